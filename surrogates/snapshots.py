"""A surrogate of any long vector: a reduced basis, and a regressor of its coefficients."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from .pod import POD
from .regressors import REGRESSORS, Regressor, RegressorName

# Modes are kept until they miss under this share of the snapshots' RMS.
TOLERANCE = 3e-4


@dataclass(frozen=True, eq=False)
class SnapshotSurrogate:
    """A snapshot is `mean` + coefficients @ `modes`, give or take the sd `left_out`."""

    mean: np.ndarray
    modes: np.ndarray
    left_out: np.ndarray
    regressor: Regressor

    @classmethod
    def fit(
        cls,
        inputs: np.ndarray,
        snapshots: np.ndarray,
        most_modes: int,
        regressor: RegressorName = "gp",
        doubt: np.ndarray | None = None,
    ) -> Self:
        count, length = snapshots.shape
        tolerance = TOLERANCE * np.sqrt(np.mean(snapshots**2))
        basis = POD.fit(snapshots, np.ones(length), tolerance, min(most_modes, count // 2))
        coefficients = basis.coefficients(snapshots)
        missed = np.sum((snapshots - basis.snapshots(coefficients)) ** 2, axis=0)
        # The basis was chosen to suit these snapshots, and misses more of a new one.
        left_out = np.sqrt(missed * count) / max(count - 1 - len(basis.modes), 1)
        if not len(basis.modes):
            coefficients, modes = np.zeros((count, 1)), np.zeros((1, length))
        else:
            modes = basis.modes
        fitted = REGRESSORS[regressor].fit(inputs, coefficients, doubt)
        return cls(basis.mean, modes.astype(snapshots.dtype), left_out, fitted)

    def predict(self, inputs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The mean and sd, one row a row of `inputs`."""
        mean, sd = self.regressor.predict(inputs)
        return self.mean + mean @ self.modes, np.sqrt(sd**2 @ self.modes**2 + self.left_out**2)
