"""Independent proposals from a fit to the whole density, mixed into another kernel."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..mixture import FEW, MANY, Mixture
from ..state import Kernel, State, Target, accepts, metropolis, reversible

ANYWHERE = 0.6
# If fewer of the steps move, the density has a shape that a few components cannot take.
POORLY = 0.5


@dataclass(frozen=True, eq=False)
class WithJumps:
    """A fraction of the steps jump to a fresh draw from a mixture fitted in warm-up.

    Jumps cross between separate modes, and along a curved ridge in one step. The `local` moves
    free a chain from a place that the mixture covers badly. For a target that is cheaper in large
    batches, give more `tries`: a jump then makes so many in a row, evaluated at once.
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
        if self.tries > 1:
            return in_a_row(rng, state, target, self.mixture, self.tries)
        return jump(rng, state, target, self.mixture)

    @property
    def reversible(self) -> Self:
        """Tries in a row are not, since the first is of another kind."""
        return replace(self, local=reversible(self.local), tries=1)

    def tuned(self, history: State, acceptance: float | None) -> Self:
        # Once jumps are among the steps, the rate says nothing of the local moves.
        local = self.local.tuned(history, acceptance if self.mixture is None else None)
        most = MANY if acceptance is not None and acceptance < POORLY else FEW
        return replace(self, local=local, mixture=Mixture.fit(history.position, most))


def jump(
    rng: np.random.Generator, state: State, target: Target, mixture: Mixture
) -> tuple[State, np.ndarray]:
    """Some chains go anywhere in the mixture. The others stay near, in their own component's shape,
    which moves them through a funnel that no one covariance suits."""
    count = len(state.position)
    near, anywhere = _near(rng, state.position, mixture), rng.random((count, 1)) < ANYWHERE
    proposal = State.at(np.where(anywhere, mixture.draw(rng, count), near), target)
    here, there = np.split(mixture.log_density(np.vstack([state.position, proposal.position])), 2)
    return metropolis(rng, state, proposal, here - there)


def _near(rng: np.random.Generator, points: np.ndarray, mixture: Mixture) -> np.ndarray:
    memory = 1 - 10 ** rng.uniform(-1.3, -0.2, len(points))
    return mixture.near(rng, points, memory)


def offers(
    rng: np.random.Generator, points: np.ndarray, mixture: Mixture, tries: int
) -> np.ndarray:
    """For each point one try nearby, and then fresh draws. Those do not depend on where their chain
    is, so all can be evaluated beforehand."""
    return np.vstack([_near(rng, points, mixture), mixture.draw(rng, (tries - 1) * len(points))])


def in_a_row(
    rng: np.random.Generator, state: State, target: Target, mixture: Mixture, tries: int
) -> tuple[State, np.ndarray]:
    count, points = len(state.position), offers(rng, state.position, mixture, tries)
    every = State.joined([state, State.at(points, target)])
    weights, chains = every.log_density - mixture.log_density(every.position), np.arange(count)
    at = chains
    with np.errstate(invalid="ignore"):
        for turn in range(1, tries + 1):
            offered = chains + turn * count
            at = np.where(accepts(rng, weights[offered] - weights[at]), offered, at)
    return every.rows(at), at != chains
