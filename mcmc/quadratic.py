"""The compiled core of a Gaussian likelihood whose covariance differs from point to point.

LAPACK takes one small matrix at a time, which leaves most of the processor idle. Here the innermost
loops run over a block of points instead, and become vector instructions.
"""

from collections.abc import Callable
from functools import partial

import numba
import numpy as np

BLOCK = 8


def _compiled(function: Callable[..., np.ndarray]) -> Callable[..., np.ndarray]:
    jit = partial(numba.njit, nogil=True, error_model="numpy", fastmath={"contract"})
    try:
        return jit(cache=True)(function)
    except RuntimeError:  # No folder can be written to.
        return jit()(function)


@_compiled
def deviances(
    residual: np.ndarray,
    noise: np.ndarray,
    patterns: np.ndarray,
    sizes: np.ndarray,
    error: np.ndarray,
) -> np.ndarray:
    """rᵀ A⁻¹ r + log det A for each point, with A = noise + Σ size² pattern + error errorᵀ."""
    count, data, roots = error.shape
    found = np.zeros(count)
    factor, inverse = np.empty((data, data, BLOCK)), np.empty((data, BLOCK))
    root, whitened = np.empty((data, roots, BLOCK)), np.empty((data, BLOCK))
    squares, total = np.empty((len(patterns), BLOCK)), np.empty(BLOCK)
    for first in range(0, count, BLOCK):
        for b in range(BLOCK):
            point = min(first + b, count - 1)
            for k in range(len(patterns)):
                squares[k, b] = sizes[point, k] ** 2
            for i in range(data):
                whitened[i, b] = residual[point, i]
                for k in range(roots):
                    root[i, k, b] = error[point, i, k]
        for i in range(data):  # Cholesky's method by rows, with the forward substitution.
            for j in range(i + 1):
                for b in range(BLOCK):
                    total[b] = noise[i, j]
                for k in range(len(patterns)):
                    for b in range(BLOCK):
                        total[b] += patterns[k, i, j] * squares[k, b]
                for k in range(roots):
                    for b in range(BLOCK):
                        total[b] += root[i, k, b] * root[j, k, b]
                for k in range(j):
                    for b in range(BLOCK):
                        total[b] -= factor[i, k, b] * factor[j, k, b]
                if j < i:
                    for b in range(BLOCK):
                        factor[i, j, b] = total[b] * inverse[j, b]
                        whitened[i, b] -= factor[i, j, b] * whitened[j, b]
            for b in range(BLOCK):
                inverse[i, b] = 1 / np.sqrt(total[b])
                whitened[i, b] *= inverse[i, b]
            for b in range(min(BLOCK, count - first)):
                found[first + b] += whitened[i, b] ** 2 + np.log(total[b])
    return found
