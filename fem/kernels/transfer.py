"""Moving values between a block's lanes and the arrays of the whole mesh.

A block starts at element `first`. Lanes past the last element repeat it, and add nothing.
"""

import numpy as np

from .blocks import numbers, stack
from .jit import inline
from .lanes import WIDTH, Real


@inline
def gather(x: np.ndarray, dofs: np.ndarray, first: int, u: np.ndarray) -> None:
    plain = numbers(u, (len(u), WIDTH))
    for lane in range(WIDTH):
        e = np.uint64(min(first + lane, len(dofs) - 1))
        for i in range(len(u)):
            plain[i, lane] = x[np.uint32(dofs[e, i])]


@inline
def scatter(f: np.ndarray, dofs: np.ndarray, first: int, forces: np.ndarray) -> None:
    plain = numbers(f, (len(f), WIDTH))
    for lane in range(min(WIDTH, len(dofs) - first)):
        for i in range(len(f)):
            forces[np.uint32(dofs[np.uint64(first + lane), i])] += plain[i, lane]


@inline
def scatter_triangle(K: np.ndarray, slots: np.ndarray, first: int, matrix: np.ndarray) -> None:
    plain = numbers(K, (len(K), len(K), WIDTH))
    for lane in range(min(WIDTH, len(slots) - first)):
        own, k = slots[first + lane], np.uint64(0)
        for i in range(len(K)):
            for j in range(i + 1):
                matrix[np.uint32(own[k])] += plain[i, j, lane]
                k += np.uint64(1)


@inline
def read_rows(table: np.ndarray, first: int, values: np.ndarray) -> np.ndarray:
    """From an array (elements, len(values))."""
    plain = numbers(values, (len(values), WIDTH))
    for lane in range(WIDTH):
        e = np.uint64(min(first + lane, len(table) - 1))
        for i in range(len(values)):
            plain[i, lane] = table[e, i]
    return values


@inline
def write_rows(values: np.ndarray, first: int, table: np.ndarray) -> None:
    plain = numbers(values, (len(values), WIDTH))
    for lane in range(min(WIDTH, len(table) - first)):
        for i in range(len(values)):
            table[np.uint64(first + lane), i] = plain[i, lane]


@inline
def total(value: Real, count: int) -> float:
    """The sum over the first `count` lanes."""
    box = stack(1, (1,))
    box[0] = value
    plain, result = numbers(box, (WIDTH,)), 0.0
    for lane in range(min(WIDTH, count)):
        result += plain[lane]
    return result
