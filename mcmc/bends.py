"""Straighten a curved ridge, which would otherwise take a mixture dozens of components."""

from dataclasses import dataclass
from typing import Self

import numpy as np

POWERS = 5
# A coordinate is straightened if that leaves less than this fraction of its variance about a line.
WORTHWHILE = 0.7
ROUNDS = 3


@dataclass(frozen=True, eq=False)
class Bend:
    """How one coordinate follows `wider` ones, all standardised: as a sum of a curve in each, and
    then a curve in that sum. Data that fix a product of powers leave a ridge of this form."""

    column: int
    wider: np.ndarray
    inner: np.ndarray
    outer: np.ndarray

    @classmethod
    def fit(cls, z: np.ndarray, column: int, wider: np.ndarray, distinct: int) -> Self | None:
        """None if there is no bend, or if the `distinct` points are too few to show one."""
        y, basis = z[:, column], _curves(z[:, wider])
        spent = (basis.shape[1] + POWERS) / distinct
        if spent > 0.3:
            return None
        inner = _least_squares(basis, y)
        for _ in range(ROUNDS):
            # Gauss-Newton on both sets of weights. The outer curve has no straight part of its own.
            bending = _powers(basis @ inner)[:, 1:]
            outer = _least_squares(np.hstack([basis, bending]), y)[len(inner) :]
            slope = 1 + (_powers(basis @ inner + 1e-4)[:, 1:] - bending) @ outer / 1e-4
            left = y - basis @ inner - bending @ outer
            inner = (
                inner
                + _least_squares(np.hstack([slope[:, None] * basis, bending]), left)[: len(inner)]
            )
        outer = _least_squares(_powers(basis @ inner)[:, 1:], y - basis @ inner)
        found, line = cls(column, wider, inner, outer), basis[:, : len(wider) + 1]
        straight = np.var(y - line @ _least_squares(line, y))
        # By generalised cross-validation, since so many weights fit some of the scatter too.
        return found if np.var(y - found(z)) / (1 - spent) ** 2 < WORTHWHILE * straight else None

    def __call__(self, z: np.ndarray) -> np.ndarray:
        total = _curves(z[:, self.wider]) @ self.inner
        return total + _powers(total)[:, 1:] @ self.outer


@dataclass(frozen=True, eq=False)
class Bends:
    """Each of `shifts` is taken from its coordinate. That is a shear, so it keeps volumes and
    densities."""

    centre: np.ndarray
    sd: np.ndarray
    shifts: tuple[Bend, ...] = ()

    @classmethod
    def fit(cls, points: np.ndarray) -> Self:
        centre, sd = points.mean(axis=0), points.std(axis=0) + 1e-300
        distinct = len(np.unique(points, axis=0))
        z, order = (points - centre) / sd, np.argsort(-sd, kind="stable")
        found = (Bend.fit(z, int(order[i]), order[:i], distinct) for i in range(1, len(order)))
        return cls(centre, sd, tuple(filter(None, found)))

    def straightened(self, points: np.ndarray) -> np.ndarray:
        if not self.shifts:
            return points
        z, result = (points - self.centre) / self.sd, points.copy()
        for bend in self.shifts:
            result[:, bend.column] -= self.sd[bend.column] * bend(z)
        return result

    def bent(self, points: np.ndarray) -> np.ndarray:
        """The inverse. Each shift reads only coordinates that are already restored."""
        result = points.copy()
        for bend in self.shifts:
            result[:, bend.column] += self.sd[bend.column] * bend((result - self.centre) / self.sd)
        return result


def _powers(z: np.ndarray) -> np.ndarray:
    """Nearly plain powers for some sds, so that a ridge carries on into tails that no point shows.
    Bounded, so that a shift stays finite far beyond."""
    return np.repeat(np.tanh(z / 6)[..., None], POWERS, axis=-1).cumprod(axis=-1)


def _curves(z: np.ndarray) -> np.ndarray:
    return np.hstack([np.ones((len(z), 1)), z, _powers(z).reshape(len(z), -1)])


def _least_squares(basis: np.ndarray, y: np.ndarray) -> np.ndarray:
    gram = basis.T @ basis
    return np.linalg.solve(gram + 1e-9 * len(y) * np.eye(len(gram)), basis.T @ y)
