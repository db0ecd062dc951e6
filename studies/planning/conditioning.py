"""The fracture strain that a run's tests imply, where its own posterior cannot serve.

A model with no locus has no fracture strain. And a calibration on one geometry trusts its break
more than it will once there is a second, since only a campaign allows for the model's error there.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import log_ndtr, logsumexp, ndtri

from ...fem.models import MODELS
from ..emulation.source import Source
from ..errors import RunError
from ..inverse.forward.model import Model
from .allowances import Allowances, ends_of
from .breaks import breaks_of
from .candidates import Candidate
from .metal import ASSUMED, Metal

# The prior of eps_f is cut into so many cells. The tested specimens are solved to this many times
# the length of their records.
CELLS, REACH = 200, 1.2


def conditioned(
    metal: Metal,
    source: Source,
    candidates: Sequence[Candidate],
    allowances: Allowances,
    model: Model,
    count: int,
    rng: np.random.Generator,
) -> Metal:
    """`count` of the draws, each with an eps_f that is drawn anew given the tests' breaks."""
    study, tested = source.study, [each for each in candidates if each.tested]
    has_locus = bool(MODELS[study.model].locus)
    prior = (study.priors if has_locus else ASSUMED).get("eps_f")
    is_alone = len(tested) == 1 and ends_of(tested[0], source)
    if prior is None or not source.calibration or (has_locus and not is_alone):
        return metal.taken(rng.permutation(len(metal.strength))[:count])
    cells = (np.arange(CELLS)[:, None] + rng.uniform(size=len(metal.strength))) / CELLS
    strains, odds = prior.value(ndtri(cells)), np.zeros(cells.shape)
    for each, breaks in zip(tested, breaks_of(tested, metal, model, REACH), strict=True):
        if isinstance(breaks, str):
            raise RunError(f"the tested specimen {each.form.name} cannot be used: {breaks}")
        assert each.tested
        ends = ends_of(each, source)
        end = np.log(ends or each.tested.observation.length).mean()
        # With gradual damage, HC's posterior knows better than the record where it started.
        end = np.median(breaks.logs) if has_locus else end
        error = allowances.break_error(each, breaks, float(np.exp(end)))
        sd = np.hypot(error, allowances.scatter / np.sqrt(len(ends) or 1))
        late = np.array([breaks.at(row) - end for row in strains]) / sd
        odds += -(late**2) / 2 if ends else log_ndtr(late)
    cell = np.argmax(odds + rng.gumbel(size=odds.shape), axis=0)
    metal = metal.with_strain(strains[cell, np.arange(len(cell))])
    # No draw is taken twice, since its copy would make a test look more telling than it is.
    return metal.taken(np.argsort(-logsumexp(odds, axis=0) - rng.gumbel(size=len(cell)))[:count])
