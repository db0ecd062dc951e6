"""Barlat's yield function Yld2004-18p, as a polynomial in the invariants of two deviators.

    4 σ̄^m = φ(a, b, c, d)      a, b = J2, J3 of L′s      c, d = J2, J3 of L″s

A stress is the five numbers of `fem/yielding.py`. The first five rows of a `surface` take a tensor
in the mesh's axes to them. Its last two hold the seven coefficients of L′ and of L″, and then m.
"""

import math

import numpy as np

from ..blocks import stack
from ..exponentials import expm1, log1p
from ..jit import inline
from ..lanes import Real
from ..products import inner

P, Q = 1 / math.sqrt(6), 1 / math.sqrt(2)


@inline
def _transformed(L: np.ndarray, z: np.ndarray, y: np.ndarray) -> None:
    y[0], y[1] = L[0] * z[0] + L[1] * z[1], L[2] * z[0] + L[3] * z[1]
    y[2], y[3], y[4] = L[4] * z[2], L[5] * z[3], L[6] * z[4]


@inline
def _pull_back(L: np.ndarray, y: np.ndarray) -> None:
    """y becomes Lᵀ y."""
    y[0], y[1] = L[0] * y[0] + L[2] * y[1], L[1] * y[0] + L[3] * y[1]
    y[2], y[3], y[4] = L[4] * y[2], L[5] * y[3], L[6] * y[4]


@inline
def _invariants(y: np.ndarray, slope: np.ndarray, H: np.ndarray) -> tuple[Real, Real]:
    """J2 and J3. The latter's gradient goes into `slope`, and its Hessian into H."""
    H[0, 0], H[1, 1], H[3, 3] = 2 * P * y[0], -2 * P * y[0], -2 * P * y[0]
    H[2, 2], H[4, 4] = P * y[0] + Q * y[1], P * y[0] - Q * y[1]
    H[1, 0], H[2, 0], H[3, 0], H[4, 0] = -2 * P * y[1], P * y[2], -2 * P * y[3], P * y[4]
    H[2, 1], H[3, 1], H[4, 1] = Q * y[2], 0.0, -Q * y[4]
    H[3, 2], H[4, 2], H[4, 3] = Q * y[4], Q * y[3], Q * y[2]
    for i in range(5):
        for j in range(i):
            H[j, i] = H[i, j]
    for i in range(5):
        slope[i] = inner(H[i], y) * 0.5
    return inner(y, y) * 0.5, inner(slope, y) * (1 / 3)


@inline
def _slopes(m: float, a: Real, b: Real, c: Real, d: Real) -> tuple[Real, Real]:
    """φ_a and φ_b. Those by c and d follow, since φ is the same with the two deviators swapped."""
    if m == 6:
        return 18 * a * a + 60 * c * (2 * a + c), 18 * b - 180 * d
    by_a = a * a * (24 * a + 336 * c) + c * c * (560 * a + 112 * c)
    by_a += b * (24 * b - 840 * d) + 168 * d * d
    return by_a, b * (48 * a + 336 * c) - 840 * d * (a + c)


@inline
def _curvatures(m: float, a: Real, b: Real, c: Real, d: Real, C: np.ndarray) -> None:
    """The derivatives of φ_a and φ_b by a, b, c and d."""
    if m == 6:
        C[0, 0], C[0, 1], C[0, 2], C[0, 3] = 36 * a + 120 * c, 0.0, 120 * (a + c), 0.0
        C[1, 0], C[1, 1], C[1, 2], C[1, 3] = 0.0, 18.0, 0.0, -180.0
        return
    C[0, 0] = a * (72 * a + 672 * c) + 560 * c * c
    C[0, 2] = 336 * (a * a + c * c) + 1120 * a * c
    C[0, 1] = C[1, 0] = 48 * b - 840 * d
    C[0, 3], C[1, 2] = 336 * d - 840 * b, 336 * b - 840 * d
    C[1, 1], C[1, 3] = 48 * a + 336 * c, -840 * (a + c)


@inline
def _root(phi: Real, m: float) -> Real:
    return 1 + expm1(log1p(phi * 0.25 - 1) * (1 / m))


