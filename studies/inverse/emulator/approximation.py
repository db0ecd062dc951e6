"""The posterior with surrogates in the place of the forward models."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import dataclass, replace
from typing import Any, Self, TypeVar

import numpy as np

from ....doe.resources import available_cores
from ....surrogates import Curve
from ....surrogates.staged import Surrogate
from ..problem import Problem
from .reading_surrogate import ReadingSurrogate

# Points times stations of one evaluation. It bounds the memory, and keeps the arrays in the
# processor's cache. With fewer points, two threads would mostly wait for Python's lock.
CHUNK, FEWEST_POINTS = 8000, 32
# Slopes are taken over a feature's own sd, but over no less than this, which rounding would swamp.
LEAST_STEP = 1e-6

T = TypeVar("T")
Rows = np.ndarray | slice


@dataclass(frozen=True, eq=False)
class Approximation:
    """A sampler's target, with one surrogate for each term of the problem.

    `slopes` (values, features) carry each surrogate's error into the likelihood. They hardly vary,
    so they are taken once, at the `reference`: scores that fit the data. `limits` are the misfits
    there. `corrections`, if any, are applied to each surrogate's outputs.
    """

    problem: Problem
    surrogates: tuple[Surrogate, ...]
    of_readings: tuple[ReadingSurrogate, ...] = ()
    slopes: tuple[np.ndarray, ...] = ()
    limits: tuple[float, ...] = ()
    reference: np.ndarray | None = None
    corrections: tuple[Callable[[Any], Any], ...] = ()

    def __call__(self, scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        densities, residuals, _ = zip(*self._in_parts(self._density, scores), strict=True)
        return np.concatenate(densities), np.concatenate(residuals)

    def by_blocks(self, scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The log density, and the part of it of each term that has nuisances."""
        densities, _, parts = zip(*self._in_parts(self._density, scores), strict=True)
        own = [bool(term.nuisances) for term in self.problem.terms]
        return np.concatenate(densities), np.concatenate(parts)[:, own]

    def predict(self, term: int, points: np.ndarray) -> Any:
        """The outputs for one term, at these values of the parameters."""
        return self._outputs(term, self._of(term).features(points)[0])

    def misfit(self, at: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        """What gives all the whitened residuals of scores, with the covariances `at` one row."""
        problem, whiten = self.problem, []
        point, nuisances = problem.split(at)
        for i, term in enumerate(problem.terms):
            error = self._error(i, self._of(i).features(point)[1])[0]
            whiten.append(term.likelihood.whitening(term.sizes(nuisances[i])[0], error))

        def residuals(scores: np.ndarray) -> np.ndarray:
            (points, nuisances), (distinct, rows) = problem.split(scores), self._distinct(scores)
            parts = [
                whiten[i](term.residual(_rows_of(self.predict(i, distinct), rows), nuisances[i]))
                for i, term in enumerate(problem.terms)
            ]
            if problem.level:
                parts.append(problem.offset(points)[:, None] / problem.level.sd)
            return np.hstack(parts)

        return lambda x: np.vstack(self._in_parts(residuals, x))

    def linearised(self, candidates: np.ndarray) -> Self:
        """With the slopes taken at whichever of the candidate scores fits best."""
        misfit = np.mean(replace(self, slopes=())(candidates)[1] ** 2, axis=1)
        reference = candidates[[np.nanargmin(misfit)]]
        point, nuisances = self.problem.split(reference)
        slopes, limits = [], []
        for i, term in enumerate(self.problem.terms):
            features, sd = self._of(i).features(point)
            step = np.maximum(sd[0], LEAST_STEP)
            outputs = self._outputs(i, features + np.vstack([np.diag(step), -np.diag(step)]))
            residual = term.residual(outputs, nuisances[i])
            ahead, behind = np.split(residual, 2)
            slopes.append((behind - ahead).T / (2 * step))
            left = np.sqrt(np.mean(np.median(residual, axis=0) ** 2))
            limits.append(max(float(left), term.least_sd))
        return replace(self, slopes=tuple(slopes), limits=tuple(limits), reference=reference)

    def _of(self, term: int) -> Surrogate | ReadingSurrogate:
        return (*self.surrogates, *self.of_readings)[term]

    def _outputs(self, term: int, features: np.ndarray) -> Any:
        outputs = self._of(term).curves(features)
        return self.corrections[term](outputs) if self.corrections else outputs

    def _in_parts(self, function: Callable[[np.ndarray], T], scores: np.ndarray) -> list[T]:
        """The parts, and so the results, are the same on one core as on several."""
        widest = max(len(term.values) for term in self.problem.terms)
        count = -(-len(scores) // max(CHUNK // widest, FEWEST_POINTS))
        if count < 2:
            return [function(scores)]
        parts, context = np.array_split(scores, count + count % 2), copy_context()
        with ThreadPoolExecutor(min(available_cores(), 2)) as threads:
            return list(threads.map(lambda part: context.copy().run(function, part), parts))

    def _density(self, scores: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        (points, rows), outputs, errors = self._distinct(scores), [], []
        for i in range(len(self.problem.terms)):
            features, sd = self._of(i).features(points)
            outputs.append(_rows_of(self._outputs(i, features), rows))
            errors += [self._error(i, sd)[rows]] if self.slopes else []
        return self.problem.by_terms(scores, outputs, errors)

    def _distinct(self, scores: np.ndarray) -> tuple[np.ndarray, Rows]:
        """The values of the parameters, and which of them each row has. Rows that differ only in
        their nuisances need the surrogates once."""
        scores, rows = scores[:, : len(self.problem.priors)], slice(None)
        places: dict[bytes, int] = {}
        firsts = [places.setdefault(row.tobytes(), i) for i, row in enumerate(scores)]
        if len(places) < len(scores):
            kept, rows = np.unique(firsts, return_inverse=True)
            scores = scores[kept]
        return self.problem.values(scores), rows

    def _error(self, term: int, sd: np.ndarray) -> np.ndarray:
        """The root of the prediction's covariance, held under the misfit of the best fit.

        Unbounded, it would be a discrepancy that costs nothing. When no parameters fit well, the
        chains would then settle wherever the surrogate is worst, and more solves would chase them.
        """
        root = self.slopes[term] @ (sd[:, :, None] * self._of(term).error_root)
        variance = np.einsum("nij,nij->n", root, root) / root.shape[1]
        root /= np.sqrt(1 + variance / self.limits[term] ** 2)[:, None, None]
        return root


def _rows_of(outputs: Curve | np.ndarray, rows: Rows) -> Curve | np.ndarray:
    if isinstance(outputs, Curve):
        return Curve(outputs.displacement[rows], outputs.force[rows])
    return outputs[rows]
