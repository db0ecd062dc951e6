"""Delayed acceptance (Christen and Fox 2005)."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..state import Kernel, State, Target, metropolis, reversible


@dataclass(frozen=True, eq=False)
class DelayedAcceptance:
    """A sub-chain of `steps` on the cheap density π* proposes y, and the target accepts it with
    π(y) π*(x) / (π(x) π*(y)). The chain is exact, at one evaluation of the target a step."""

    kernel: Kernel
    cheap: Target
    steps: int = 20

    def step(
        self, rng: np.random.Generator, state: State, target: Target
    ) -> tuple[State, np.ndarray]:
        start = end = State.at(state.position, self.cheap)
        # The ratio holds only for a reversible sub-chain.
        kernel = reversible(self.kernel)
        for _ in range(self.steps):
            end, _ = kernel.step(rng, end, self.cheap)
        moved = np.any(end.position != start.position, axis=1)
        left = np.flatnonzero(moved)
        if not len(left):
            return state, moved
        proposal = State.at(end.position[left], target)
        correction = start.log_density[left] - end.log_density[left]
        decided, moved[left] = metropolis(rng, state.rows(left), proposal, correction)
        return state.updated(left, decided), moved

    def tuned(self, history: State, acceptance: float | None) -> Self:
        return replace(self, kernel=self.kernel.tuned(history, None))
