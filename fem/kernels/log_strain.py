"""The logarithmic strain E = ln(C)/2 and its derivatives (Miehe, Apel and Lambrecht, 2002).

Here F is the trial elastic part of the deformation gradient, and C is FᵀF. The small-strain law
takes E and returns its conjugate stress T. The derivatives of the logarithm are divided differences
in the principal axes of C, which stay finite at equal stretches.

A Gauss point's `frame` holds four 3 x 3 matrices: the principal axes Q as columns, F Q, the first
divided differences, and the eigenvalues of C - 1 on a diagonal. In 2D, z is the third axis, and the
entries that couple it to the plane are not set.
"""

import math

import numpy as np

from .blocks import stack
from .exponentials import log1p
from .jit import inline
from .lanes import Real, anywhere, where
from .products import inner
from .tensors import COMPONENT, FIRST, SECOND, WEIGHT, Tensor, congruent, load, store, store_entries

AXES, STRETCHED, SLOPES, EIGENVALUES = range(4)


@inline
def _rotate(frame: np.ndarray, i: int, j: int, dimension: int) -> None:
    """Jacobi's rotation, which clears the entry (i, j). Only the upper triangle is kept."""
    A, Q = frame[EIGENVALUES], frame[AXES]
    gap, twice = A[j, j] - A[i, i], 2 * A[i, j]
    run = where(abs(twice) > 1e-100, abs(gap) + math.sqrt(gap * gap + twice * twice), 1.0)
    t = where(gap < 0, -twice, twice) / run
    c = 1 / math.sqrt(1 + t * t)
    s = t * c
    A[i, i] -= t * A[i, j]
    A[j, j] += t * A[i, j]
    A[i, j] = 0.0
    if dimension == 3:
        k = 3 - i - j
        ki, kj = (min(k, i), max(k, i)), (min(k, j), max(k, j))
        A[ki], A[kj] = c * A[ki] - s * A[kj], s * A[ki] + c * A[kj]
    for k in range(dimension):
        Q[k, i], Q[k, j] = c * Q[k, i] - s * Q[k, j], s * Q[k, i] + c * Q[k, j]


@inline
def _diagonal(frames: np.ndarray) -> bool:
    for q in range(len(frames)):
        A = frames[q, EIGENVALUES]
        size = abs(A[0, 0]) + abs(A[1, 1]) + abs(A[2, 2])
        if anywhere(abs(A[0, 1]) + abs(A[1, 2]) + abs(A[0, 2]) > 1e-15 * size):
            return False
    return True


@inline
def principal_axes(frames: np.ndarray, dimension: int) -> None:
    """Of all an element's points, whose displacement gradients are in the place of F Q. The points
    take each rotation together, so that their roots and divisions overlap."""
    points = len(frames)
    for q in range(points):
        H, A = frames[q, STRETCHED], frames[q, EIGENVALUES]
        for i in range(dimension):
            for j in range(dimension):
                frames[q, AXES, i, j] = 1.0 if i == j else 0.0
                if j >= i:
                    A[i, j] = H[i, j] + H[j, i] + inner(H[:dimension, i], H[:dimension, j])
        if dimension == 2:
            A[2, 2] = H[2, 2] * (2 + H[2, 2])
    for _ in range(10):
        for q in range(points):
            _rotate(frames[q], 0, 1, dimension)
        if dimension == 2:
            return
        for q in range(points):
            _rotate(frames[q], 1, 2, dimension)
        for q in range(points):
            _rotate(frames[q], 0, 2, dimension)
        if _diagonal(frames):
            return


@inline
def _upright(V: np.ndarray, dimension: int) -> bool:
    J = V[0, 0] * V[1, 1] - V[0, 1] * V[1, 0]
    if dimension == 2:
        return not anywhere(~((J > 0) & (V[2, 2] > 0)))
    J = J * V[2, 2] + V[2, 0] * (V[0, 1] * V[1, 2] - V[0, 2] * V[1, 1])
    return not anywhere(~(J + V[2, 1] * (V[0, 2] * V[1, 0] - V[0, 0] * V[1, 2]) > 0))


@inline
def log_strain(frame: np.ndarray, strain: np.ndarray) -> bool:
    """Complete a frame that has its axes. False if the point is turned inside out."""
    rows, dimension = len(strain), len(strain) // 2
    Q, V, S, A = frame[AXES], frame[STRETCHED], frame[SLOPES], frame[EIGENVALUES]
    row, logarithms = stack(3, (dimension,)), stack(3, (3,))
    for i in range(dimension):
        for a in range(dimension):
            row[a] = Q[i, a] + inner(Q[:dimension, a], V[i])
        for a in range(dimension):
            V[i, a] = row[a]
    if dimension == 2:
        V[2, 2] += 1
    for a in range(3):
        logarithms[a], S[a, a] = log1p(A[a, a]), 1 / (1 + A[a, a])
    for m in range(3, rows):
        a, b = FIRST[m], SECOND[m]
        gap = A[a, a] - A[b, b]
        x = gap * S[b, b]
        close = (1 - x * (1 / 2 - x * (1 / 3 - x * (1 / 4 - x / 5)))) * S[b, b]
        S[a, b] = S[b, a] = where(abs(x) < 1e-3, close, (logarithms[a] - logarithms[b]) / gap)
    for m in range(rows):
        total = 0.0
        for a in range(dimension):
            total += logarithms[a] * Q[FIRST[m], a] * Q[SECOND[m], a]
        strain[m] = WEIGHT[m] / 2 * (logarithms[2] if dimension == m == 2 else total)
    return _upright(V, dimension)


