"""Independent Gaussian processes on shared inputs, predicting from cached factors."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from .scales import Scale

# The prior variance of each coefficient of the linear trend, for standardised inputs and outputs.
TREND = 1.0


@dataclass(frozen=True, eq=False)
class GaussianProcess:
    """One process an output: a linear trend, plus Matérn 5/2 with a length an input, plus noise.

    `lengths` (outputs, inputs), `amplitudes` (outputs) and `noise` (outputs, samples) refer to
    standardised inputs and outputs. The last two are variances.
    """

    inputs: np.ndarray
    outputs: np.ndarray
    lengths: np.ndarray
    amplitudes: np.ndarray
    noise: np.ndarray

    @classmethod
    def fit(cls, inputs: np.ndarray, outputs: np.ndarray, doubt: np.ndarray | None = None) -> Self:
        """`doubt` is each sample's noise weight, from 0 to 1. The fit may follow a sample with a
        higher one less closely."""
        from .training import hyperparameters  # Imports torch, which predicting does not need.

        doubt = np.zeros(len(inputs)) if doubt is None else doubt
        found = hyperparameters(Scale.of(inputs)(inputs), Scale.of(outputs)(outputs), doubt)
        return cls(inputs, outputs, *found)

    def predict(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The mean and sd (points, outputs) of a new sample at each point."""
        x = self._scales[0](points)
        cross = self._kernel(x)
        inverse_root, weights = self._factors
        explained = cross @ inverse_root
        prior = self.amplitudes[:, None] + TREND * (1 + np.sum(x**2, axis=1))
        variance = np.maximum(prior - np.einsum("kij,kij->ki", explained, explained), 0)
        sd = np.sqrt(variance + self.noise.min(axis=1)[:, None]).T
        scale = self._scales[1]
        return scale.mean + scale.sd * (cross @ weights)[..., 0].T, scale.sd * sd

    def leave_one_out(self) -> tuple[np.ndarray, np.ndarray]:
        """The mean and sd at each sample given all the others, with these hyperparameters."""
        inverse_root, weights = self._factors
        precision = np.sum(inverse_root**2, axis=2).T
        sd = self._scales[1].sd
        return self.outputs - sd * weights[..., 0].T / precision, sd / np.sqrt(precision)

    @cached_property
    def _scales(self) -> tuple[Scale, Scale]:
        return Scale.of(self.inputs), Scale.of(self.outputs)

    @cached_property
    def _samples(self) -> np.ndarray:
        return self._scales[0](self.inputs)

    @cached_property
    def _factors(self) -> tuple[np.ndarray, np.ndarray]:
        """L⁻ᵀ and K⁻¹ y of each output."""
        kernel = self._kernel(self._samples) + self.noise[:, None] * np.eye(len(self.inputs))
        inverse_root = np.ascontiguousarray(np.linalg.inv(np.linalg.cholesky(kernel)).mT)
        y = self._scales[1](self.outputs).T[..., None]
        return inverse_root, inverse_root @ (inverse_root.mT @ y)

    @cached_property
    def _distances(self) -> np.ndarray:
        """Takes (x², x, 1) to five times the squared distance to each sample, in each output's
        lengths."""
        weights, samples = 5 / self.lengths[..., None] ** 2, self._samples.T
        last = np.sum(weights * samples**2, axis=1, keepdims=True)
        return np.concatenate([weights + 0 * samples, -2 * weights * samples, last], axis=1)

    def _kernel(self, x: np.ndarray) -> np.ndarray:
        """(outputs, points, samples). In place, since chains spend most of their time here."""
        kernel = np.hstack([x * x, x, np.ones((len(x), 1))]) @ self._distances
        r = np.sqrt(np.abs(kernel))
        kernel *= 1 / 3
        kernel += r
        kernel += 1
        kernel *= np.exp(np.subtract(np.log(self.amplitudes)[:, None, None], r, out=r), out=r)
        kernel += TREND * (1 + x @ self._samples.T)
        return kernel
