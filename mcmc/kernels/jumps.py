"""Independent proposals from a fit to the whole density, mixed into another kernel."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..mixture import Mixture
from ..state import Kernel, State, Target, accepts, metropolis

ANYWHERE = 0.6


@dataclass(frozen=True, eq=False)
class WithJumps:
    """A share of the steps jump to a fresh draw from a mixture fitted in warm-up.

    Jumps cross between separate modes, and along a curved ridge in one step. The `local` moves
    free a chain from a place that the mixture covers badly. For a target that is cheaper in large
    batches, give more `tries`: half of the jumps then make so many in a row, evaluated at once.
    """

    local: Kernel
    share: float = 0.85
    mixture: Mixture | None = None
    tries: int = 1

    def step(
        self, rng: np.random.Generator, state: State, target: Target
    ) -> tuple[State, np.ndarray]:
        if self.mixture is None or rng.random() >= self.share:
            return self.local.step(rng, state, target)
        if self.tries > 1 and rng.random() < 0.5:
            return _in_a_row(rng, state, target, self.mixture, self.tries)
        return jump(rng, state, target, self.mixture)

    def tuned(self, history: State, acceptance: float | None) -> Self:
        # Once jumps are among the steps, the rate says nothing of the local moves.
        local = self.local.tuned(history, acceptance if self.mixture is None else None)
        return replace(self, local=local, mixture=Mixture.fit(history.position))


def jump(
    rng: np.random.Generator, state: State, target: Target, mixture: Mixture
) -> tuple[State, np.ndarray]:
    """Some chains go anywhere in the mixture. The others stay near, in their own component's shape,
    which moves them through a funnel that no one covariance suits."""
    count = len(state.position)
    near = mixture.near(rng, state.position, 1 - 10 ** rng.uniform(-1.3, -0.2, count))
    anywhere = rng.random((count, 1)) < ANYWHERE
    proposal = State.at(np.where(anywhere, mixture.draw(rng, count), near), target)
    here, there = np.split(mixture.log_density(np.vstack([state.position, proposal.position])), 2)
    return metropolis(rng, state, proposal, here - there)


def _in_a_row(
    rng: np.random.Generator, state: State, target: Target, mixture: Mixture, tries: int
) -> tuple[State, np.ndarray]:
    """A fresh draw does not depend on where its chain is, so all can be evaluated beforehand."""
    count = len(state.position)
    every = State.joined([state, State.at(mixture.draw(rng, tries * count), target)])
    weights, chains = every.log_density - mixture.log_density(every.position), np.arange(count)
    at = chains
    with np.errstate(invalid="ignore"):
        for turn in range(1, tries + 1):
            offered = chains + turn * count
            at = np.where(accepts(rng, weights[offered] - weights[at]), offered, at)
    return every.rows(at), at != chains
