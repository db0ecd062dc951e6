"""Importance weights, and the evidence that they estimate."""

from dataclasses import dataclass

import numpy as np

from .mixture import Mixture
from .state import State, Target


def normalised(log_weights: np.ndarray) -> np.ndarray:
    weights = np.exp(log_weights - np.max(log_weights))
    return weights / weights.sum()


def effective_size(log_weights: np.ndarray) -> float:
    return float(1 / np.sum(normalised(log_weights) ** 2))


@dataclass(frozen=True)
class LogMean:
    """The logarithm of a mean of weights, and its standard error."""

    value: float
    error: float


def log_mean(log_weights: np.ndarray) -> LogMean:
    count = len(log_weights)
    value = float(np.logaddexp.reduce(log_weights) - np.log(count))
    return LogMean(value, float(np.sqrt(max(1 / effective_size(log_weights) - 1 / count, 0))))


def log_evidence(
    target: Target, draws: np.ndarray, rng: np.random.Generator, size: int = 6000
) -> LogMean:
    """The log of the target's integral, by importance sampling from a heavy-tailed fit to `draws`
    (n, dimension). It is the evidence if prior and likelihood both keep their constants."""
    mixture = Mixture.fit(draws)
    points = mixture.draw(rng, size)
    return log_mean(State.at(points, target).log_density - mixture.log_density(points))
