"""Solving a sequence of similar symmetric systems, with as few factorisations as pay."""

from collections.abc import Callable

import numpy as np

from .cholesky import cholesky
from .discrete.pattern import Pattern
from .discrete.sparse import restrict
from .effort import NotConverged, Tally
from .parallel.team import ALONE, Team

Norm = Callable[[np.ndarray], float]


class LinearSolver:
    """Conjugate gradients, preconditioned by the factor of an earlier matrix.

    The factor is renewed once a solve costs more than the average since the last renewal, that
    renewal included. Costs are counted in iterations and never timed, so a solve is repeatable.
    """

    def __init__(
        self, pattern: Pattern, movable: np.ndarray, reuse: bool, tally: Tally, team: Team = ALONE
    ) -> None:
        self.pattern, self._tally = pattern, tally
        rows, columns = pattern.rows, pattern.columns
        kept = (movable[rows] & movable[columns]) | (rows == columns)
        self._entries = np.flatnonzero(kept).astype(np.int32), rows[kept], columns[kept]
        self._cholesky = cholesky(rows[kept], columns[kept], pattern.order, team)
        self._restricted = np.empty(len(self._entries[0]))
        self._price = _price_of_factor(pattern) if reuse else 0.0
        self._stale, self._spent, self._solves = True, 0.0, 0
        self._shift = 0.0
        self._diagonal = np.ones(pattern.size)

    def solve(
        self, values: np.ndarray, free: np.ndarray, rhs: np.ndarray, norm: Norm, accuracy: float
    ) -> np.ndarray:
        """The solution on the `free` unknowns, with a residual whose `norm` is under `accuracy`.
        If the matrix is not positive definite, that of a stiffer one which is."""
        if not self._stale and self._price > 3:
            x = self._iterate(values, free, rhs, norm, accuracy)
            if x is not None:
                return x
        self._factorise(values, free)
        return self._cholesky.solve(rhs)

    def _iterate(
        self, values: np.ndarray, free: np.ndarray, rhs: np.ndarray, norm: Norm, accuracy: float
    ) -> np.ndarray | None:
        # Damage mostly scales the rows and columns of a matrix, which an old factor can follow.
        scale = free * np.sqrt(self._diagonal / np.abs(values.take(self.pattern.diagonal)))
        x, residual, direction, previous = np.zeros(len(rhs)), rhs, rhs, 1.0
        for count in range(1, int(self._price) + 1):
            z = scale * self._cholesky.solve(scale * residual)
            product = residual @ z
            direction, previous = z + product / previous * direction if count > 1 else z, product
            image = free * self.pattern.times(values, direction)
            curvature = direction @ image
            if not curvature > 0:
                return None
            x += product / curvature * direction
            residual = residual - product / curvature * image
            if norm(residual) <= accuracy:
                self._spent, self._solves = self._spent + count, self._solves + 1
                self._stale = count > self._spent / self._solves
                return x
        return None

    def _factorise(self, values: np.ndarray, free: np.ndarray) -> None:
        shift = self._shift / 10 if self._shift > 1e-8 else 0.0
        while True:
            restrict(*self._entries, values, free, shift, self._restricted)
            self._tally.factorisations += 1
            if self._cholesky.factorise(self._restricted):
                break
            shift, self._stale = max(10 * shift, 1e-7), True
            if shift > 100:
                raise NotConverged("the stiffness matrix could not be factorised")
        self._diagonal = np.abs(values[self.pattern.diagonal])
        self._shift, self._stale, self._spent, self._solves = shift, False, self._price + 1, 1


def _price_of_factor(pattern: Pattern) -> float:
    """About how many iterations take as long as one factorisation."""
    solid = pattern.dimension == 3
    return max(pattern.size**0.21, 0.09 * pattern.size**0.5 * solid)
