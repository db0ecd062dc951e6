"""Find where a density's mass is, by carrying a population to it from a wide Gaussian."""

from dataclasses import dataclass

import numpy as np

from .kernels.jumps import jump
from .kernels.random_walk import MH
from .mixture import Mixture
from .state import State, Target
from .weights import effective_size, normalised

KEPT = 0.4
MOST_SWEEPS = 4
MOST_ROUNDS = 9


@dataclass(frozen=True, eq=False)
class Population:
    """`points` sample the target."""

    points: np.ndarray
    log_density: np.ndarray


def temper(
    target: Target, mean: np.ndarray, sd: np.ndarray, rng: np.random.Generator, size: int = 800
) -> Population:
    """Sequential Monte Carlo from N(mean, sd²) to the target. Separate modes keep their weights,
    which chains that start in one of them would never learn."""

    def reference(points: np.ndarray) -> np.ndarray:
        return -0.5 * np.sum(((points - mean) / sd) ** 2, axis=1)

    def bridge(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        # The log ratio of the two ends travels with each point in the place of a residual.
        ratio = State.at(points, target).log_density - reference(points)
        return reference(points) + max(power, 1e-300) * ratio, ratio[:, None]

    power = 0.0
    state = State.at(mean + sd * rng.standard_normal((size, len(mean))), bridge)
    if not np.isfinite(state.log_density).any():
        raise ValueError("the density is zero wherever it was tried")
    walk = MH(scale=0.5)
    while power < 1:
        rise = _rise(state.residual[:, 0], 1 - power)
        power = 1.0 if rise == 1 - power else power + rise
        state = state.rows(_resampled(rng, normalised(rise * state.residual[:, 0])))
        density = reference(state.position) + power * state.residual[:, 0]
        state, walk = _shaken(rng, State(state.position, density, state.residual), bridge, walk)
    return Population(state.position, state.log_density)


def settle(
    target: Target, points: np.ndarray, rng: np.random.Generator, size: int = 3000
) -> np.ndarray:
    """A rough sample of the target from any cloud that touches its modes, such as several
    populations together. Each round weighs the points against a mixture fitted to them, which
    shifts them to where the mixture is thin: the best cloud to tune a kernel on."""
    state = State.at(points, target)
    state = state.rows(rng.choice(np.flatnonzero(np.isfinite(state.log_density)), size))
    calm = 0
    for _ in range(MOST_ROUNDS):
        mixture = Mixture.fit(state.position[rng.permutation(size)])
        state, _ = jump(rng, state, target, mixture)
        ratio = state.log_density - mixture.log_density(state.position)
        # Never the whole way, or a cloud that is already right would be pushed too far.
        rise = _rise(ratio, 0.7)
        state = state.rows(_resampled(rng, normalised(rise * ratio)))
        state, _ = jump(rng, state, target, mixture)
        calm += rise == 0.7
        if calm == 3:
            break
    return state.position


def _rise(log_ratio: np.ndarray, most: float) -> float:
    """The rise in power after which the weights keep the share KEPT of the population."""
    from scipy.optimize import brentq  # Slow to import, and not always needed.

    log_ratio = log_ratio[np.isfinite(log_ratio)]

    def surplus(log_rise: float) -> float:
        return effective_size(np.exp(log_rise) * log_ratio) - KEPT * len(log_ratio)

    if surplus(np.log(most)) >= 0:
        return most
    return float(np.exp(np.asarray(brentq(surplus, -100, np.log(most), xtol=0.01))))


def _resampled(rng: np.random.Generator, weights: np.ndarray) -> np.ndarray:
    comb = (rng.random() + np.arange(len(weights))) / len(weights)
    total = np.cumsum(weights)
    return np.searchsorted(total / total[-1], comb)


def _shaken(rng: np.random.Generator, state: State, target: Target, walk: MH) -> tuple[State, MH]:
    """Move the copies that resampling made apart, until most have moved."""
    mixture = Mixture.fit(state.position)
    walk = walk.tuned(state, None)
    still = np.ones(len(state.position), bool)
    for _ in range(MOST_SWEEPS):
        state, jumped = jump(rng, state, target, mixture)
        state, walked = walk.step(rng, state, target)
        walk = walk.tuned(state, float(walked.mean()))
        still &= ~(jumped | walked)
        if still.mean() < 0.35:
            break
    return state, walk
