"""The small dense products of an element's stiffness."""

import numpy as np

from .jit import inline


@inline
def multiply(w: float, C: np.ndarray, B: np.ndarray, CB: np.ndarray) -> None:
    """CB = w C B, with as much of C as B has rows."""
    rows, size = B.shape
    for i in range(rows):
        for j in range(size):
            total = 0.0
            for k in range(rows):
                total += C[i, k] * B[k, j]
            CB[i, j] = w * total


@inline
def add_gram(B: np.ndarray, CB: np.ndarray, K: np.ndarray) -> None:
    """Add Bᵀ CB, summed over the Gauss points, to the lower triangle of K at least."""
    points, rows, size = B.shape
    for i in range(size):
        for q in range(points):
            for j in range(size):
                total = 0.0
                for k in range(rows):
                    total += B[q, k, i] * CB[q, k, j]
                K[i, j] += total
