"""The stress states at which specimens break, and how far another lies from those tested."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ....fem import Solution
from .questions import Verdict, listed

# Steps of this size in triaxiality and in the Lode parameter each change the fracture strain of a
# typical metal by about 15%. A state within one step of the tested ones counts as covered.
STEP = np.array([0.1, 0.3])
# The sd of the logarithm of the fracture strain that no posterior holds: between specimens of one
# state, for each step from the tested states, and at most.
BETWEEN, EACH_STEP, MOST_DOUBT = 0.05, 0.15, 0.6


@dataclass(frozen=True)
class StressState:
    """Of the point that starts the crack, averaged over its `plastic_strain` until then."""

    triaxiality: float
    lode: float
    plastic_strain: float

    @classmethod
    def of(cls, solution: Solution) -> Self | None:
        """None without a fracture locus, or if nothing yielded."""
        if solution.paths is None or not solution.paths.alpha.any():
            return None
        found = *solution.paths.mean_state(), solution.paths.alpha[-1]
        return cls(*(float(each[0]) for each in found))

    def __str__(self) -> str:
        return f"triaxiality {self.triaxiality:.2f} and Lode parameter {self.lode:.2f}"


def steps_from(tested: Sequence[StressState], triaxiality: float, lode: float) -> float:
    """The distance from the polygon that the tested states span."""
    from scipy.optimize import nnls

    if not tested:
        return np.inf
    offsets = (
        np.array([(each.triaxiality - triaxiality, each.lode - lode) for each in tested]) / STEP
    )
    # The nearest mixture of them: the last row holds the sum of its weights at 1.
    weights = nnls(np.vstack([offsets.T, np.full(len(tested), 1e3)]), np.array([0, 0, 1e3]))[0]
    return float(np.linalg.norm(weights @ offsets))


def doubt_at(steps: float | np.ndarray) -> np.ndarray:
    """The sd of the logarithm of the fracture strain there, beyond the posterior's own."""
    return np.minimum(np.hypot(BETWEEN, EACH_STEP * steps), MOST_DOUBT)


def span(tested: Sequence[StressState]) -> str:
    if not tested:
        return "none"
    ends = [
        " to ".join(
            dict.fromkeys(f"{pick(getattr(s, name) for s in tested):.2f}" for pick in (min, max))
        )
        for name in ("triaxiality", "lode")
    ]
    return f"triaxiality {ends[0]} and Lode parameter {ends[1]}"


def locus_verdict(tested: Sequence[StressState], open_names: Sequence[str]) -> Verdict:
    """`open_names` are the parameters of the locus that the data hardly narrow."""
    question = "Which part of the fracture locus did the tests fix?"
    advice = (
        "A smooth, a holed and a notched sheet fix the part for tension, and notched round bars "
        "that for high triaxiality."
    )
    if not tested:
        return Verdict("locus", question, "caution", "None: no record shows a break.", advice)
    answer = f"That near {span(tested)}. The rest follows from the formula"
    answer += f" and the priors of {listed(open_names)}." if open_names else ", and is untested."
    varied = any(steps_from(tested[:1], each.triaxiality, each.lode) > 1 for each in tested)
    return Verdict(
        "locus", question, "good" if varied else "caution", answer, advice * (not varied)
    )
