"""The tangent of the material law, as it is kept and as a matrix."""

from typing import NamedTuple

import numpy as np

from ..blocks import stack
from ..jit import inline
from ..lanes import Real
from ..tensors import Tensor, store
from .point import Response


class Moduli(NamedTuple):
    """The tangent of a `Response`."""

    bulk: Real
    shear: Real
    fibre: Real
    flow: Real
    coupling: Real
    stiffness: Real
    axis: Tensor
    v: Tensor


@inline
def keep_moduli(r: Response, extra: Real, kept: np.ndarray) -> None:
    """In three rows: the numbers of `Moduli`, its axis and its v. `extra` is added to the shear
    stiffness."""
    stiffness = r.stiffness + 1.5 * extra
    store(kept[0], (r.bulk, r.shear + extra, r.fibre, r.flow, r.coupling, stiffness))
    store(kept[1], r.axis)
    store(kept[2], r.v)


@inline
def write_tangent(C: np.ndarray, r: Moduli) -> None:
    """Fill the square matrix over the strain components and, last, alpha."""
    rows = len(C) - 1
    axis, v = stack(6, (6,)), stack(6, (6,))
    store(axis, r.axis)
    store(v, r.v)
    for i in range(rows):
        for j in range(rows):
            C[i, j] = r.fibre * axis[i] * axis[j] + r.flow * v[i] * v[j]
        C[i, i] += r.shear
        C[i, rows] = C[rows, i] = r.coupling * v[i]
    for i in range(3):
        for j in range(3):
            C[i, j] += r.bulk - r.shear / 3
    C[rows, rows] = r.stiffness


@inline
def add_mode(C: np.ndarray, weight: Real, mode: Tensor) -> None:
    """Add weight mode⊗mode."""
    row = stack(6, (6,))
    store(row, mode)
    for i in range(len(C) - 1):
        for j in range(len(C) - 1):
            C[i, j] += weight * row[i] * row[j]


@inline
def condense_zz(C: np.ndarray) -> None:
    """Eliminate the zz strain from a tangent, for plane stress. Row and column 2 become junk."""
    for i in range(len(C)):
        for j in range(len(C)):
            if i != 2 and j != 2:
                C[i, j] -= C[i, 2] * C[2, j] / C[2, 2]
