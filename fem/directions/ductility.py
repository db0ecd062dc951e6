"""The factor k on the fracture strain, which follows the direction of stretching.

    W = ⟨s⟩₊² / tr ⟨s⟩₊²
    ln k = (W_TT − 2 W_RT²) ln ductility_90 + W_NN ln ductility_normal + 4 W_RT² ln ductility_45

⟨s⟩₊ is the positive part of the stress deviator.
"""

import math
from collections.abc import Collection

import numpy as np

from .axes import Direction, material_axes

DIRECTIONAL = ("ductility_90", "ductility_normal", "ductility_45")
# The sd of the logarithm of each, where no test shows it. Rolled sheet differs by about a tenth in
# its plane, and a plate can lose half of its ductility through the thickness.
UNTESTED = np.array([0.15, 0.5, 0.15])


def stretch_weights(stress: np.ndarray, axes: np.ndarray) -> np.ndarray:
    """The weights (3, ...) of the three logarithms, for stresses (6, ...) as xx, yy, zz, xy, yz,
    xz.

    The principal deviator of the greatest size is well apart from the other two, so its projector P
    has a closed form. W is P if it is positive, and otherwise what is left of s² without it.
    """
    full = stress[[0, 3, 5, 3, 1, 4, 5, 4, 2]].reshape(9, -1)
    R, RT, RN, _, T, TN, _, _, N = np.kron(axes, axes) @ full
    mean = (R + T + N) / 3
    R, T, N = R - mean, T - mean, N - mean
    J2 = (R * R + T * T + N * N) / 2 + RT * RT + TN * TN + RN * RN + 1e-100
    J3 = R * T * N + 2 * RT * TN * RN - R * TN * TN - T * RN * RN - N * RT * RT
    size = np.sqrt(J2)
    xi = np.minimum(math.sqrt(27) / 2 * np.abs(J3) / (J2 * size), 1)
    value = np.copysign(2 / math.sqrt(3) * size * np.cos(np.arccos(xi) / 3), J3)
    squares = [T * T + RT * RT + TN * TN, N * N + RN * RN + TN * TN, RT * (R + T) + RN * TN]
    P = (squares + value * np.array([T, N, RT]) + np.outer([1, 1, 0], value**2 - J2)) / (
        3 * value**2 - J2
    )
    TT, NN, shear = np.where(value > 0, P, (squares - value**2 * P) / (2 * J2 - value**2))
    return np.array([TT - 2 * shear**2, NN, 4 * shear**2]).reshape(3, *stress.shape[1:])


def weights_in_tension(direction: Direction) -> np.ndarray:
    """The three weights, for a plain pull."""
    return stretch_weights(np.eye(6)[:, 1:2], material_axes(direction))[:, 0]


def untested_sd(
    direction: Direction, tested: Collection[Direction], known: Collection[str] = ()
) -> float:
    """The sd of the logarithm of the fracture strain in this direction, over that in the nearest of
    those `tested`. The factors that are `known` add nothing to it."""
    sd = UNTESTED * [name not in known for name in DIRECTIONAL]
    gaps = (weights_in_tension(direction) - weights_in_tension(each) for each in tested or [0.0])
    return round(min(float(np.linalg.norm(sd * gap)) for gap in gaps), 6)
