"""Strain and its derivative B by an element's displacements, which are ordered by component."""

import numpy as np

from .jit import inline
from .tensors import ROOT_2, load, trace


@inline
def small_strain(
    dN: np.ndarray, hoop: np.ndarray, u: np.ndarray, strain: np.ndarray, B: np.ndarray
) -> None:
    """At one Gauss point. `dN` is (dimension, nodes); `hoop` is N/r, or 0 without an axis."""
    rows, size = B.shape
    nodes = len(hoop)
    for i in range(rows):
        for j in range(size):
            B[i, j] = 0.0
    for a in range(nodes):
        x, y, z = a, nodes + a, 2 * nodes + a
        B[0, x], B[1, y] = dN[0, a], dN[1, a]
        B[3, x], B[3, y] = dN[1, a] / ROOT_2, dN[0, a] / ROOT_2
        if rows == 4:
            B[2, x] = hoop[a]
        else:
            B[2, z] = dN[2, a]
            B[4, y], B[4, z] = dN[2, a] / ROOT_2, dN[1, a] / ROOT_2
            B[5, x], B[5, z] = dN[2, a] / ROOT_2, dN[0, a] / ROOT_2
    for i in range(rows):
        total = 0.0
        for j in range(size):
            total += B[i, j] * u[j]
        strain[i] = total


@inline
def mean_dilatation(w: np.ndarray, strain: np.ndarray, B: np.ndarray, mean: np.ndarray) -> None:
    """Replace the volume change at each Gauss point by the element's mean, against locking."""
    points, _, size = B.shape
    volume = change = 0.0
    for j in range(size):
        mean[j] = 0.0
    for q in range(points):
        volume += w[q]
        change += w[q] * (strain[q, 0] + strain[q, 1] + strain[q, 2])
        for j in range(size):
            mean[j] += w[q] * (B[q, 0, j] + B[q, 1, j] + B[q, 2, j])
    for q in range(points):
        shift = (change / volume - strain[q, 0] - strain[q, 1] - strain[q, 2]) / 3
        for i in range(3):
            strain[q, i] += shift
        for j in range(size):
            shift = (mean[j] / volume - B[q, 0, j] - B[q, 1, j] - B[q, 2, j]) / 3
            for i in range(3):
                B[q, i, j] += shift


@inline
def mean_pressure(w: np.ndarray, stress: np.ndarray) -> None:
    """The adjoint of mean dilatation, on stresses that carry their Gauss weights."""
    volume = total = 0.0
    for q in range(len(stress)):
        volume += w[q]
        total += trace(load(stress[q]))
    for q in range(len(stress)):
        shift = (total * w[q] / volume - trace(load(stress[q]))) / 3
        for i in range(3):
            stress[q, i] += shift
