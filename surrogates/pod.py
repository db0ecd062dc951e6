"""Proper orthogonal decomposition of snapshots."""

from dataclasses import dataclass
from typing import Self

import numpy as np


@dataclass(frozen=True, eq=False)
class POD:
    """A snapshot is `mean` + coefficients @ `modes`, and its coefficients are its offset from the
    mean @ `duals`. The two differ by the weights."""

    mean: np.ndarray
    modes: np.ndarray
    duals: np.ndarray

    @classmethod
    def fit(cls, snapshots: np.ndarray, weights: np.ndarray, tolerance: float, most: int) -> Self:
        """Keep modes until the weighted RMS of what is left out is under `tolerance`."""
        mean = snapshots.mean(axis=0)
        _, singular, right = np.linalg.svd((snapshots - mean) * weights, full_matrices=False)
        right *= np.sign(right[np.arange(len(right)), np.abs(right).argmax(axis=1)])[:, None]
        left_out = np.sqrt(np.cumsum(singular[::-1] ** 2)[::-1] / snapshots.size)
        basis = right[: min(most, int(np.sum(left_out > tolerance)))]
        return cls(mean, basis / weights, (basis * weights).T)

    def coefficients(self, snapshots: np.ndarray) -> np.ndarray:
        return (snapshots - self.mean) @ self.duals

    def snapshots(self, coefficients: np.ndarray) -> np.ndarray:
        return self.mean + coefficients @ self.modes
