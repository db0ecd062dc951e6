"""Isotropic elasticity, of which damage degrades the deviator, and the volume in tension."""

import math

from ..jit import inline
from ..lanes import Mask, Real, where
from .point import Point


@inline
def is_pulled(p: Point, strain: Real) -> Mask:
    """Whether damage acts on the stiffness that meets this strain."""
    return (0.0 if p.shared.split else -math.inf) < strain


@inline
def moduli(p: Point, I1: Real) -> tuple[Real, Real]:
    """The bulk modulus and twice the shear modulus, as damage leaves them."""
    return p.law.K * where(is_pulled(p, I1), p.g_e, 1.0), 2 * p.law.mu * p.g_e


@inline
def energies(p: Point, I1: Real, distortion: Real) -> tuple[Real, Real]:
    """The undamaged energy that drives damage, and the energy that is stored. `distortion` is e:e,
    of the elastic deviator."""
    bulk, k = moduli(p, I1)
    psi_plus = p.law.mu * distortion + where(is_pulled(p, I1), p.law.K / 2 * I1 * I1, 0.0)
    return psi_plus, (bulk * I1 * I1 + k * distortion) / 2
