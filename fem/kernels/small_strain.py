"""Small strain, and the mean dilatation that keeps an element from locking.

An element's displacements are ordered by component.
"""

import numpy as np

from .blocks import stack
from .jit import inline
from .products import inner
from .tensors import ROOT_2, load, trace


@inline
def displacement_gradient(dN: np.ndarray, hoop: np.ndarray, u: np.ndarray, H: np.ndarray) -> None:
    """At one Gauss point. `dN` is (dimension, nodes); `hoop` is N/r, or 0 without an axis. In 2D,
    the entries of H that couple z to the plane are left unset."""
    dimension, nodes = dN.shape
    for i in range(dimension):
        for j in range(dimension):
            H[i, j] = inner(dN[j], u[i * nodes :])
    if dimension == 2:
        H[2, 2] = inner(hoop, u)


@inline
def small_strain(dN: np.ndarray, hoop: np.ndarray, u: np.ndarray, strain: np.ndarray) -> None:
    H = stack(9, (3, 3))
    displacement_gradient(dN, hoop, u, H)
    strain[0], strain[1], strain[2] = H[0, 0], H[1, 1], H[2, 2]
    strain[3] = (H[0, 1] + H[1, 0]) / ROOT_2
    if len(dN) == 3:
        strain[4], strain[5] = (H[1, 2] + H[2, 1]) / ROOT_2, (H[0, 2] + H[2, 0]) / ROOT_2


@inline
def volume_shares(w: np.ndarray, shares: np.ndarray) -> None:
    volume = 0.0
    for q in range(len(w)):
        volume += w[q]
    for q in range(len(w)):
        shares[q] = w[q] / volume


@inline
def mean_dilatation(shares: np.ndarray, strain: np.ndarray) -> None:
    """Replace the volume change at each Gauss point by the element's mean."""
    mean = 0.0
    for q in range(len(strain)):
        mean += shares[q] * trace(load(strain[q]))
    for q in range(len(strain)):
        shift = (mean - trace(load(strain[q]))) / 3
        for i in range(3):
            strain[q, i] += shift


@inline
def mean_pressure(shares: np.ndarray, stress: np.ndarray) -> None:
    """The adjoint of mean dilatation, on stresses that carry their Gauss weights."""
    total = 0.0
    for q in range(len(stress)):
        total += trace(load(stress[q]))
    for q in range(len(stress)):
        shift = (total * shares[q] - trace(load(stress[q]))) / 3
        for i in range(3):
            stress[q, i] += shift
