"""Metropolis-Hastings with a Gaussian random walk."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from ..state import State, Target, metropolis, spread


@dataclass(frozen=True, eq=False)
class MH:
    """Steps are N(0, scale² (2.38²/dimension) Cov). Warm-up finds Cov, and the `scale` at which
    about a quarter of them are accepted."""

    factor: np.ndarray = field(default_factory=lambda: np.eye(1))
    scale: float = 1.0

    def step(
        self, rng: np.random.Generator, state: State, target: Target
    ) -> tuple[State, np.ndarray]:
        steps = rng.standard_normal(state.position.shape) @ self.factor.T
        return metropolis(rng, state, State.at(state.position + self.scale * steps, target))

    def tuned(self, history: State, acceptance: float | None) -> Self:
        change = 1.0 if acceptance is None else np.clip(np.sqrt(acceptance / 0.25), 0.3, 2)
        return replace(self, factor=walk_factor(history), scale=self.scale * float(change))


def walk_factor(history: State) -> np.ndarray:
    return 2.38 / np.sqrt(history.position.shape[1]) * spread(history.position)
