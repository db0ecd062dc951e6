"""The return to any convex yield surface, by Newton's method with a line search.

With t the trial deviator and k twice the shear modulus, the stress s and the plastic step γ solve

    r = s + k γ N(s) − t = 0        σ̄(s) = g_p Y(α + γ)        N = ∇σ̄

Every iterate is scaled onto the surface, and a step is shortened until it lowers |r|
(Scherzinger, 2017).
"""

import math

import numpy as np

from ..blocks import stack
from ..jit import helper, inline
from ..lanes import Mask, Real, anywhere, positive, where
from ..products import inner
from ..tensors import ONE, Tensor, deviator, dot, load, plus, store, times, trace
from .barlat import derivatives, effective_stress
from .elasticity import energies, moduli
from .hardening import hardening
from .point import FLOOR, Point, Response

# A Newton step under this fraction of the stress is the last, and leaves an error of its square.
SMALL = 3e-6
# No step turns the stress by more than this angle. One that fails is cut to this fraction.
LONGEST, SHORTER = 0.3, 0.35
# The last stress is the first guess if the cosine of its angle to the trial stress is over this.
ALIGNED = 0.85


@inline
def _row(surface: np.ndarray, i: int) -> Tensor:
    row = surface[i]
    return (row[0], row[1], row[2], row[3], row[4], row[5])


@inline
def _to_material(surface: np.ndarray, a: Tensor, z: np.ndarray) -> None:
    for i in range(5):
        z[i] = dot(a, _row(surface, i))


@inline
def _to_mesh(surface: np.ndarray, z: np.ndarray) -> Tensor:
    a = times(z[0], _row(surface, 0))
    for i in range(1, 5):
        a = plus(a, z[i], _row(surface, i))
    return a


@inline
def _unit(z: np.ndarray, n: np.ndarray) -> Real:
    """The length of z. Its direction goes into n."""
    length = math.sqrt(inner(z, z))
    inverse = where(length > 1e-100, 1 / length, 0.0)
    for i in range(5):
        n[i] = z[i] * inverse
    n[0] = where(length > 1e-100, n[0], 1.0)
    return length


@inline
def _factorise(M: np.ndarray) -> None:
    """M = L D Lᵀ. L takes the place of the lower triangle, and 1/D that of the diagonal."""
    for j in range(5):
        M[j, j] = 1 / M[j, j]
        for i in range(4, j, -1):
            ratio = M[i, j] * M[j, j]
            for k in range(j + 1, i + 1):
                M[i, k] -= ratio * M[k, j]
            M[i, j] = ratio


@inline
def _back(M: np.ndarray, x: np.ndarray) -> None:
    """x becomes L⁻ᵀ x."""
    for i in range(3, -1, -1):
        for j in range(i + 1, 5):
            x[i] -= M[j, i] * x[j]


@inline
def _solve(M: np.ndarray, x: np.ndarray) -> None:
    for i in range(1, 5):
        for j in range(i):
            x[i] -= M[i, j] * x[j]
    for i in range(5):
        x[i] *= M[i, i]
    _back(M, x)


@inline
def _first_guess(p: Point, t: np.ndarray, s: np.ndarray, k: Real, R: Real, h: Real) -> Real:
    """The plastic step. `s` comes with the direction of t, and leaves with that of the guess."""
    last = stack(5, (5,))
    _to_material(p.shared.surface, load(p.memory), last)
    aligned = (_unit(last, last) > 1e-100) & (inner(last, s) > ALIGNED)
    for i in range(5):
        s[i] = where(aligned, last[i], s[i])
    value = effective_stress(p.shared.surface, s)
    return positive((inner(t, s) * value - R) / (k * value * value + h))


