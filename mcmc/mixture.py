"""A heavy-tailed mixture fitted to draws: the proposal of jumps and of importance sampling."""

import warnings
from dataclasses import dataclass, field
from functools import cache, cached_property
from math import lgamma, log, pi
from typing import Self

import numpy as np
from threadpoolctl import ThreadpoolController

from .bends import Bends
from .state import spread

FREEDOM = 10.0
MOST_POINTS = 3000
# More components follow a few hundred independent draws too closely, and cover new ones worse.
FEW, MANY = 4, 12


@dataclass(frozen=True, eq=False)
class Mixture:
    """Student's t components. `factors` are the Cholesky factors of their scale matrices, in the
    coordinates that `bends` straighten."""

    weights: np.ndarray
    means: np.ndarray
    factors: np.ndarray
    bends: Bends = field(default_factory=lambda: Bends(np.zeros(1), np.ones(1)))

    @classmethod
    def fit(cls, points: np.ndarray, most: int = FEW) -> Self:
        """The last two components span all the points, so that no region is left out."""
        bends = Bends.fit(_thinned(points))
        points = bends.straightened(points)
        weights, means, factors = gaussian_components(points, most)
        centre, root = points.mean(axis=0), spread(points)
        return cls(
            np.append(0.8 * weights, [0.15, 0.05]),
            np.vstack([means, centre, centre]),
            np.concatenate([factors, [root, 1.5 * root]]),
            bends,
        )

    def draw(self, rng: np.random.Generator, count: int) -> np.ndarray:
        which = np.searchsorted(np.cumsum(self.weights)[:-1], rng.random(count))
        steps = rng.standard_normal((count, self.means.shape[1]))
        steps *= np.sqrt(FREEDOM / rng.chisquare(FREEDOM, (count, 1)))
        return self._stepped(self.means[which], which, steps)

    def near(self, rng: np.random.Generator, points: np.ndarray, memory: np.ndarray) -> np.ndarray:
        """A step from each point that keeps the mixture in detailed balance, and keeps the fraction
        `memory` of the point's offset from its component's mean (Crank-Nicolson)."""
        points = self.bends.straightened(points)
        (count, dimension), (terms, distance) = points.shape, self._terms(points)
        which = np.argmax(terms + rng.gumbel(size=terms.shape), axis=0)
        # A t variable is a Gaussian one of random width: draw that width given the point.
        width = FREEDOM + distance[which, np.arange(count)]
        width /= rng.chisquare(FREEDOM + dimension, count)
        steps = rng.standard_normal(points.shape) * np.sqrt(width * (1 - memory**2))[:, None]
        kept = self.means[which] + memory[:, None] * (points - self.means[which])
        return self._stepped(kept, which, steps)

    def _stepped(self, start: np.ndarray, which: np.ndarray, steps: np.ndarray) -> np.ndarray:
        return self.bends.bent(start + np.einsum("nij,nj->ni", self.factors[which], steps))

    def log_density(self, points: np.ndarray) -> np.ndarray:
        return np.logaddexp.reduce(self._terms(self.bends.straightened(points))[0], axis=0)

    def _terms(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each component's log density, with its weight, and its squared distance to each point."""
        inverses, constants = self._normalisation
        distance = np.sum(((points - self.means[:, None]) @ inverses) ** 2, axis=2)
        tails = (FREEDOM + points.shape[1]) / 2 * np.log1p(distance / FREEDOM)
        return constants[:, None] - tails, distance

    @cached_property
    def _normalisation(self) -> tuple[np.ndarray, np.ndarray]:
        half = self.means.shape[1] / 2
        constant = lgamma(FREEDOM / 2 + half) - lgamma(FREEDOM / 2) - half * log(FREEDOM * pi)
        volumes = np.log(np.diagonal(self.factors, axis1=1, axis2=2)).sum(axis=1)
        return np.linalg.inv(self.factors).mT, np.log(self.weights) + constant - volumes


def gaussian_components(points: np.ndarray, most: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Weights, means and Cholesky factors of as many Gaussians as the distinct points support."""
    points = _thinned(points)
    centre, root, dimension = points.mean(axis=0), spread(points), points.shape[1]
    count = min(most, len(np.unique(points, axis=0)) // (15 * dimension + 15))
    if count < 2:
        return np.ones(1), centre[None], root[None]
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.mixture import GaussianMixture

    model = GaussianMixture(count, reg_covar=1e-6, tol=3e-3, max_iter=50, random_state=0)
    with (
        warnings.catch_warnings(action="ignore", category=ConvergenceWarning),
        _thread_pools().limit(limits=1),
    ):
        model.fit(np.linalg.solve(root, (points - centre).T).T)
    weights, covariances = np.asarray(model.weights_), np.asarray(model.covariances_)
    # A component on a handful of points, such as a chain that stood still, is not to be trusted
    # for its shape: give each the weight of a few points of the typical one.
    trust = (1 - dimension / (dimension + weights * len(points)))[:, None, None]
    covariances = trust * covariances + (1 - trust) * np.tensordot(weights, covariances, 1)
    means = centre + np.asarray(model.means_) @ root.T
    return weights, means, root @ np.linalg.cholesky(covariances)


def _thinned(points: np.ndarray) -> np.ndarray:
    return points[np.linspace(0, len(points) - 1, min(len(points), MOST_POINTS)).astype(int)]


@cache
def _thread_pools() -> ThreadpoolController:
    """A caller's limit misses scikit-learn's OpenMP, which is loaded later, and sums in another
    order would give other chains."""
    return ThreadpoolController()
