"""The material law at one point: trial strain in; stress, tangent and new state out.

The plastic step is written as theta dev(stress). For a given theta the law is linear,
stress = Xi(theta) trial, with or without fibres, so the return mapping is one scalar equation.
"""

import math
from typing import NamedTuple

import numpy as np

from .jit import helper, inline
from .tensors import ONE, ZERO, Tensor, deviator, dot, plus, store, times, trace

ROOT_2_3 = math.sqrt(2 / 3)
ROOT_3_2 = math.sqrt(3 / 2)
# Ideal plasticity and a used-up deviator have no stiffness. The tangent keeps this share of it.
FLOOR = 1e-7


class Law(NamedTuple):
    """The constants of one element. An infinite `sigma_y` never yields."""

    K: float
    mu: float
    E_a: float
    sigma_y: float
    H: float
    Q: float
    b: float
    eps_0: float
    n: float
    swift_share: float
    l_p: float


class Point(NamedTuple):
    """What a Gauss point knows before its update. `step` is the growth of alpha where that is a
    nodal field, and negative where the point is to find it. `M` is the fibres' a⊗a."""

    law: Law
    M: Tensor
    split: bool
    g_e: float
    g_p: float
    alpha: float
    step: float


class Response(NamedTuple):
    """The tangent is bulk 1⊗1 + shear P_dev + fibre axis⊗axis + flow v⊗v. Where alpha is nodal,
    d stress/d alpha is `coupling` v; `force` and `stiffness` are the energy's derivatives by it."""

    stress: Tensor
    plastic_step: Tensor
    I1: float
    alpha: float
    psi_plus: float
    psi_p: float
    energy: float
    bulk: float
    shear: float
    fibre: float
    axis: Tensor
    flow: float
    v: Tensor
    coupling: float
    force: float
    stiffness: float


@inline
def hardening(law: Law, alpha: float) -> tuple[float, float, float]:
    """The plastic work, the yield stress Y and its slope."""
    work, Y, slope = law.sigma_y * alpha, law.sigma_y, 0.0
    if law.Q * law.b > 0:
        saturation = -math.expm1(-law.b * alpha) if alpha > 0 else 0.0
        work += law.Q * (alpha - saturation / law.b)
        Y += law.Q * saturation
        slope = law.Q * law.b * (1 - saturation)
    if law.eps_0 < math.inf:
        strain = law.eps_0 + alpha
        swift = law.sigma_y * (strain / law.eps_0) ** law.n
        swift_work = (swift * strain - law.sigma_y * law.eps_0) / (law.n + 1)
        work += law.swift_share * (swift_work - work)
        Y += law.swift_share * (swift - Y)
        slope += law.swift_share * (law.n * swift / strain - slope)
    return work + law.H * alpha**2 / 2, Y + law.H * alpha, slope + law.H


class _Trial(NamedTuple):
    """The squares of the trial deviator along the fibres' and across it, and the stiffness that
    plastic flow meets in each direction."""

    along: float
    across: float
    k_along: float
    k_across: float


@inline
def _consistency(s: _Trial, R: float, gamma: float) -> tuple[float, float, float]:
    """Zero when a plastic step of length gamma leaves a deviator of length R; and its derivatives
    by R and gamma. It is concave and rising, so Newton from below cannot overshoot."""
    a, b = 1 / (R + s.k_along * gamma), 1 / (R + s.k_across * gamma)
    along, across = s.along * a * a, s.across * b * b
    value = 1 / math.sqrt(along + across)
    along, across = along * a * value**3, across * b * value**3
    return value - 1, along + across, along * s.k_along + across * s.k_across


@inline
def _local_return(s: _Trial, p: Point, Y: float, slope: float) -> tuple[float, float]:
    """The length of the plastic step, and of the deviator, on the yield surface."""
    if s.k_along == s.k_across and p.law.Q == 0 and p.law.eps_0 == math.inf:
        h = 2 / 3 * p.g_p * slope
        gamma = (math.sqrt(s.along + s.across) - ROOT_2_3 * p.g_p * Y) / (s.k_across + h)
        return gamma, ROOT_2_3 * p.g_p * Y + h * gamma
    gamma = 0.0
    for _ in range(100):
        R, h = ROOT_2_3 * p.g_p * Y, 2 / 3 * p.g_p * slope
        value, by_R, by_gamma = _consistency(s, R, gamma)
        change = -value / (by_gamma + h * by_R)
        gamma += change
        if abs(value) < 1e-8:
            return gamma, R + h * change
        _, Y, slope = hardening(p.law, p.alpha + ROOT_2_3 * gamma)
    return math.nan, math.nan


@inline
def _given_return(s: _Trial, gamma: float) -> float:
    """The length of the deviator after a plastic step of given length; 0 if that uses it up."""
    if s.k_along == s.k_across or gamma == 0 or s.along + s.across == 0:
        return max(math.sqrt(s.along + s.across) - s.k_across * gamma, 0.0)
    R = 0.0
    for _ in range(100):
        value, by_R, _ = _consistency(s, R, gamma)
        R = max(R - value / by_R, 0.0)
        if value > -1e-8:
            return R
    return math.nan