@inline
def _search(
    p: Point, yields: Mask, k: Real, gamma: Real, vectors: np.ndarray, M: np.ndarray
) -> tuple[Real, Real, Real]:
    """The plastic step, the plastic work, and k N·b + h. The `vectors` are t, s and b = M⁻¹ N, and
    M is left factorised. The step is NaN where none was found."""
    t, s, b = vectors[0], vectors[1], vectors[2]
    N, step, start, heading = stack(5, (5,)), stack(5, (5,)), stack(5, (5,)), stack(5, (5,))
    for i in range(5):
        start[i], heading[i] = s[i], 0.0
    first, rise, fraction, least = gamma, 0.0 * k, 0.0 * k, k + math.inf
    psi_p, stiffness, unsettled = k, k, yields
    for _ in range(200):
        psi_p, Y, slope = hardening(p, p.alpha + gamma)
        _unit(s, s)
        length = where(yields, p.g_p * Y, 1.0) / derivatives(p.shared.surface, s, N, M)
        bending = k * gamma / length
        for i in range(5):
            s[i] *= length
            step[i], b[i] = t[i] - s[i] - k * gamma * N[i], N[i]
            for j in range(i + 1):
                M[i, j] = bending * M[i, j] + (1.0 if i == j else 0.0)
        error = inner(step, step)
        _factorise(M)
        _solve(M, step)
        _solve(M, b)
        stiffness = k * (inner(N, b) + FLOOR) + p.g_p * slope
        change = inner(N, step) / stiffness
        for i in range(5):
            step[i] -= k * change * b[i]
        turn = math.sqrt(inner(step, step)) / length
        small = (turn < SMALL) & (abs(k * change) < SMALL * (length + k * gamma))
        better, unsettled = small | (error < least) | (fraction < 1e-4), yields & ~small
        fraction = where(better, where(turn > LONGEST, LONGEST / turn, 1.0), SHORTER * fraction)
        least, first = where(better, error, least), where(better, gamma, first)
        rise = where(better, change, rise)
        for i in range(5):
            start[i], heading[i] = where(better, s[i], start[i]), where(better, step[i], heading[i])
            s[i] = start[i] + fraction * heading[i]
        gamma = where(yields, positive(first + fraction * rise), 0.0)
        if not anywhere(unsettled):
            psi_p += Y * (gamma - first)
            break
    return where(unsettled, math.nan, gamma), psi_p, stiffness


@inline
def _keep_modes(p: Point, k: Real, M: np.ndarray) -> None:
    """Those whose sum is k M⁻¹."""
    column = stack(5, (5,))
    for j in range(5):
        for i in range(5):
            column[i] = 1.0 if i == j else 0.0
        _back(M, column)
        store(p.modes[j], _to_mesh(p.shared.surface, column))
        p.modes[5, j] = k * M[j, j]


@helper
def closest_point(trial: Tensor, p: Point) -> Response:
    surface, I1, vectors, M = p.shared.surface, trace(trial), stack(15, (3, 5)), stack(25, (5, 5))
    (bulk, k), zero = moduli(p, I1), where(I1 > 0, 0.0, 0.0)
    t, s, b = vectors[0], vectors[1], vectors[2]
    none, stress = (zero, zero, zero, zero, zero, zero), times(k, deviator(trial))
    _to_material(surface, stress, t)
    psi_p, Y, slope = hardening(p, p.alpha)
    # A point that the last step left on the yield surface counts as elastic despite rounding.
    yields = (_unit(t, s) * effective_stress(surface, s) > p.g_p * Y * (1 + 1e-8)) & (Y > 0)
    gamma, shear, flow, v, plastic_step = zero, k, zero, none, none
    if anywhere(yields):
        gamma = where(yields, _first_guess(p, t, s, k, p.g_p * Y, p.g_p * slope), 0.0)
        gamma, work, stiffness = _search(p, yields, k, gamma, vectors, M)
        for i in range(5):
            t[i], b[i] = where(yields, t[i] - s[i], 0.0), where(yields, b[i], 0.0)
        relaxed = _to_mesh(surface, t)
        stress, plastic_step = plus(stress, -1.0, relaxed), times(1 / k, relaxed)
        psi_p, shear = where(yields, work, psi_p) + 0.0 * gamma, zero
        flow, v = where(yields, -k * k / stiffness, 0.0), _to_mesh(surface, b)
        store(p.memory, stress)
        if len(p.modes):
            _keep_modes(p, k, M)
    elif len(p.modes):
        for j in range(6):
            store(p.modes[j], none)
    distortion = dot(stress, stress) / (k * k)
    psi_plus, stored = energies(p, I1, distortion)
    return Response(
        plus(stress, bulk * I1, ONE), plastic_step, I1, p.alpha + gamma, psi_plus, psi_p,
        distortion, stored + p.g_p * psi_p, bulk, shear, zero, none, flow, v, zero, zero, zero,
    )  # fmt: skip
