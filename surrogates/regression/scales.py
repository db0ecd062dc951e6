"""Standardising samples for a regressor."""

from dataclasses import dataclass
from typing import Self

import numpy as np


@dataclass(frozen=True, eq=False)
class Scale:
    """A column that is constant gets a tiny sd, so that it can be divided by."""

    mean: np.ndarray
    sd: np.ndarray

    @classmethod
    def of(cls, samples: np.ndarray) -> Self:
        mean = samples.mean(axis=0)
        return cls(mean, np.maximum(samples.std(axis=0), 1e-12 * np.abs(mean) + 1e-150))

    def __call__(self, samples: np.ndarray) -> np.ndarray:
        return (samples - self.mean) / self.sd
