"""The material law at one point: trial strain in; stress, tangent and new state out.

The plastic step is written as theta dev(stress). For a given theta the law is linear,
stress = Xi(theta) trial, with or without fibres, so the return mapping is one scalar equation.
"""

import math
from typing import NamedTuple

import numpy as np

from .blocks import stack
from .exponentials import expm1, log1p
from .jit import helper, inline
from .lanes import Mask, Real, anywhere, positive, unhoisted, where
from .table import tabulated
from .tensors import ONE, Tensor, deviator, dot, plus, store, times, trace

ROOT_2_3 = math.sqrt(2 / 3)
ROOT_3_2 = math.sqrt(3 / 2)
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


class Point(NamedTuple):
    """What a Gauss point knows before its update. `step` is the growth of alpha if that is a
    `nodal` field; otherwise the point is to find it. `M` is the fibres' a⊗a, and `table` the
    pieces of a flow curve, if there is one."""

    law: Law
    table: np.ndarray
    M: Tensor
    split: bool
    nodal: bool
    g_e: Real
    g_p: Real
    alpha: Real
    step: Real


class Response(NamedTuple):
    """The tangent is bulk 1⊗1 + shear P_dev + fibre axis⊗axis + flow v⊗v. Where alpha is nodal,
    d stress/d alpha is `coupling` v; `force` and `stiffness` are the energy's derivatives by it."""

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


@inline
def hardening(p: Point, alpha: Real) -> tuple[Real, Real, Real]:
    """The plastic work, the yield stress Y and its slope."""
    law = p.law
    if len(p.table):
        work, Y, slope = tabulated(p.table, alpha)
        return law.sigma_y * work, law.sigma_y * Y, law.sigma_y * slope
    work, Y, slope = law.sigma_y * alpha, law.sigma_y, 0.0
    if anywhere(law.Q > 0):
        saturation = -expm1(-law.b * unhoisted(alpha))
        work += law.Q * (alpha - saturation / law.b)
        Y += law.Q * saturation
        slope = law.Q * law.b * (1 - saturation)
    if anywhere(law.swift_share > 0):
        alpha = unhoisted(alpha)
        strain = law.eps_0 + alpha
        swift = law.sigma_y * (1 + expm1(law.n * log1p(alpha / law.eps_0)))
        swift_work = (swift * strain - law.sigma_y * law.eps_0) / (law.n + 1)
        work += law.swift_share * (swift_work - work)
        Y += law.swift_share * (swift - Y)
        slope += law.swift_share * (law.n * swift / strain - slope)
    return work + law.H * alpha * alpha / 2, Y + law.H * alpha, slope + law.H


class _Trial(NamedTuple):
    """The squares of the trial deviator along the fibres' and across it, and the stiffness that
    plastic flow meets in each direction."""

    along: Real
    across: Real
    k_along: Real
    k_across: Real


@inline
def _consistency(s: _Trial, R: Real, gamma: Real) -> tuple[Real, Real, Real]:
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
def _local_return(s: _Trial, p: Point) -> _Flow:
    """Find the plastic step that ends on the yield surface."""
    psi_p, Y, slope = hardening(p, p.alpha)
    R = ROOT_2_3 * p.g_p * Y
    # A point that the last step left on the yield surface counts as elastic despite rounding.
    yields = (s.along + s.across > R * R * (1 + 1e-11)) & (Y > 0)
    gamma, unsettled = 0.0 * R, yields
    low, high = gamma, gamma + math.inf
    for _ in range(100):
        if not anywhere(unsettled):
            break
        value, by_R, by_gamma = _consistency(s, R, gamma)
        newton = gamma - where(yields, value / (by_gamma + 2 / 3 * p.g_p * slope * by_R), 0.0)
        if len(p.table):
            # A table need not be concave, and Newton's method could swing across its plateau.
            low, high = where(value < 0, gamma, low), where(value > 0, gamma, high)
            astray = ((newton <= low) | (newton >= high)) & (abs(value) > 1e-8) & yields
            newton = where(astray, (low + high) / 2, newton)
        gamma = newton
        psi_p, Y, slope = hardening(p, p.alpha + ROOT_2_3 * gamma)
        R = ROOT_2_3 * p.g_p * Y
        linear = (s.k_along == s.k_across) & (p.law.Q + p.law.swift_share == 0)
        unsettled = yields & (abs(value) > 1e-8)
        if not len(p.table):
            unsettled = unsettled & ~linear
    theta = where(unsettled, math.nan, where(yields, gamma / R, 0.0))
    return _Flow(theta, where(yields, R, 0.0), p.alpha + ROOT_2_3 * gamma, psi_p, Y, slope)


