"""A surrogate of any long vector: a reduced basis, and a regressor of its coefficients."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from .pod import POD
from .regression import REGRESSORS, Regressor, RegressorName

# Modes are kept until they miss under this fraction of the snapshots' RMS.
TOLERANCE = 3e-4
# A value this many median deviations over its median is a spike: three sds of a normal sample.
SPIKE = 3 * 1.48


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
        noise_weights: np.ndarray | None = None,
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
        fitted = REGRESSORS[regressor].fit(inputs, coefficients, noise_weights)
        return cls(basis.mean, modes.astype(snapshots.dtype), left_out, fitted)

    def predict(self, inputs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The mean and sd, one row a row of `inputs`."""
        mean, sd = self.regressor.predict(inputs)
        return self.mean + mean @ self.modes, np.sqrt(sd**2 @ self.modes**2 + self.left_out**2)


def robust_fit(
    inputs: np.ndarray, snapshots: np.ndarray, most_modes: int, regressor: RegressorName
) -> SnapshotSurrogate:
    """Follows a snapshot the less closely, the worse the others predict it."""
    fitted = SnapshotSurrogate.fit(inputs, snapshots, most_modes, regressor)
    coefficients = fitted.regressor.outputs
    # At first an odd snapshot spoils the guesses at its neighbours too. A second round clears them.
    for _ in range(2):
        guess = fitted.mean + fitted.regressor.leave_one_out()[0] @ fitted.modes
        missed = np.sum((guess - snapshots) ** 2, axis=1)
        noise_weights = missed / (missed.max() or 1.0)
        fitted = replace(
            fitted, regressor=REGRESSORS[regressor].fit(inputs, coefficients, noise_weights)
        )
    return fitted


@dataclass(frozen=True, eq=False)
class Growth:
    """What a field that never falls has gained at several stations. The size of a gain varies by
    decades while its shape hardly changes, so each is learned alone, the size as a logarithm.

    `spikes` (stations, values) is the RMS of what was cut off the gains before that.
    """

    shape: SnapshotSurrogate
    size: SnapshotSurrogate
    spikes: np.ndarray

    @classmethod
    def fit(
        cls,
        inputs: np.ndarray,
        gains: np.ndarray,
        least: np.ndarray,
        most_modes: int,
        regressor: RegressorName,
    ) -> Self:
        """`gains` is (samples, stations, values). One that is under `least` has no clear shape."""
        smooth = gains
        # In a crack, single elements can take any strain. A basis would spend its modes on those
        # spikes and then draw them in other solves, so they count only towards the sd.
        for _ in range(2):
            size = smooth.mean(axis=2, keepdims=True) + least
            median = np.median(smooth / size, axis=0)
            usual = SPIKE * np.median(np.abs(smooth / size - median), axis=0)
            smooth = np.minimum(gains, (median + usual) * size)
        size = smooth.mean(axis=2, keepdims=True) + least
        shape = robust_fit(inputs, (smooth / size).reshape(len(gains), -1), most_modes, regressor)
        spikes = np.sqrt(np.mean((gains - smooth) ** 2, axis=0))
        return cls(shape, robust_fit(inputs, np.log(size[..., 0]), most_modes, regressor), spikes)

    def predict(self, inputs: np.ndarray) -> np.ndarray:
        """The mean and sd (2, stations, values) at one row of inputs."""
        log_size, spread = (x[0, :, None] for x in self.size.predict(inputs))
        shape, sd = (x.reshape(len(log_size), -1) for x in self.shape.predict(inputs))
        size, shape = np.exp(np.minimum(log_size, 60)), np.maximum(shape, 0)
        return np.array([size * shape, np.hypot(size * np.hypot(sd, shape * spread), self.spikes)])
