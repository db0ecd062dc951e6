"""What the data determine, what they leave open, and where a prior is in the way."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.special import ndtr, ndtri

from ....fem.directions.yield_surface import R_VALUES, STRENGTHS
from ....mcmc import Normal, Prior
from ..posterior.inference import Posterior

# Widths are the posterior's sd over the prior's, in the prior's own quantiles.
OPEN, WEAK = 0.7, 0.35
# A parameter trades off when fixing the others would cut its sd to this fraction.
TRADED = 0.35
# The fraction of draws within a quarter sd of a bound: 0.07 if flat, 0.12 for half a bell.
PRESSED = 0.105
# A prior without bounds is contradicted by a mean that lies this many of its sds out.
FAR_TAIL = 2.5
# Two parameters are linked if their correlation, with all the others fixed, is over this.
LINKED = 0.75
QUARTILES = (0.25, 0.75)


@dataclass(frozen=True)
class Identifiability:
    """`pressing` says which side of its prior a parameter leans on. In each of `trade_offs` the
    data fix a combination far better than the members; its numbers are the exponents of the
    product that is fixed best."""

    widths: dict[str, float]
    pressing: dict[str, str]
    trade_offs: list[dict[str, float]]
    measured: tuple[str, ...] = ()
    """The r-values and strengths whose priors are measurements, which the fit need not narrow."""

    @property
    def undetermined(self) -> list[str]:
        known = {*self.pressing, *self.measured}
        return [name for name, width in self.widths.items() if width > OPEN and name not in known]

    @property
    def weak(self) -> list[str]:
        others = {*self.undetermined, *self.measured}
        return [name for name, width in self.widths.items() if width > WEAK and name not in others]


def identifiability_of(posterior: Posterior) -> Identifiability:
    """Within the heaviest mode."""
    priors = posterior.problem.priors
    return identify(priors, posterior.chains.points[posterior.modes == 0, : len(priors)])


def identify(priors: Mapping[str, Prior], scores: np.ndarray) -> Identifiability:
    """`scores` are posterior draws of the parameters, from one mode."""
    names, quantiles = list(priors), ndtr(scores)
    widths = dict(zip(names, (quantiles.std(axis=0) * np.sqrt(12)).tolist(), strict=True))
    sides = {name: _side(priors[name], scores[:, i]) for i, name in enumerate(names)}
    values = np.column_stack([priors[name].value(scores[:, i]) for i, name in enumerate(names)])
    trade_offs = [
        dict(zip([names[i] for i in group], _best_product(values[:, group]), strict=True))
        for group in _traded_groups(values)
    ]
    measured = tuple(n for n in (*R_VALUES, *STRENGTHS) if isinstance(priors.get(n), Normal))
    pressing = {name: side for name, side in sides.items() if side}
    return Identifiability(widths, pressing, trade_offs, measured)


def _side(prior: Prior, scores: np.ndarray) -> str | None:
    low, high = prior.bounds
    if isinstance(prior, Normal) or not np.isfinite(high - low):
        # No bound to press on, but the data can contradict it.
        return None if abs(scores.mean()) < FAR_TAIL else "lower" if scores.mean() < 0 else "upper"
    quantiles = ndtr(scores)
    # The quartiles' spread, where a long tail on the other side would inflate the sd.
    near = (
        min(quantiles.std(), np.ptp(np.quantile(quantiles, QUARTILES)) / np.ptp(ndtri(QUARTILES)))
        / 4
    )
    shares = {"lower": np.mean(quantiles < near), "upper": np.mean(quantiles > 1 - near)}
    side = max(shares, key=lambda key: shares[key])
    return side if shares[side] > PRESSED else None


def _traded_groups(values: np.ndarray) -> list[np.ndarray]:
    if values.shape[1] < 2 or not values.std(axis=0).all():
        return []
    precision = np.linalg.pinv(np.corrcoef(values.T))
    inflation = np.sqrt(np.diag(precision))
    linked = np.zeros(precision.shape, bool)
    for i, j in combinations(range(len(precision)), 2):
        partial = precision[i, j] / (inflation[i] * inflation[j])
        linked[i, j] = abs(partial) > LINKED and max(inflation[[i, j]]) > 1 / TRADED
    count, labels = connected_components(linked, directed=False)
    groups = [np.flatnonzero(labels == label) for label in range(count)]
    return [group for group in groups if len(group) > 1]


def _best_product(values: np.ndarray) -> list[float]:
    """Exponents, the largest being 1. To first order, log x varies as x over its mean."""
    relative = values.std(axis=0) / np.abs(values).mean(axis=0)
    exponents = np.linalg.eigh(np.corrcoef(values.T))[1][:, 0] / relative
    return (exponents / exponents[np.argmax(np.abs(exponents))]).tolist()