@inline
def _given_return(s: _Trial, p: Point) -> _Flow:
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
def _flow_moduli(p: Point, theta: Real, h: Real, a: Real) -> tuple[Real, Real, Real]:
    """`flow`, `coupling` and `stiffness`, from the hardening h and the stiffness a along n."""
    if p.nodal:
        c = 1 / (1 - theta * a)
        return theta * c, -ROOT_3_2 * c, 1.5 * (h + a * c)
    return -(1 - theta * h) / ((1 - theta * h) * a + h), 0.0 * h, h


@inline
def _respond_without_fibres(trial: Tensor, p: Point) -> Response:
    """What `_respond` comes to if E_a is 0, in a third of the operations."""
    law, I1, e = p.law, trace(trial), deviator(trial)
    pulled, k, square = (0.0 if p.split else -math.inf) < I1, 2 * law.mu * p.g_e, dot(e, e)
    bulk, zero = law.K * where(pulled, p.g_e, 1.0), where(pulled, 0.0, 0.0)
    parts = _Trial(zero, k * k * square, k, k)
    theta, R, alpha, psi_p, Y, slope = (
        _given_return(parts, p) if p.nodal else _local_return(parts, p)
    )
    beta, n, flow, coupling, stiffness = zero + 1, zero, zero, zero, zero
    if p.nodal or anywhere(~(theta == 0) | (R > 0)):
        beta = 1 / (1 + unhoisted(theta) * k)
        n, h = where(R > 0, k * beta / R, 0.0), 2 / 3 * p.g_p * slope + FLOOR * k
        flow, coupling, stiffness = _flow_moduli(p, theta, h, k * beta * n * n * square)
    shear, distortion = k * beta, beta * beta * square
    psi_plus = law.mu * distortion + where(pulled, law.K / 2 * I1 * I1, 0.0)
    energy = (bulk * I1 * I1 + k * distortion) / 2 + p.g_p * psi_p
    return Response(
        plus(times(shear, e), bulk * I1, ONE), times(theta * shear, e), I1, alpha, psi_plus, psi_p,
        distortion, energy, bulk, shear, zero, (zero, zero, zero, zero, zero, zero), flow,
        times(shear * n, e), coupling, p.g_p * Y - ROOT_3_2 * R, stiffness,
    )  # fmt: skip


