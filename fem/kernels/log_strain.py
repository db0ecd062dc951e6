"""Finite strain as the logarithmic strain E = ln(C)/2 (Miehe, Apel and Lambrecht, 2002).

The small-strain law takes E and returns its conjugate stress T. The derivatives of the logarithm
are divided differences in the principal axes of C, which stay finite at equal stretches.

A Gauss point's `frame` holds four 3 x 3 matrices: the principal axes Q as columns, F Q, the first
divided differences, and the eigenvalues of C - 1 on a diagonal.
"""

import math

import numpy as np

from .blocks import stack
from .jit import helper, inline
from .lanes import Real, anywhere, where
from .tensors import FIRST, SECOND, WEIGHT

AXES, STRETCHED, SLOPES, EIGENVALUES = range(4)
COMPONENT = np.array([[0, 3, 5], [3, 1, 4], [5, 4, 2]])


@helper
def _diagonalise(A: np.ndarray, Q: np.ndarray) -> None:
    """Jacobi's rotations. A 2D problem takes one, which leaves z as the third axis."""
    for i in range(3):
        for j in range(3):
            Q[i, j] = 1.0 if i == j else 0.0
    for _ in range(10):
        size = abs(A[0, 0]) + abs(A[1, 1]) + abs(A[2, 2])
        if not anywhere(abs(A[0, 1]) + abs(A[1, 2]) + abs(A[0, 2]) > 1e-15 * size):
            return
        for m in range(3, 6):
            i, j = FIRST[m], SECOND[m]
            if not anywhere(A[i, j] != 0):
                continue
            tau = (A[j, j] - A[i, i]) / (2 * A[i, j])
            t = where(tau < 0, -1.0, 1.0) / (abs(tau) + math.sqrt(1 + tau * tau))
            t = where(A[i, j] == 0, 0.0, t)
            c = 1 / math.sqrt(1 + t * t)
            s, k = t * c, 3 - i - j
            A[i, i] -= t * A[i, j]
            A[j, j] += t * A[i, j]
            A[i, j] = A[j, i] = 0.0
            A[k, i], A[k, j] = c * A[k, i] - s * A[k, j], s * A[k, i] + c * A[k, j]
            A[i, k], A[j, k] = A[k, i], A[k, j]
            for k in range(3):
                Q[k, i], Q[k, j] = c * Q[k, i] - s * Q[k, j], s * Q[k, i] + c * Q[k, j]


@helper
def _principal_frame(H: np.ndarray, frame: np.ndarray, logarithms: np.ndarray) -> bool:
    """Fill the frame from the displacement gradient; False if the point is turned inside out."""
    Q, A = frame[AXES], frame[EIGENVALUES]
    for i in range(3):
        for j in range(3):
            A[i, j] = H[i, j] + H[j, i] + H[0, i] * H[0, j] + H[1, i] * H[1, j] + H[2, i] * H[2, j]
    _diagonalise(A, Q)
    V = frame[STRETCHED]
    for i in range(3):
        for a in range(3):
            V[i, a] = Q[i, a] + H[i, 0] * Q[0, a] + H[i, 1] * Q[1, a] + H[i, 2] * Q[2, a]
    for a in range(3):
        logarithms[a] = math.log1p(A[a, a])
        frame[SLOPES, a, a] = 1 / (1 + A[a, a])
    for m in range(3, 6):
        a, b = FIRST[m], SECOND[m]
        gap = A[a, a] - A[b, b]
        x = gap * frame[SLOPES, b, b]
        close = (1 - x * (1 / 2 - x * (1 / 3 - x * (1 / 4 - x / 5)))) * frame[SLOPES, b, b]
        slope = where(abs(x) < 1e-3, close, (logarithms[a] - logarithms[b]) / gap)
        frame[SLOPES, a, b] = frame[SLOPES, b, a] = slope
    J = 0.0 * V[0, 0]
    for i in range(3):
        j, k = (i + 1) % 3, (i + 2) % 3
        J += V[0, i] * (V[1, j] * V[2, k] - V[1, k] * V[2, j])
    return not anywhere(~(J > 0))


@inline
def _rotation(Q: np.ndarray, m: int, k: int) -> Real:
    """What component k of a tensor adds to its component m in the axes Q."""
    a, b, i, j = FIRST[m], SECOND[m], FIRST[k], SECOND[k]
    return WEIGHT[m] * WEIGHT[k] / 2 * (Q[i, a] * Q[j, b] + Q[j, a] * Q[i, b])


@inline
def _green_operator(
    dN: np.ndarray, hoop: np.ndarray, frame: np.ndarray, g: np.ndarray, G: np.ndarray
) -> None:
    """The shape gradients `g` and the derivative `G` of Green's strain, in the principal axes."""
    dimension, nodes = dN.shape
    Q, V = frame[AXES], frame[STRETCHED]
    for a in range(3):
        for n in range(nodes):
            g[a, n] = 0.0
            for j in range(dimension):
                g[a, n] += Q[j, a] * dN[j, n]
    for m in range(len(G)):
        a, b = FIRST[m], SECOND[m]
        for i in range(dimension):
            for n in range(nodes):
                G[m, i * nodes + n] = WEIGHT[m] / 2 * (V[i, a] * g[b, n] + V[i, b] * g[a, n])
    if dimension == 2:
        for n in range(nodes):
            G[2, n] = V[2, 2] * hoop[n]


