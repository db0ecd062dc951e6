"""Priors of one parameter each.

Every prior is the image of a standard normal variable, its *score*. In scores any set of
independent priors is N(0, I), with no bounds and no units, which is where samplers do best.
"""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.special import ndtr, ndtri


class Prior(Protocol):
    """What the priors here have, and what one of your own needs."""

    @property
    def bounds(self) -> tuple[float, float]:
        """The ends of the support."""
        ...

    def value(self, score: np.ndarray) -> np.ndarray:
        """The parameter at the quantile that `score` has in a standard normal."""
        ...

    def score(self, value: np.ndarray) -> np.ndarray:
        """The inverse of `value`."""
        ...


def _require(condition: bool, prior: Prior, need: str) -> None:
    if not condition:
        raise ValueError(f"{prior} needs {need}")


@dataclass(frozen=True)
class Uniform:
    low: float
    high: float

    def __post_init__(self) -> None:
        _require(-math.inf < self.low < self.high < math.inf, self, "finite low < high")

    @property
    def bounds(self) -> tuple[float, float]:
        return self.low, self.high

    def value(self, score: np.ndarray) -> np.ndarray:
        return self.low + (self.high - self.low) * ndtr(score)

    def score(self, value: np.ndarray) -> np.ndarray:
        return ndtri((value - self.low) / (self.high - self.low))


@dataclass(frozen=True)
class LogUniform:
    """Uniform in the logarithm."""

    low: float
    high: float

    def __post_init__(self) -> None:
        _require(0 < self.low < self.high < math.inf, self, "0 < low < high")

    @property
    def bounds(self) -> tuple[float, float]:
        return self.low, self.high

    def value(self, score: np.ndarray) -> np.ndarray:
        return self.low * np.exp(math.log(self.high / self.low) * ndtr(score))

    def score(self, value: np.ndarray) -> np.ndarray:
        return ndtri(np.log(value / self.low) / math.log(self.high / self.low))


@dataclass(frozen=True)
class Normal:
    """Cut off at `low` and `high`, where a parameter has limits."""

    mean: float
    sd: float
    low: float = -math.inf
    high: float = math.inf

    def __post_init__(self) -> None:
        _require(0 < self.sd < math.inf, self, "sd > 0")
        _require(self.low <= self.mean <= self.high, self, "its mean between low and high")
        _require(self.low < self.high, self, "low < high")

    @property
    def bounds(self) -> tuple[float, float]:
        return self.low, self.high

    def _cut_off(self) -> tuple[float, float]:
        return ndtr((self.low - self.mean) / self.sd), ndtr((self.mean - self.high) / self.sd)

    def value(self, score: np.ndarray) -> np.ndarray:
        below, above = self._cut_off()
        # Work from the nearer tail: a probability next to 1 has no digits left.
        tail = np.where(score < 0, below, above) + (1 - below - above) * ndtr(-np.abs(score))
        return self.mean + self.sd * np.where(score < 0, 1, -1) * ndtri(tail)

    def score(self, value: np.ndarray) -> np.ndarray:
        below, above = self._cut_off()
        z = (value - self.mean) / self.sd
        tail = (ndtr(-np.abs(z)) - np.where(z < 0, below, above)) / (1 - below - above)
        return np.where(z < 0, 1, -1) * ndtri(tail)


@dataclass(frozen=True)
class LogNormal:
    """The natural logarithm is normal, about log(`median`) with standard deviation `sigma`."""

    median: float
    sigma: float

    def __post_init__(self) -> None:
        _require(self.median > 0 and 0 < self.sigma < math.inf, self, "median > 0 and sigma > 0")

    @property
    def bounds(self) -> tuple[float, float]:
        return 0.0, math.inf

    def value(self, score: np.ndarray) -> np.ndarray:
        return self.median * np.exp(self.sigma * score)

    def score(self, value: np.ndarray) -> np.ndarray:
        return np.log(value / self.median) / self.sigma
