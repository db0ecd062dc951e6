"""Symmetric tensors as tuples in Mandel's notation: xx, yy, zz, then √2 times xy, yz, xz.

The double contraction is then a dot product, and a tuple lives in registers.
"""

import math

import numpy as np

from .jit import inline
from .lanes import Real, where

Tensor = tuple[Real, Real, Real, Real, Real, Real]

ONE: Tensor = (1.0, 1.0, 1.0, 0.0, 0.0, 0.0)
ROOT_2 = math.sqrt(2)
# The two indices of each component, and its weight.
FIRST = np.array([0, 1, 2, 0, 1, 0])
SECOND = np.array([0, 1, 2, 1, 2, 2])
WEIGHT = np.array([1, 1, 1, ROOT_2, ROOT_2, ROOT_2])
COMPONENT = np.array([[0, 3, 5], [3, 1, 4], [5, 4, 2]])


@inline
def plus(a: Tensor, c: Real, b: Tensor) -> Tensor:
    """a + c b"""
    return (
        a[0] + c * b[0],
        a[1] + c * b[1],
        a[2] + c * b[2],
        a[3] + c * b[3],
        a[4] + c * b[4],
        a[5] + c * b[5],
    )


@inline
def times(c: Real, a: Tensor) -> Tensor:
    return (c * a[0], c * a[1], c * a[2], c * a[3], c * a[4], c * a[5])


@inline
def dot(a: Tensor, b: Tensor) -> Real:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3] + a[4] * b[4] + a[5] * b[5]


@inline
def trace(a: Tensor) -> Real:
    return a[0] + a[1] + a[2]


@inline
def deviator(a: Tensor) -> Tensor:
    mean = trace(a) / 3
    return (a[0] - mean, a[1] - mean, a[2] - mean, a[3], a[4], a[5])


@inline
def stress_state(stress: Tensor) -> tuple[Real, Real]:
    """The triaxiality and ξ = 27 J3 / (2 σ³). Both are 0 where there is no deviator."""
    s = deviator(stress)
    square = 1.5 * dot(s, s)
    scale = where(square > 1e-100, 1 / math.sqrt(square), 0.0)
    x, y, z, xy, yz, xz = times(scale, s)
    J3 = x * y * z + xy * yz * xz / ROOT_2 - (x * yz * yz + y * xz * xz + z * xy * xy) / 2
    return trace(stress) / 3 * scale, 13.5 * J3


@inline
def load(row: np.ndarray) -> Tensor:
    """From a row of 6 components, or of the 4 that a 2D analysis has."""
    if len(row) == 4:
        zero = where(row[0] > 0, 0.0, 0.0)
        return (row[0], row[1], row[2], row[3], zero, zero)
    return (row[0], row[1], row[2], row[3], row[4], row[5])


@inline
def store(row: np.ndarray, a: Tensor) -> None:
    row[0], row[1], row[2], row[3] = a[0], a[1], a[2], a[3]
    if len(row) > 4:
        row[4], row[5] = a[4], a[5]


@inline
def store_entries(row: np.ndarray, a: Tensor) -> None:
    """The plain entries, without Mandel's weights."""
    store(row, (a[0], a[1], a[2], a[3] / ROOT_2, a[4] / ROOT_2, a[5] / ROOT_2))


@inline
def _times_column(a: Tensor, Q: np.ndarray, j: int, dimension: int) -> tuple[Real, Real, Real]:
    xy, yz, xz = a[3] / ROOT_2, a[4] / ROOT_2, a[5] / ROOT_2
    x, y = a[0] * Q[0, j] + xy * Q[1, j], xy * Q[0, j] + a[1] * Q[1, j]
    if dimension == 2:
        return x, y, a[2]
    return x + xz * Q[2, j], y + yz * Q[2, j], xz * Q[0, j] + yz * Q[1, j] + a[2] * Q[2, j]


@inline
def _along(v: tuple[Real, Real, Real], Q: np.ndarray, j: int, dimension: int) -> Real:
    total = v[0] * Q[0, j] + v[1] * Q[1, j]
    return total + v[2] * Q[2, j] if dimension == 3 else total


@inline
def congruent(a: Tensor, Q: np.ndarray, dimension: int) -> Tensor:
    """Qᵀ a Q. In 2D, only the part in the plane is changed."""
    x, y = _times_column(a, Q, 0, dimension), _times_column(a, Q, 1, dimension)
    xx, yy = _along(x, Q, 0, dimension), _along(y, Q, 1, dimension)
    xy = ROOT_2 * _along(x, Q, 1, dimension)
    if dimension == 2:
        return (xx, yy, a[2], xy, a[4], a[5])
    zz = _along(_times_column(a, Q, 2, 3), Q, 2, 3)
    return (xx, yy, zz, xy, ROOT_2 * _along(y, Q, 2, 3), ROOT_2 * _along(x, Q, 2, 3))
