"""Dimensionless groups: similarity laws take up to two inputs off a surrogate."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Self

import numpy as np


@dataclass(frozen=True)
class Quantity:
    """Something that a curve depends on: a parameter by name, or a constant.

    Multiplying every quantity by c^`stress_power` multiplies forces by c (the first law), and by
    c^`strain_power`, both forces and displacements (the second).
    """

    source: str | float
    stress_power: float = 0.0
    strain_power: float = 0.0


@dataclass(frozen=True)
class Similarity:
    """The first `laws` (0, 1 or 2) hold. List the quantities that make the best units first.

    The parameters of `chain` are plain ratios, each of which multiplies those before it. A curve is
    far simpler in those running products.
    """

    quantities: tuple[Quantity, ...] = ()
    laws: int = 0
    chain: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Groups:
    """Columns index the parameters followed by the `constants`.

    The units are c = exp(log(values[references]) @ to_units), one a law. Input j is
    values[columns[j]] / Π c^powers[:, j], or the logarithm of that where `logged`. The values in
    the columns `chain` are first replaced by their running products.
    """

    constants: np.ndarray
    references: np.ndarray
    to_units: np.ndarray
    columns: np.ndarray
    powers: np.ndarray
    logged: np.ndarray
    chain: np.ndarray = field(default_factory=lambda: np.empty(0, int))

    @classmethod
    def choose(
        cls,
        names: Sequence[str],
        points: np.ndarray,
        similarity: Similarity,
        linear: Collection[str],
    ) -> Self:
        """The fewest inputs, by the fewest laws. Parameters named in `linear` can reach 0, so get
        no logarithm."""
        logged = np.array([name not in linear for name in names]) & (points > 0).all(axis=0)
        chain = np.array(
            [list(names).index(name) for name in similarity.chain if name in names], int
        )
        logged[chain] = False
        none, count = np.empty(0, int), len(names)
        plain = cls(
            np.empty(0), none, np.empty((0, 2)), np.arange(count), np.zeros((2, count)), logged
        )
        candidates = [
            groups
            for laws in range(1, similarity.laws + 1)
            for groups in cls._candidates(list(names), logged, similarity.quantities, laws)
        ]
        usable = [replace(groups, chain=chain)._varying(points) for groups in [*candidates, plain]]
        return min(
            (g for g in usable if len(g.columns)), key=lambda g: len(g.columns), default=plain
        )

    @classmethod
    def _candidates(
        cls, names: list[str], logged: np.ndarray, quantities: Sequence[Quantity], laws: int
    ) -> list[Self]:
        constants = [q.source for q in quantities if not isinstance(q.source, str)]
        slots = iter(range(len(names), len(names) + len(constants)))
        columns = np.array(
            [
                names.index(q.source) if isinstance(q.source, str) else next(slots)
                for q in quantities
            ]
        )
        positive = np.concatenate([logged, np.array(constants) > 0])[columns]
        powers = np.array([(q.stress_power, q.strain_power) for q in quantities], float).T
        found = []
        for chosen in map(list, combinations(np.flatnonzero(positive), laws)):
            if np.linalg.matrix_rank(powers[:laws, chosen]) == laws:
                to_units = np.linalg.inv(powers[:laws, chosen]) @ np.eye(laws, 2)
                values = np.array(constants, float)
                found.append(cls(values, columns[chosen], to_units, columns, powers, positive))
        return found

    def _varying(self, points: np.ndarray) -> Self:
        inputs, _, _ = self(points)
        size = np.where(self.logged, 1, np.abs(inputs).max(axis=0))
        keep = np.ptp(inputs, axis=0) > 1e-9 * size
        kept = self.columns[keep], self.powers[:, keep], self.logged[keep]
        return type(self)(self.constants, self.references, self.to_units, *kept, self.chain)

    def __call__(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The inputs (points, groups), and each point's units of displacement and of force."""
        values = np.empty((len(points), points.shape[1] + len(self.constants)))
        values[:, : points.shape[1]], values[:, points.shape[1] :] = points, self.constants
        if len(self.chain):
            values[:, self.chain] = values[:, self.chain].cumprod(axis=1)
        log_units = np.log(values[:, self.references]) @ self.to_units
        inputs = values[:, self.columns] * np.exp(-log_units @ self.powers)
        np.log(inputs, out=inputs, where=self.logged)
        return inputs, np.exp(log_units[:, 1]), np.exp(log_units.sum(axis=1))
