"""What goes into the material law at a point, and what comes out."""

from typing import NamedTuple

import numpy as np

from ..lanes import Real
from ..tensors import Tensor

# Ideal plasticity and a used-up deviator have no stiffness. The tangent keeps this fraction of it.
FLOOR = 1e-7


class Law(NamedTuple):
    """The constants of one element. A `sigma_y` of 0 never yields."""

    K: Real
    mu: Real
    E_a: Real
    sigma_y: Real
    H: Real
    Q: Real
    b: Real
    eps_0: Real
    n: Real
    swift_share: Real
    l_p: Real


class Constants(NamedTuple):
    """What all elements share. Each array is empty if the material does without it.

    `table` has the pieces of a flow curve, and `rates` those of the factor on it against
    ln(1 + α̇ / rate_0). `surface` describes a yield surface other than von Mises': see barlat.py.
    `M` is the fibres' a⊗a.
    """

    table: np.ndarray
    rates: np.ndarray
    surface: np.ndarray
    M: Tensor
    split: bool


class Point(NamedTuple):
    """What a Gauss point knows before its update. `step` is the growth of alpha if that is a
    `nodal` field; otherwise the point is to find it. `pace` is 1 / (rate_0 Δt).

    With a `surface`, the search starts from the stress in `memory`, and leaves its own there. If
    there is room in `modes`, it gets a part of the tangent: five tensors, and then their weights.
    """

    law: Law
    shared: Constants
    nodal: bool
    pace: float
    g_e: Real
    g_p: Real
    alpha: Real
    step: Real
    memory: np.ndarray
    modes: np.ndarray


class Response(NamedTuple):
    """The tangent is bulk 1⊗1 + shear P_dev + fibre axis⊗axis + flow v⊗v, and the point's
    `modes`. Where alpha is nodal, d stress/d alpha is `coupling` v; `force` and `stiffness` are the
    energy's derivatives by it."""

    stress: Tensor
    plastic_step: Tensor
    I1: Real
    alpha: Real
    psi_plus: Real
    psi_p: Real
    distortion: Real
    energy: Real
    bulk: Real
    shear: Real
    fibre: Real
    axis: Tensor
    flow: Real
    v: Tensor
    coupling: Real
    force: Real
    stiffness: Real
