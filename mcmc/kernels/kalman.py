"""Ensemble Kalman proposals, made exact by their Hastings ratio."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from ..state import State, Target, metropolis, spread
from .random_walk import MH


@dataclass(frozen=True, eq=False)
class EnKF:
    """Proposes from N(x + G (data - f(x)), G R Gᵀ + δ Cov), with G = C_xf (C_ff + R)⁻¹.

    `noise` is R. Warm-up finds G and δ. G is blind to what the data do not constrain, so a fraction
    `walks` of the steps are a random walk instead.
    """

    noise: np.ndarray
    walks: float = 0.3
    gain: np.ndarray = field(default_factory=lambda: np.eye(1))
    factor: np.ndarray = field(default_factory=lambda: np.eye(1))
    delta: float = 0.5
    walk: MH = field(default_factory=MH)

    def step(
        self, rng: np.random.Generator, state: State, target: Target
    ) -> tuple[State, np.ndarray]:
        if rng.random() < self.walks:
            return self.walk.step(rng, state, target)
        there = rng.standard_normal(state.position.shape)
        proposal = State.at(self._analysis(state) + there @ self.factor.T, target)
        return metropolis(rng, state, proposal, self.log_hastings(state, proposal, there))

    def log_hastings(self, state: State, proposal: State, there: np.ndarray) -> np.ndarray:
        back = np.linalg.solve(self.factor, (state.position - self._analysis(proposal)).T).T
        return 0.5 * np.sum(there**2 - back**2, axis=1)

    def _analysis(self, state: State) -> np.ndarray:
        return state.position + state.residual @ self.gain.T

    def tuned(self, history: State, acceptance: float | None) -> Self:
        if history.residual.shape[1] != len(self.noise):
            raise ValueError("EnKF needs a target that returns one residual a row of `noise`")
        x = history.position - history.position.mean(axis=0)
        f = history.residual.mean(axis=0) - history.residual
        gain = np.linalg.solve(f.T @ f + (len(x) - 1) * self.noise, f.T @ x).T
        delta = self.delta * (0.6 if acceptance is not None and acceptance < 0.15 else 1.0)
        root = spread(history.position)
        factor = np.linalg.cholesky(gain @ self.noise @ gain.T + delta * root @ root.T)
        walk = self.walk.tuned(history, None if acceptance is None else min(acceptance, 0.25))
        return replace(self, gain=gain, factor=factor, delta=delta, walk=walk)