@inline
def turn_gradients(dN: np.ndarray, P: np.ndarray, frame: np.ndarray, g: np.ndarray) -> None:
    """The shape gradients in the intermediate configuration P, in the principal axes."""
    dimension, nodes = dN.shape
    axis = stack(3, (dimension,))
    for a in range(dimension):
        for i in range(dimension):
            axis[i] = frame[AXES, i, a] + inner(P[i, :dimension], frame[AXES, :, a])
        for n in range(nodes):
            g[a, n] = inner(dN[:, n], axis)


@inline
def turned(finite: bool | None, frame: np.ndarray, row: np.ndarray) -> Tensor:
    """A stored tensor, in the principal axes if the strain is finite."""
    if finite is None:
        return load(row)
    return congruent(load(row), frame[AXES], len(row) // 2)


@inline
def on_green(finite: bool | None, frame: np.ndarray, T: Tensor, dimension: int) -> Tensor:
    """The stress that does on Green's strain the work of T on E, both in the principal axes."""
    if finite is None:
        return T
    S = frame[SLOPES]
    yz, xz = (S[1, 2] * T[4], S[0, 2] * T[5]) if dimension == 3 else (T[4], T[5])
    return (S[0, 0] * T[0], S[1, 1] * T[1], S[2, 2] * T[2], S[0, 1] * T[3], yz, xz)


@inline
def _second_difference(rise: Real, gap: Real, mean: Real) -> Real:
    equal = abs(gap) < 1e-5 * mean
    return where(equal, -0.5, rise) / where(equal, mean * mean, gap)


@inline
def _across_all(frame: np.ndarray) -> Real:
    """The second difference on all three eigenvalues, across the two that lie furthest apart."""
    A, S = frame[EIGENVALUES], frame[SLOPES]
    rise, gap = S[0, 1] - S[1, 2], A[0, 0] - A[2, 2]
    for i, j, k in ((0, 2, 1), (1, 0, 2)):
        wider = abs(A[i, i] - A[k, k]) > abs(gap)
        rise, gap = where(wider, S[i, j] - S[j, k], rise), where(wider, A[i, i] - A[k, k], gap)
    return _second_difference(rise, gap, 1 + (A[0, 0] + A[1, 1] + A[2, 2]) / 3)


@inline
def _add_curvature(frame: np.ndarray, stress: Tensor, D: np.ndarray) -> None:
    """Add the plain entries of T : d²E/dG²."""
    A, S, T = frame[EIGENVALUES], frame[SLOPES], stack(6, (6,))
    store_entries(T, stress)
    for a in range(3):
        D[a, a] -= 2 * T[a] * S[a, a] * S[a, a]
    for m in range(3, len(D)):
        a, b = FIRST[m], SECOND[m]
        gap = A[a, a] - A[b, b]
        aab = _second_difference(S[a, a] - S[a, b], gap, 1 + A[a, a] - gap / 3)
        abb = _second_difference(S[a, b] - S[b, b], gap, 1 + A[b, b] + gap / 3)
        D[m, m] += T[a] * aab + T[b] * abb
        D[a, m] = D[m, a] = D[m, a] + 2 * T[m] * aab
        D[b, m] = D[m, b] = D[m, b] + 2 * T[m] * abb
    if len(D) == 6:
        across = _across_all(frame)
        for a in range(3):
            b, c = (a + 1) % 3, (a + 2) % 3
            m, k = COMPONENT[a, b], COMPONENT[b, c]
            D[m, k] = D[k, m] = D[m, k] + T[COMPONENT[a, c]] * across


@inline
def green_moduli(
    finite: bool | None, frame: np.ndarray, w: Real, C: np.ndarray, T: Tensor, D: np.ndarray
) -> None:
    """The plain entries D of the derivative of `on_green`, from the tangent C of T. The Gauss
    weight w is in T already."""
    rows, scale = len(D), stack(6, (6,))
    for m in range(rows):
        scale[m] = (1.0 if finite is None else frame[SLOPES, FIRST[m], SECOND[m]]) / WEIGHT[m]
    for m in range(rows):
        for k in range(rows):
            D[m, k] = w * scale[m] * scale[k] * C[m, k]
    if finite is not None:
        _add_curvature(frame, T, D)


@inline
def to_cauchy(stress: np.ndarray, frame: np.ndarray, J: Real) -> None:
    """Turn T into the true stress, in place."""
    dimension, V = len(stress) // 2, frame[STRETCHED]
    S = on_green(True, frame, turned(True, frame, stress), dimension)
    store(stress, congruent(S, V.T, dimension))
    if dimension == 2:
        stress[2] *= V[2, 2] * V[2, 2]
    for k in range(len(stress)):
        stress[k] /= J
