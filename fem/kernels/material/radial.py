"""The return to von Mises' surface.

The plastic step is written as theta dev(stress). For a given theta the law is linear,
stress = Xi(theta) trial, with or without fibres, so the return mapping is one scalar equation.
"""

import math
from typing import NamedTuple

from ..jit import inline
from ..lanes import Real, anywhere, positive, unhoisted, where
from ..tensors import ONE, Tensor, deviator, dot, plus, times, trace
from .elasticity import energies, moduli
from .hardening import hardening
from .point import FLOOR, Point, Response

ROOT_2_3 = math.sqrt(2 / 3)
ROOT_3_2 = math.sqrt(3 / 2)


class Trial(NamedTuple):
    """The squares of the trial deviator along the fibres' and across it, and the stiffness that
    plastic flow meets in each direction."""

    along: Real
    across: Real
    k_along: Real
    k_across: Real


@inline
def _consistency(s: Trial, R: Real, gamma: Real) -> tuple[Real, Real, Real]:
    """Zero when a plastic step of length gamma leaves a deviator of length R; and its derivatives
    by R and gamma. It is concave and rising, so Newton from below cannot overshoot."""
    a, b = 1 / (R + s.k_along * gamma), 1 / (R + s.k_across * gamma)
    along, across = s.along * a * a, s.across * b * b
    value = 1 / math.sqrt(along + across)
    cube = value * value * value
    along, across = along * a * cube, across * b * cube
    return value - 1, along + across, along * s.k_along + across * s.k_across


class _Flow(NamedTuple):
    """`R` is the length of the final deviator, or 0 if that is not on a yield surface. The rest is
    the hardening at the final alpha."""

    theta: Real
    R: Real
    alpha: Real
    psi_p: Real
    Y: Real
    slope: Real


@inline
def local_return(s: Trial, p: Point) -> _Flow:
    """Find the plastic step that ends on the yield surface."""
    psi_p, Y, slope = hardening(p, p.alpha)
    R = ROOT_2_3 * p.g_p * Y
    # A point that the last step left on the yield surface counts as elastic despite rounding.
    yields = (s.along + s.across > R * R * (1 + 1e-11)) & (Y > 0)
    gamma, unsettled = 0.0 * R, yields
    winding = len(p.shared.table) + len(p.shared.rates) > 0
    low, high = gamma, gamma + math.inf
    for _ in range(100):
        if not anywhere(unsettled):
            break
        value, by_R, by_gamma = _consistency(s, R, gamma)
        newton = gamma - where(yields, value / (by_gamma + 2 / 3 * p.g_p * slope * by_R), 0.0)
        if winding:
            # A table need not be concave, and Newton's method could swing across its plateau.
            low, high = where(value < 0, gamma, low), where(value > 0, gamma, high)
            astray = ((newton <= low) | (newton >= high)) & (abs(value) > 1e-8) & yields
            newton = where(astray, (low + high) / 2, newton)
        gamma = newton
        psi_p, Y, slope = hardening(p, p.alpha + ROOT_2_3 * gamma)
        R = ROOT_2_3 * p.g_p * Y
        linear = (s.k_along == s.k_across) & (p.law.Q + p.law.swift_share == 0)
        unsettled = yields & (abs(value) > 1e-8)
        if not winding:
            unsettled = unsettled & ~linear
    theta = where(unsettled, math.nan, where(yields, gamma / R, 0.0))
    return _Flow(theta, where(yields, R, 0.0), p.alpha + ROOT_2_3 * gamma, psi_p, Y, slope)


@inline
def given_return(s: Trial, p: Point) -> _Flow:
    """Take a plastic step of given length, or as much of it as the trial deviator holds."""
    gamma = ROOT_3_2 * p.step
    fibred = (s.k_along != s.k_across) & (gamma > 0) & (s.along + s.across > 0)
    R = where(fibred, 0.0, positive(math.sqrt(s.along + s.across) - s.k_across * gamma))
    unsettled = fibred
    for _ in range(100):
        if not anywhere(unsettled):
            break
        value, by_R, _ = _consistency(s, R, gamma)
        R = where(fibred, positive(R - value / by_R), R)
        unsettled = fibred & (value < -1e-8)
    least = FLOOR * s.k_across * gamma
    theta = where(gamma > 0, gamma / where(least < R, R, least), 0.0)
    R = where((least < R) & (p.law.sigma_y > 0), R, 0.0)
    psi_p, Y, slope = hardening(p, p.alpha + p.step)
    return _Flow(where(unsettled, math.nan, theta), R, p.alpha + p.step, psi_p, Y, slope)


@inline
def flow_moduli(p: Point, theta: Real, h: Real, a: Real) -> tuple[Real, Real, Real]:
    """`flow`, `coupling` and `stiffness`, from the hardening h and the stiffness a along n."""
    if p.nodal:
        c = 1 / (1 - theta * a)
        return theta * c, -ROOT_3_2 * c, 1.5 * (h + a * c)
    return -(1 - theta * h) / ((1 - theta * h) * a + h), 0.0 * h, h


@inline
def von_mises(trial: Tensor, p: Point) -> Response:
    """Without fibres, which takes a third of the operations."""
    I1, e = trace(trial), deviator(trial)
    (bulk, k), square, zero = moduli(p, I1), dot(e, e), where(I1 > 0, 0.0, 0.0)
    parts = Trial(zero, k * k * square, k, k)
    theta, R, alpha, psi_p, Y, slope = given_return(parts, p) if p.nodal else local_return(parts, p)
    beta, n, flow, coupling, stiffness = zero + 1, zero, zero, zero, zero
    if p.nodal or anywhere(~(theta == 0) | (R > 0)):
        beta = 1 / (1 + unhoisted(theta) * k)
        n, h = where(R > 0, k * beta / R, 0.0), 2 / 3 * p.g_p * slope + FLOOR * k
        flow, coupling, stiffness = flow_moduli(p, theta, h, k * beta * n * n * square)
    shear, distortion = k * beta, beta * beta * square
    psi_plus, stored = energies(p, I1, distortion)
    return Response(
        plus(times(shear, e), bulk * I1, ONE), times(theta * shear, e), I1, alpha, psi_plus, psi_p,
        distortion, stored + p.g_p * psi_p, bulk, shear, zero, (zero, zero, zero, zero, zero, zero),
        flow, times(shear * n, e), coupling, p.g_p * Y - ROOT_3_2 * R, stiffness,
    )  # fmt: skip
