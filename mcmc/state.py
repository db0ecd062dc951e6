"""What every sampler shares: a batch of chains, the density they sample, and one step."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np

Target = Callable[[np.ndarray], np.ndarray | tuple[np.ndarray, np.ndarray]]
"""Points (n, dimension) -> log densities (n,), up to a constant; NaN counts as -inf.

For the Kalman sampler it returns the residuals, data - f(x), as well: (densities, (n, data)).
"""


@dataclass(frozen=True, eq=False)
class State:
    """Points and what the target said of them, one row each."""

    position: np.ndarray
    log_density: np.ndarray
    residual: np.ndarray

    @classmethod
    def at(cls, position: np.ndarray, target: Target) -> Self:
        answer = target(position)
        if not isinstance(answer, tuple):
            answer = answer, np.empty((len(position), 0))
        return cls(position, np.where(np.isnan(answer[0]), -np.inf, answer[0]), answer[1])

    @classmethod
    def joined(cls, states: list[Self]) -> Self:
        return cls(
            np.concatenate([state.position for state in states]),
            np.concatenate([state.log_density for state in states]),
            np.concatenate([state.residual for state in states]),
        )

    def rows(self, index: np.ndarray) -> Self:
        return type(self)(self.position[index], self.log_density[index], self.residual[index])

    def updated(self, index: np.ndarray, new: Self) -> Self:
        """A copy whose rows `index` are those of `new`."""
        copy = self.rows(np.arange(len(self.position)))
        copy.position[index] = new.position
        copy.log_density[index] = new.log_density
        copy.residual[index] = new.residual
        return copy


class Kernel(Protocol):
    """A Markov move that keeps the density. It never changes itself, so a run of steps is a true
    chain."""

    def step(
        self, rng: np.random.Generator, state: State, target: Target, /
    ) -> tuple[State, np.ndarray]:
        """Move every chain once. Returns the new state, and which chains moved."""
        ...

    def tuned(self, history: State, acceptance: float | None, /) -> Self:
        """The kernel fitted to earlier draws, which it made at that rate if it made them."""
        ...


def reversible(kernel: Kernel) -> Kernel:
    """A kernel that keeps the density without detailed balance has, as `reversible`, a form of
    itself with it."""
    return getattr(kernel, "reversible", kernel)


def accepts(rng: np.random.Generator, log_ratio: np.ndarray) -> np.ndarray:
    """The Metropolis decision. A NaN ratio compares false, so it rejects."""
    return -rng.standard_exponential(len(log_ratio)) < log_ratio


def metropolis(
    rng: np.random.Generator, state: State, proposal: State, log_hastings: np.ndarray | float = 0.0
) -> tuple[State, np.ndarray]:
    with np.errstate(invalid="ignore"):
        moved = accepts(rng, proposal.log_density - state.log_density + log_hastings)
    return state.updated(moved, proposal.rows(moved)), moved


def spread(points: np.ndarray) -> np.ndarray:
    """The Cholesky factor of Cov + εI, with ε relative to each coordinate's own size."""
    covariance = np.atleast_2d(np.cov(points.T)) if len(points) > 1 else np.zeros((1, 1))
    epsilon = 1e-8 * np.diag(covariance) + 1e-20 * (1 + np.mean(points, axis=0) ** 2)
    return np.linalg.cholesky(covariance + np.diag(epsilon))