@inline
def log_strain(
    dN: np.ndarray,
    hoop: np.ndarray,
    u: np.ndarray,
    strain: np.ndarray,
    B: np.ndarray,
    frame: np.ndarray,
) -> bool:
    """As `small_strain`, and fills `frame`. False if the point is turned inside out."""
    dimension, nodes = dN.shape
    rows, size = B.shape
    H, g, G = stack(9, (3, 3)), stack(24, (3, nodes)), stack(144, B.shape)
    for i in range(3):
        for j in range(3):
            H[i, j] = 0.0
    for n in range(nodes):
        H[2, 2] += hoop[n] * u[n]
        for i in range(dimension):
            for j in range(dimension):
                H[i, j] += u[i * nodes + n] * dN[j, n]
    logarithms = stack(3, (3,))
    if not _principal_frame(H, frame, logarithms) or (dimension == 2 and anywhere(H[2, 2] <= -1)):
        return False
    _green_operator(dN, hoop, frame, g, G)
    for k in range(rows):
        strain[k] = 0.0
        for j in range(size):
            B[k, j] = 0.0
    for m in range(rows):
        principal = logarithms[m] / 2 if m < 3 else 0.0
        slope = frame[SLOPES, FIRST[m], SECOND[m]]
        for k in range(rows):
            R = _rotation(frame[AXES], m, k)
            strain[k] += R * principal
            for j in range(size):
                B[k, j] += R * slope * G[m, j]
    return True


@helper
def _in_principal_axes(T: np.ndarray, frame: np.ndarray, rotated: np.ndarray) -> None:
    for m in range(6):
        total = 0.0
        for k in range(len(T)):
            total += _rotation(frame[AXES], m, k) * T[k]
        rotated[FIRST[m], SECOND[m]] = rotated[SECOND[m], FIRST[m]] = total / WEIGHT[m]


@inline
def _second_difference(frame: np.ndarray, a: int, b: int, c: int) -> Real:
    """Of the logarithm, divided across the two eigenvalues that lie furthest apart."""
    A, S = frame[EIGENVALUES], frame[SLOPES]
    rise, gap = S[a, b] - S[b, c], A[a, a] - A[c, c]
    for i, j, k in ((a, c, b), (b, a, c)):
        wider = abs(A[i, i] - A[k, k]) > abs(gap)
        rise, gap = where(wider, S[i, j] - S[j, k], rise), where(wider, A[i, i] - A[k, k], gap)
    mean = 1 + (A[a, a] + A[b, b] + A[c, c]) / 3
    equal = abs(gap) < 1e-5 * mean
    return where(equal, -0.5, rise) / where(equal, mean * mean, gap)


@helper
def _curvature(T: np.ndarray, frame: np.ndarray, L: np.ndarray) -> None:
    """T : d²E/dG², with T and the result in the principal axes."""
    for m in range(6):
        for k in range(6):
            L[m, k] = 0.0
    for a in range(3):
        for c in range(3):
            if anywhere(T[a, c] != 0):
                for b in range(3):
                    m, k = COMPONENT[a, b], COMPONENT[b, c]
                    share = 4 / (WEIGHT[m] * WEIGHT[k])
                    L[m, k] += share * T[a, c] * _second_difference(frame, a, b, c)


@inline
def geometric_stiffness(
    dN: np.ndarray,
    hoop: np.ndarray,
    frame: np.ndarray,
    stress: np.ndarray,
    G: np.ndarray,
    LG: np.ndarray,
    K: np.ndarray,
) -> None:
    """The second derivative of E against `stress`, which carries the Gauss weight. One part is
    added to K; the other is Gᵀ LG, whose two factors are filled in."""
    dimension, nodes = dN.shape
    rows, size = G.shape
    T, L, g = stack(9, (3, 3)), stack(36, (6, 6)), stack(24, (3, nodes))
    _in_principal_axes(stress, frame, T)
    _curvature(T, frame, L)
    _green_operator(dN, hoop, frame, g, G)
    for m in range(rows):
        for j in range(size):
            LG[m, j] = 0.0
        for k in range(rows):
            for j in range(size):
                LG[m, j] += L[m, k] * G[k, j]
    for n in range(nodes):
        for p in range(n + 1):
            total = 0.0
            for a in range(dimension):
                for b in range(dimension):
                    total += g[a, n] * frame[SLOPES, a, b] * T[a, b] * g[b, p]
            for i in range(dimension):
                K[i * nodes + n, i * nodes + p] += total
            K[n, p] += hoop[n] * frame[SLOPES, 2, 2] * T[2, 2] * hoop[p]


@helper
def to_cauchy(stress: np.ndarray, frame: np.ndarray, J: Real) -> None:
    """Turn T into the true stress, in place."""
    T, V = stack(9, (3, 3)), frame[STRETCHED]
    _in_principal_axes(stress, frame, T)
    for k in range(len(stress)):
        total = 0.0
        for a in range(3):
            for b in range(3):
                total += V[FIRST[k], a] * frame[SLOPES, a, b] * T[a, b] * V[SECOND[k], b]
        stress[k] = WEIGHT[k] * total / J
