"""The posterior with surrogates in the place of the forward models."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import dataclass, replace
from typing import Self, TypeVar

import numpy as np

from ....doe.resources import available_cores
from ....surrogates import Curve
from ....surrogates.staged import Surrogate
from .maps import Surrogates
from .unknowns import Problem

# Points times stations of one evaluation. It bounds the memory, and keeps the arrays in the
# processor's cache. With fewer, two threads would mostly wait for Python's lock.
CHUNK, FEWEST_POINTS = 8000, 32

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Approximation:
    """A sampler's target. `sensitivities` (stations, features) carry each surrogate's error into
    the likelihood. They depend on the curve alone, so are taken once, at the `anchor`: scores that
    fit the data. `corrections` multiply each surrogate's nodes."""

    problem: Problem
    surrogates: tuple[Surrogate, ...]
    sensitivities: tuple[np.ndarray, ...] = ()
    limits: tuple[float, ...] = ()
    anchor: np.ndarray | None = None
    corrections: tuple[Curve, ...] = ()
    of_maps: Surrogates = ()

    def __call__(self, scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        densities, residuals = zip(*self._in_parts(self._density, scores), strict=True)
        return np.concatenate(densities), np.concatenate(residuals)

    def _in_parts(self, function: Callable[[np.ndarray], T], scores: np.ndarray) -> list[T]:
        """The parts, and so the results, are the same on one core as on several."""
        stations = max(len(each.observation.values) for each in self.problem.experiments)
        count = -(-len(scores) // max(CHUNK // stations, FEWEST_POINTS))
        if count < 2:
            return [function(scores)]
        parts, context = np.array_split(scores, count + count % 2), copy_context()
        with ThreadPoolExecutor(min(available_cores(), 2)) as threads:
            return list(threads.map(lambda part: context.copy().run(function, part), parts))

    def _density(self, scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        points = self.problem.values(scores[:, : len(self.problem.priors)])
        curves, errors = [], []
        for i, surrogate in enumerate(self.surrogates):
            features, sd = surrogate.features(points)
            curves.append(self.curves(i, features))
            if self.sensitivities:
                errors.append(self._error(i, sd))
        density, residual = self.problem.density(scores, curves, errors)
        return density + self.problem.maps.approximate(self.of_maps, scores), residual

    def misfit(self, at: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        """What gives all the whitened residuals of scores, with the covariances `at` one row."""
        problem, whiten = self.problem, []
        point, nuisances = problem.split(at)
        for i, observation in enumerate(e.observation for e in problem.experiments):
            error = self._error(i, self.surrogates[i].features(point)[1])[0]
            whiten.append(
                observation.likelihood.whitening(observation.sizes(nuisances[i])[0], error)
            )
        of_maps = problem.maps.misfit(self.of_maps, at)

        def residuals(scores: np.ndarray) -> np.ndarray:
            points, nuisances = problem.split(scores)
            parts = [each(scores) for each in of_maps]
            for i, experiment in enumerate(problem.experiments):
                curves = self.curves(i, self.surrogates[i].features(points)[0])
                parts.append(whiten[i](experiment.observation.residual(curves, nuisances[i])))
            if problem.level:
                parts.append(problem.offset(points)[:, None] / problem.level.sd)
            return np.hstack(parts)

        return lambda x: np.vstack(self._in_parts(residuals, x))

    def _error(self, i: int, sd: np.ndarray) -> np.ndarray:
        """The root of the prediction's covariance, held under the misfit of the best fit.

        Unbounded, it would be a discrepancy that costs nothing. When no parameters fit well, the
        chains would then settle wherever the surrogate is worst, and more solves would chase them.
        """
        root = self.sensitivities[i] @ (sd[:, :, None] * self.surrogates[i].error_root)
        variance = np.einsum("nij,nij->n", root, root) / root.shape[1]
        root /= np.sqrt(1 + variance / self.limits[i] ** 2)[:, None, None]
        return root

    def curves(self, i: int, features: np.ndarray) -> Curve:
        curves = self.surrogates[i].curves(features)
        if not self.corrections:
            return curves
        by = self.corrections[i]
        return Curve(curves.displacement * by.displacement, curves.force * by.force)

    def anchored(self, candidates: np.ndarray) -> Self:
        """With the sensitivities taken at whichever of the candidate scores fits best."""
        misfit = np.mean(replace(self, sensitivities=())(candidates)[1] ** 2, axis=1)
        anchor = candidates[[np.nanargmin(misfit)]]
        point, nuisances = self.problem.split(anchor)
        found, limits = [], []
        for i, experiment in enumerate(self.problem.experiments):
            features, sd = self.surrogates[i].features(point)
            step = np.maximum(sd[0], 1e-6)
            curves = self.curves(i, features + np.vstack([np.diag(step), -np.diag(step)]))
            residual = experiment.observation.residual(curves, nuisances[i])
            ahead, behind = np.split(residual, 2)
            found.append((behind - ahead).T / (2 * step))
            left = np.sqrt(np.mean(np.median(residual, axis=0) ** 2))
            limits.append(max(float(left), experiment.observation.least_sd))
        return replace(self, sensitivities=tuple(found), limits=tuple(limits), anchor=anchor)
