"""How long a specimen lasts after its damage starts, beside the specimens that were tested.

That delay is set by zeta and l_f. It is long at a notch that is sharper than l_f, where real metal
cracks much sooner than the model, and in a part that tears.
"""

import numpy as np

from ...fem import Solution
from ...fem.models import MODELS
from ...surrogates import Curve
from ..emulation.source import Source
from ..errors import warn
from ..records.channels.signals import BROKEN
from .coverage import Solved

# A delay that is longer than the tests' by over this, in the logarithm, gets a warning.
NOTABLE = 0.1


def untested_delay(source: Source, new: Source, best: Solution, tests: Solved) -> float:
    """By how much the logarithm of the break over the onset exceeds that of every test."""
    if not (name := MODELS[new.study.model].threshold):
        return 0.0
    then, now = (
        getattr(study.material({key: source.centre[key] for key in study.priors}), name)
        for study in (source.study, new.study)
    )
    own, longest = delay_of(best, now), max((delay_of(s, then) for _, s in tests), default=0.0)
    if own - longest > NOTABLE:
        warn(
            f"it breaks {np.expm1(own):.0%} after its damage starts, and no test lasted over "
            f"{np.expm1(longest):.0%}. A notch that is sharper than l_f can break much sooner than "
            "the curve shows, and so can a part that tears. The outer band allows for that"
        )
    return max(own - longest, 0.0)


def delay_of(solution: Solution, threshold: float) -> float:
    """The logarithm of the displacement at the break over that at the onset, or 0 if it lacks
    either."""
    u = np.abs(solution.displacement)
    end = Curve(u, np.abs(solution.force)).displacement_at(BROKEN)
    if not end or solution.onset is None or not solution.onset[-1] > threshold:
        return 0.0
    start = np.interp(threshold, np.maximum.accumulate(solution.onset), u)
    return max(float(np.log(end / start)), 0.0) if start > 0 else 0.0
