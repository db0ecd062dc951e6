"""Relative changes of parameters, such as those between the specimens of one batch."""

from collections.abc import Mapping

import numpy as np

from ....mcmc import Prior
from ..problem import MOST_SCORE

# A prior reaches 0 if its far lower tail is under this fraction of its median.
AS_GOOD_AS_ZERO, FAR_TAIL = 1e-3, -4.0


def varied(priors: Mapping[str, Prior], values: np.ndarray, changes: np.ndarray) -> np.ndarray:
    """Rows of values after these relative changes. For a parameter that can be 0, they are relative
    to the sd of its prior at least."""
    found = values * np.exp(changes)
    for i, prior in enumerate(priors.values()):
        if reaches_zero(prior):
            scale = np.maximum(np.abs(values[:, i]), np.ptp(prior.value(np.array([-2.0, 2.0]))) / 4)
            found[:, i] = values[:, i] + scale * changes[:, i]
    return found


def scattered(
    priors: Mapping[str, Prior], draws: np.ndarray, spreads: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """The draws, each changed at random by these relative sds, but kept within their priors."""
    found = varied(priors, draws, spreads * rng.standard_normal(draws.shape))
    ends = [prior.value(np.array([-MOST_SCORE, MOST_SCORE])) for prior in priors.values()]
    return np.clip(found, *np.transpose(ends))


def reaches_zero(prior: Prior) -> bool:
    lowest, median = prior.value(np.array([FAR_TAIL, 0.0]))
    return bool(prior.bounds[0] < 0 or (prior.bounds[0] == 0 and lowest < AS_GOOD_AS_ZERO * median))
