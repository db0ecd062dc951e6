"""Delayed rejection adaptive Metropolis (Haario, Laine, Mira and Saksman 2006)."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from ..state import State, Target, metropolis
from .random_walk import walk_factor

SHRINK = 5.0


@dataclass(frozen=True, eq=False)
class DRAM:
    """A random walk whose rejected chains try again, from the same point, with a shorter step."""

    factor: np.ndarray = field(default_factory=lambda: np.eye(1))

    def step(
        self, rng: np.random.Generator, state: State, target: Target
    ) -> tuple[State, np.ndarray]:
        long = rng.standard_normal(state.position.shape)
        first = State.at(state.position + long @ self.factor.T, target)
        state, moved = metropolis(rng, state, first)
        again = np.flatnonzero(~moved)
        if not len(again):
            return state, moved
        current, refused, long = state.rows(again), first.log_density[again], long[again]
        short = rng.standard_normal(long.shape) / SHRINK
        second = State.at(current.position + short @ self.factor.T, target)
        # The way back also passes through the refused point, which is not as far from both ends.
        detour = 0.5 * np.sum(long**2 - (long - short) ** 2, axis=1)
        refusals = _log_refusal(second.log_density, refused)
        with np.errstate(invalid="ignore"):
            refusals -= _log_refusal(current.log_density, refused)
        current, moved[again] = metropolis(rng, current, second, detour + refusals)
        return state.updated(again, current), moved

    def tuned(self, history: State, acceptance: float | None) -> Self:
        return replace(self, factor=walk_factor(history))


def _log_refusal(origin: np.ndarray, proposed: np.ndarray) -> np.ndarray:
    """log(1 - α) of a first try between two log densities."""
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.log(-np.expm1(np.minimum(proposed - origin, 0)))