@inline
def _flow(s: _Trial, p: Point) -> tuple[float, float, float]:
    """theta, the length of the final deviator (0 if it is not on a yield surface), and alpha."""
    if p.law.sigma_y == math.inf:
        return 0.0, 0.0, 0.0
    if p.step >= 0:
        gamma = ROOT_3_2 * p.step
        R = _given_return(s, gamma)
        if FLOOR * s.k_across * gamma >= R:
            return (1 / (FLOOR * s.k_across) if gamma > 0 else 0.0), 0.0, p.alpha + p.step
        return gamma / R, R, p.alpha + p.step
    _, Y, slope = hardening(p.law, p.alpha)
    # A point that the last step left on the yield surface counts as elastic despite rounding.
    if s.along + s.across <= 2 / 3 * (p.g_p * Y) ** 2 * (1 + 1e-11):
        return 0.0, 0.0, p.alpha
    gamma, R = _local_return(s, p, Y, slope)
    return gamma / R, R, p.alpha + ROOT_2_3 * gamma


@inline
def _respond(trial: Tensor, p: Point, fibres_pulled: bool) -> Response:
    law, I1, m = p.law, trace(trial), deviator(p.M)
    pulled = I1 > 0 or not p.split
    bulk = law.K * (p.g_e if pulled else 1.0)
    fibre = law.E_a * (p.g_e if fibres_pulled else 1.0)
    k = 2 * law.mu * p.g_e
    s = plus(times(k, deviator(trial)), fibre * dot(trial, p.M), m)
    along = 1.5 * dot(s, m) ** 2
    parts = _Trial(along, max(dot(s, s) - along, 0.0), k + 2 / 3 * fibre, k)
    theta, R, alpha = _flow(parts, p)

    beta = 1 / (1 + theta * k)
    axis = plus(times(beta, m), 1 / 3, ONE)
    relaxed = fibre / (1 + 2 / 3 * theta * beta * fibre)
    stress = plus(times(k * beta, deviator(trial)), bulk * I1, ONE)
    stress = plus(stress, relaxed * dot(trial, axis), axis)
    plastic_step = times(theta, deviator(stress))

    elastic = plus(trial, -1.0, plastic_step)
    e = deviator(elastic)
    psi_plus = law.mu * dot(e, e) + (law.K / 2 * I1**2 if pulled else 0.0)
    psi_plus += law.E_a / 2 * dot(elastic, p.M) ** 2 if fibres_pulled else 0.0
    psi_p, Y, slope = hardening(law, alpha) if law.sigma_y < math.inf else (0.0, 0.0, 0.0)
    energy = dot(stress, elastic) / 2 + p.g_p * psi_p

    h = 2 / 3 * p.g_p * slope + FLOOR * k
    flow, v, coupling, force, stiffness = 0.0, ZERO, 0.0, p.g_p * Y, 1.5 * h
    if R > 0:
        n = times(1 / R, deviator(stress))
        v = plus(times(k * beta, n), relaxed * dot(axis, n), axis)
        a = dot(n, v)
        if p.step >= 0:
            c = 1 / (1 - theta * a)
            flow, coupling = theta * c, -ROOT_3_2 * c
            force, stiffness = force - ROOT_3_2 * R, stiffness + 1.5 * a * c
        else:
            flow = -(1 - theta * h) / ((1 - theta * h) * a + h)
    return Response(
        stress, plastic_step, I1, alpha, psi_plus, psi_p, energy,
        bulk, k * beta, relaxed, axis, flow, v, coupling, force, stiffness,
    )  # fmt: skip


@helper
def update(trial: Tensor, p: Point) -> Response:
    """The response to a trial elastic strain."""
    fibres_pulled = not p.split or dot(trial, p.M) > 0
    tries = 2 if p.law.E_a > 0 and p.split and p.g_e < 1 else 1
    while True:
        response = _respond(trial, p, fibres_pulled)
        tries -= 1
        # Flow can turn the fibres from tension to compression or back, changing their stiffness.
        I4 = dot(plus(trial, -1.0, response.plastic_step), p.M)
        if tries == 0 or (I4 > 0) == fibres_pulled:
            return response
        fibres_pulled = not fibres_pulled


@helper
def update_plane_stress(trial: Tensor, p: Point) -> Response:
    """As `update`, with the zz strain that leaves no zz stress. Safeguarded Newton."""
    lame = p.law.K - 2 / 3 * p.law.mu
    zz = -lame / (lame + 2 * p.law.mu) * (trial[0] + trial[1])
    size = abs(trial[0]) + abs(trial[1]) + abs(trial[3])
    low, high = -math.inf, math.inf
    for _ in range(200):
        r = update((trial[0], trial[1], zz, trial[3], 0.0, 0.0), p)
        slope = r.bulk + 2 / 3 * r.shear + r.fibre * r.axis[2] ** 2 + r.flow * r.v[2] ** 2
        if abs(r.stress[2]) <= 1e-12 * size * slope or high - low <= 1e-15 * size:
            return r
        low, high = (low, zz) if r.stress[2] > 0 else (zz, high)
        zz -= r.stress[2] / slope
        if not low < zz < high:
            zz = (low + high) / 2
    return update(times(math.nan, trial), p)


@inline
def write_tangent(C: np.ndarray, r: Response, vectors: np.ndarray) -> None:
    """Fill the square matrix over the strain components and, last, alpha."""
    rows = len(C) - 1
    axis, v = vectors[0], vectors[1]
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
