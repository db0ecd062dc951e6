"""The small dense products of an element's stiffness."""

import numpy as np

from .jit import inline
from .lanes import Real


@inline
def inner(a: np.ndarray, b: np.ndarray) -> Real:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@inline
def multiply(w: Real, C: np.ndarray, B: np.ndarray, CB: np.ndarray) -> None:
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
    """Add Bᵀ CB to the lower triangle of K."""
    rows, size = B.shape
    for i in range(size):
        for j in range(i + 1):
            total = K[i, j]
            for k in range(rows):
                total += B[k, i] * CB[k, j]
            K[i, j] = total
