"""The compiled core of a Gaussian likelihood whose covariance differs from point to point.

LAPACK takes one small matrix at a time, which leaves most of the processor idle. Here the innermost
loops run over a block of points instead, and become vector instructions.
"""

from collections.abc import Callable
from functools import partial

import numba
import numpy as np

BLOCK = 16


def _compiled(function: Callable[..., np.ndarray]) -> Callable[..., np.ndarray]:
    jit = partial(numba.njit, nogil=True, error_model="numpy", fastmath={"contract"})
    try:
        return jit(cache=True)(function)
    except RuntimeError:  # No folder can be written to.
        return jit()(function)


@numba.njit(inline="always")
def _four_products(a: np.ndarray, i: int, j: int, k: int, b: int) -> float:
    """Added one at a time, each would wait for the sum before it."""
    first = a[i, k, b] * a[j, k, b] + a[i, k + 1, b] * a[j, k + 1, b]
    return first + (a[i, k + 2, b] * a[j, k + 2, b] + a[i, k + 3, b] * a[j, k + 3, b])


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
    found, inverse, whitened = np.zeros(count), np.empty((data, BLOCK)), np.empty((data, BLOCK))
    # Padded with zeros, which stand in the diagonal's place too.
    factor, root = np.zeros((data, data + 4, BLOCK)), np.zeros((data, roots + 4, BLOCK))
    squares, total = np.empty((len(patterns), BLOCK)), np.empty(BLOCK)
    for first in range(0, count, BLOCK):
        factor[:] = 0  # A NaN of the last block would survive its product with a zero.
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
                for k in range(0, roots, 4):
                    for b in range(BLOCK):
                        total[b] += _four_products(root, i, j, k, b)
                for k in range(0, j, 4):
                    for b in range(BLOCK):
                        total[b] -= _four_products(factor, i, j, k, b)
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
