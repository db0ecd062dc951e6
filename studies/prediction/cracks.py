"""Where a new specimen's crack starts, which can be well before it breaks."""

from collections.abc import Sequence

import numpy as np

from ...surrogates import Curve, CurveSurrogate
from ...surrogates.batches import stacked
from ...surrogates.regression import GaussianProcess
from ..emulation.outcomes import Estimate, outcomes
from ..inverse.emulator.ledger import points_of
from ..inverse.forward.solves import Solve

# A draw that is still whole at the end of its path has cracked only if its lead is under this.
NO_LEAD = 0.99


def crack_displacement(
    solves: Sequence[Solve],
    surrogate: CurveSurrogate,
    points: np.ndarray,
    draws: Curve,
    rng: np.random.Generator,
) -> Estimate:
    """That of the first solve, with its interval over the `draws` of the curve at these `points`.

    The *lead* is the displacement at the crack over that at the break. It varies far less than
    either, so it is what is learned from the solves.
    """
    curves = [solve.curves[0] for solve in solves]
    cracks = np.array(
        [np.nan if c.crack_row is None else c.displacement[c.crack_row] for c in curves]
    )
    if np.isnan(cracks).all():
        return Estimate(np.nan)
    ends = outcomes(stacked(curves), censored=True)["failure_displacement"]
    leads = np.fmin(cracks / ends, 1)[:, None]
    regressor = GaussianProcess.fit(surrogate.groups(points_of(solves))[0], leads)
    mean, sd = regressor.predict(surrogate.groups(points)[0])
    lead = np.clip(rng.normal(mean, sd)[:, 0], 0, 1)
    is_whole = np.isnan(outcomes(draws)["failure_displacement"]) & (lead > NO_LEAD)
    found = lead * outcomes(draws, censored=True)["failure_displacement"]
    return Estimate.of(cracks[0], np.where(is_whole, np.nan, found))
