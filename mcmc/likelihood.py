"""Gaussian likelihoods for batches of residuals."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np


def matern(gaps: np.ndarray, length: float) -> np.ndarray:
    """The Matérn 3/2 correlation across these gaps: smooth, but able to turn a corner."""
    distance = np.sqrt(3) * np.abs(gaps) / length
    return (1 + distance) * np.exp(-distance)


@dataclass(frozen=True, eq=False)
class GaussianLikelihood:
    """Residuals are N(0, noise + Σ size_k² patterns_k + E Eᵀ).

    `noise` is a known covariance, or a vector of independent variances. `patterns` (k, data, data)
    are kinds of model discrepancy whose sizes are inferred. E is a root of the covariance of the
    prediction itself, where that comes from an approximation.
    """

    noise: np.ndarray
    patterns: np.ndarray

    def discrepancy(self, sizes: np.ndarray) -> np.ndarray:
        """(n, k) sizes -> (n, data, data)."""
        shape = (len(self.noise), len(self.noise))
        flat = self.patterns.reshape(len(self.patterns), shape[0] ** 2)
        return (sizes**2 @ flat).reshape(len(sizes), *shape)

    def covariance(self, sizes: np.ndarray) -> np.ndarray:
        noise = np.diag(self.noise) if self.noise.ndim == 1 else self.noise
        return noise + self.discrepancy(sizes)

    def whitening(
        self, sizes: np.ndarray, error: np.ndarray | None = None
    ) -> Callable[[np.ndarray], np.ndarray]:
        """What makes residuals independent and of sd 1, at one row of `sizes` and one E."""
        error = np.zeros((len(self.noise), 1)) if error is None else error
        if self.noise.ndim == 1 and not len(self.patterns):
            sd = np.sqrt(self.noise + np.sum(error**2, axis=1))
            return lambda residual: residual / sd
        root = np.linalg.cholesky(self.covariance(sizes[None])[0] + error @ error.T)
        inverse = np.linalg.inv(root).T
        return lambda residual: residual @ inverse

    def log_density(
        self, residual: np.ndarray, sizes: np.ndarray, error: np.ndarray | None = None
    ) -> np.ndarray:
        """`residual` is (n, data), `sizes` (n, k), and `error` is E, (n, data, any)."""
        valid = np.isfinite(residual).all(axis=1)
        if error is not None:
            valid &= np.isfinite(error).all(axis=(1, 2))
        if not valid.all():
            density = np.full(len(residual), -np.inf)
            error = None if error is None else error[valid]
            density[valid] = self.log_density(residual[valid], sizes[valid], error)
            return density
        if self.noise.ndim == 1 and not len(self.patterns):
            return _independent(residual, self.noise, error)
        from .quadratic import deviances  # Loads numba, which only this needs.

        count, data = residual.shape
        noise = np.diag(self.noise) if self.noise.ndim == 1 else self.noise
        sizes = np.broadcast_to(sizes, (count, len(self.patterns)))
        error = np.empty((count, data, 0)) if error is None else error
        parts = (
            np.require(x, float, ("C", "W")) for x in (residual, noise, self.patterns, sizes, error)
        )
        return -0.5 * (deviances(*parts) + data * np.log(2 * np.pi))


def _solved(matrix: np.ndarray, vector: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """vᵀ A⁻¹ v and log det A. NumPy has no batched triangular solve, but the factor of A bordered
    by v has L⁻¹ v for its last row."""
    count, size = vector.shape
    bordered = np.empty((count, size + 1, size + 1))
    bordered[:, :size, :size] = matrix
    bordered[:, size, :size] = bordered[:, :size, size] = vector
    bordered[:, size, size] = 1e300
    factor = np.linalg.cholesky(bordered)
    diagonal = np.diagonal(factor, axis1=1, axis2=2)[:, :size]
    return np.sum(factor[:, size, :size] ** 2, axis=1), 2 * np.log(diagonal).sum(axis=1)


def _independent(
    residual: np.ndarray, variance: np.ndarray, error: np.ndarray | None
) -> np.ndarray:
    """By Woodbury's identity, so that thousands of rows need no matrix of that size."""
    whitened = residual / np.sqrt(variance)
    total = np.sum(whitened**2, axis=1) + np.log(2 * np.pi * variance).sum()
    if error is not None:
        root = error / np.sqrt(variance)[:, None]
        inner = np.eye(root.shape[2]) + root.mT @ root
        explained, log_determinant = _solved(inner, np.einsum("nij,ni->nj", root, whitened))
        total += log_determinant - explained
    return -0.5 * total