@inline
def effective_stress(surface: np.ndarray, z: np.ndarray) -> Real:
    """Of a stress whose length is about 1."""
    m, y, slope, H = surface[5, 7], stack(5, (5,)), stack(5, (5,)), stack(25, (5, 5))
    _transformed(surface[5], z, y)
    if m == 2:
        return math.sqrt(1.5 * inner(y, y))
    a, b = _invariants(y, slope, H)
    _transformed(surface[6], z, y)
    c, d = _invariants(y, slope, H)
    (by_a, by_b), (by_c, by_d) = _slopes(m, a, b, c, d), _slopes(m, c, d, a, b)
    return _root((2 * (a * by_a + c * by_c) + 3 * (b * by_b + d * by_d)) * (1 / m), m)


@inline
def _quadratic(L: np.ndarray, z: np.ndarray, N: np.ndarray, H: np.ndarray) -> None:
    """The gradient and the Hessian of φ / 12 for m = 2, which is Hill's function. L″ is L′."""
    _transformed(L, z, N)
    _pull_back(L, N)
    for i in range(5):
        for j in range(i + 1):
            H[i, j] = L[i + 2] * L[i + 2] if i == j else 0.0
    H[0, 0], H[1, 1] = L[0] * L[0] + L[2] * L[2], L[1] * L[1] + L[3] * L[3]
    H[1, 0] = L[0] * L[1] + L[2] * L[3]


@inline
def _one_side(L: np.ndarray, by_J2: Real, by_J3: Real, H: np.ndarray, g: np.ndarray) -> None:
    """H, the Hessian of J3, becomes by_J2 ∇²J2 + by_J3 ∇²J3. It and the two gradients `g` are taken
    back from the transformed stress to the true one."""
    for i in range(5):
        for j in range(5):
            H[i, j] *= by_J3
        H[i, i] += by_J2
        _pull_back(L, H[i])
    for j in range(5):
        _pull_back(L, H[:, j])
    _pull_back(L, g[0])
    _pull_back(L, g[1])


@inline
def _polynomial(surface: np.ndarray, z: np.ndarray, N: np.ndarray, H: np.ndarray) -> None:
    """The gradient and the Hessian of φ, for m = 6 or 8."""
    m, g, other, C = surface[5, 7], stack(20, (4, 5)), stack(25, (5, 5)), stack(16, (2, 2, 4))
    _transformed(surface[5], z, g[0])
    _transformed(surface[6], z, g[2])
    (a, b), (c, d) = _invariants(g[0], g[1], H), _invariants(g[2], g[3], other)
    (by_a, by_b), (by_c, by_d) = _slopes(m, a, b, c, d), _slopes(m, c, d, a, b)
    _curvatures(m, a, b, c, d, C[0])
    _curvatures(m, c, d, a, b, C[1])
    _one_side(surface[5], by_a, by_b, H, g[:2])
    _one_side(surface[6], by_c, by_d, other, g[2:])
    row = stack(4, (4,))
    for i in range(5):
        N[i] = by_a * g[0, i] + by_b * g[1, i] + by_c * g[2, i] + by_d * g[3, i]
        for k in range(2):
            row[k] = inner(C[0, k], g[:, i])
            row[2 + k] = inner(C[1, k, :2], g[2:, i]) + inner(C[1, k, 2:], g[:2, i])
        for j in range(i + 1):
            H[i, j] += other[i, j] + inner(row, g[:, j])


@inline
def derivatives(surface: np.ndarray, z: np.ndarray, N: np.ndarray, H: np.ndarray) -> Real:
    """σ̄ of a stress whose length is about 1. Its gradient goes into N, and the lower triangle of
    its Hessian into H."""
    m = surface[5, 7]
    if m == 2:
        _quadratic(surface[5], z, N, H)
    else:
        _polynomial(surface, z, N, H)
    degree = inner(N, z)  # m φ, by Euler's theorem
    value = math.sqrt(1.5 * degree) if m == 2 else _root(degree * (1 / m), m)
    inverse = 1 / degree
    for i in range(5):
        for j in range(i + 1):
            H[i, j] = value * inverse * (H[i, j] - (m - 1) * inverse * N[i] * N[j])
    for i in range(5):
        N[i] *= value * inverse
    return value
