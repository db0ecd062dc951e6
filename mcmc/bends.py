"""Straighten a curved ridge, which would otherwise take a mixture dozens of components."""

from dataclasses import dataclass
from typing import Self

import numpy as np

POWERS = np.arange(1, 6)
# A coordinate is straightened if that leaves less than this share of its variance about a line.
WORTHWHILE = 0.7


@dataclass(frozen=True, eq=False)
class Bends:
    """Each of `shifts` takes from one coordinate a function of wider ones. That is a shear, so it
    keeps volumes and densities."""

    centre: np.ndarray
    sd: np.ndarray
    shifts: tuple[tuple[int, np.ndarray], ...] = ()

    @classmethod
    def fit(cls, points: np.ndarray) -> Self:
        count, dimension = points.shape
        centre, sd = points.mean(axis=0), points.std(axis=0) + 1e-300
        if len(np.unique(points, axis=0)) < 20 * len(POWERS) * dimension:
            return cls(centre, sd)
        terms, order, shifts = cls(centre, sd)._terms(points), np.argsort(-sd, kind="stable"), []
        for place, column in enumerate(order[1:], 1):
            wider, y = order[:place], points[:, column]
            line = np.column_stack([np.ones(count), (points[:, wider] - centre[wider]) / sd[wider]])
            curve = np.hstack([terms[:, wider].reshape(count, -1), line])
            (_, straight), (found, bent) = (_least_squares(basis, y) for basis in (line, curve))
            if bent < WORTHWHILE * straight:
                weights = np.zeros(terms.shape[1:])
                weights[wider] = found[: place * len(POWERS)].reshape(place, -1)
                shifts.append((int(column), weights))
        return cls(centre, sd, tuple(shifts))

    def straightened(self, points: np.ndarray) -> np.ndarray:
        if not self.shifts:
            return points
        terms, result = self._terms(points), points.copy()
        for column, weights in self.shifts:
            result[:, column] -= np.einsum("nij,ij->n", terms, weights)
        return result

    def bent(self, points: np.ndarray) -> np.ndarray:
        """The inverse. Each shift reads only coordinates that are already restored."""
        result = points.copy()
        for column, weights in self.shifts:
            result[:, column] += np.einsum("nij,ij->n", self._terms(result), weights)
        return result

    def _terms(self, points: np.ndarray) -> np.ndarray:
        """Bounded, so that a shift stays finite far outside the points."""
        level = np.tanh((points - self.centre) / (2.5 * self.sd))
        return np.repeat(level[..., None], len(POWERS), axis=2).cumprod(axis=2)


def _least_squares(basis: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, float]:
    gram = basis.T @ basis
    found = np.linalg.solve(gram + 1e-7 * len(y) * np.eye(len(gram)), basis.T @ y)
    return found, float(np.var(y - basis @ found))