@inline
def _respond(trial: Tensor, p: Point, pulled: Mask, fibres_pulled: Mask) -> Response:
    law, I1, m = p.law, trace(trial), deviator(p.M)
    bulk = law.K * where(pulled, p.g_e, 1.0)
    fibre = law.E_a * where(fibres_pulled, p.g_e, 1.0)
    k = 2 * law.mu * p.g_e
    s = plus(times(k, deviator(trial)), fibre * dot(trial, p.M), m)
    along = 1.5 * dot(s, m) * dot(s, m)
    parts = _Trial(along, positive(dot(s, s) - along), k + 2 / 3 * fibre, k)
    theta, R, alpha, psi_p, Y, slope = (
        _given_return(parts, p) if p.nodal else _local_return(parts, p)
    )

    beta = 1 / (1 + theta * k)
    axis = plus(times(beta, m), 1 / 3, ONE)
    relaxed = fibre / (1 + 2 / 3 * theta * beta * fibre)
    stress = plus(times(k * beta, deviator(trial)), bulk * I1, ONE)
    stress = plus(stress, relaxed * dot(trial, axis), axis)
    # Not deviator(stress): beside an undegraded pressure, that of a broken point would be rounding.
    s = plus(times(k * beta, deviator(trial)), relaxed * dot(trial, axis) * beta, m)
    plastic_step = times(theta, s)

    elastic = plus(trial, -1.0, plastic_step)
    e, I4 = deviator(elastic), dot(elastic, p.M)
    psi_plus = law.mu * dot(e, e) + where(pulled, law.K / 2 * I1 * I1, 0.0)
    psi_plus += where(fibres_pulled, law.E_a / 2 * I4 * I4, 0.0)
    energy = dot(stress, elastic) / 2 + p.g_p * psi_p

    h = 2 / 3 * p.g_p * slope + FLOOR * k
    n = times(where(R > 0, 1 / R, 0.0), s)
    v = plus(times(k * beta, n), relaxed * dot(axis, n), axis)
    flow, coupling, stiffness = _flow_moduli(p, theta, h, dot(n, v))
    return Response(
        stress, plastic_step, I1, alpha, psi_plus, psi_p, dot(e, e), energy, bulk, k * beta,
        relaxed, axis, flow, v, coupling, p.g_p * Y - ROOT_3_2 * R, stiffness,
    )  # fmt: skip


@inline
def update(trial: Tensor, p: Point) -> Response:
    """The response to a trial elastic strain."""
    if anywhere(p.law.E_a != 0):
        return _update_with_fibres(trial, p)
    return _respond_without_fibres(trial, p)


@helper
def _update_with_fibres(trial: Tensor, p: Point) -> Response:
    tension = 0.0 if p.split else -math.inf
    pulled, fibres_pulled = trace(trial) > tension, dot(trial, p.M) > tension
    last_try = False
    while True:
        response = _respond(trial, p, pulled, fibres_pulled)
        # Flow can turn the fibres from tension to compression or back, changing their stiffness.
        now_pulled = dot(plus(trial, -1.0, response.plastic_step), p.M) > tension
        if last_try or not anywhere((now_pulled ^ fibres_pulled) & (p.law.E_a * (1 - p.g_e) > 0)):
            return response
        fibres_pulled, last_try = now_pulled, True


@helper
def update_plane_stress(trial: Tensor, p: Point) -> Response:
    """As `update`, with the zz strain that leaves no zz stress. Safeguarded Newton."""
    lame = p.law.K - 2 / 3 * p.law.mu
    zz = -lame / (lame + 2 * p.law.mu) * (trial[0] + trial[1])
    size = abs(trial[0]) + abs(trial[1]) + abs(trial[3])
    low, high = -math.inf, math.inf
    for _ in range(200):
        r = update((trial[0], trial[1], zz, trial[3], trial[4], trial[5]), p)
        slope = (
            r.bulk + 2 / 3 * r.shear + r.fibre * r.axis[2] * r.axis[2] + r.flow * r.v[2] * r.v[2]
        )
        unsettled = (abs(r.stress[2]) > 1e-12 * size * slope) & (high - low > 1e-15 * size)
        if not anywhere(unsettled):
            return r
        low, high = where(r.stress[2] > 0, low, zz), where(r.stress[2] > 0, zz, high)
        newton = zz - r.stress[2] / slope
        zz = where(unsettled, where((low < newton) & (newton < high), newton, (low + high) / 2), zz)
    return _update_with_fibres(times(math.nan, trial), p)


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
def condense_zz(C: np.ndarray) -> None:
    """Eliminate the zz strain from a tangent, for plane stress. Row and column 2 become junk."""
    for i in range(len(C)):
        for j in range(len(C)):
            if i != 2 and j != 2:
                C[i, j] -= C[i, 2] * C[2, j] / C[2, 2]
