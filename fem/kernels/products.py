"""From stresses and moduli at a Gauss point to an element's forces and stiffness.

The matrix B, from displacements to strain, is never formed: it is mostly zeros, or at finite strain
a product of small factors. `g` (dimension, nodes) holds the shape gradients, and `V` is F Q. At
finite strain they and the tensors are in the principal axes Q; at small strain `finite` is None,
and V is not read.
"""

import numpy as np

from .blocks import stack
from .jit import inline
from .lanes import Real
from .tensors import COMPONENT, Tensor, store_entries


@inline
def inner(a: np.ndarray, b: np.ndarray) -> Real:
    total = a[0] * b[0]
    for i in range(1, len(a)):
        total += a[i] * b[i]
    return total


@inline
def clear(values: np.ndarray) -> None:
    for i in range(len(values)):
        values[i] = 0.0


@inline
def add_symmetric(a: np.ndarray, b: np.ndarray, K: np.ndarray) -> None:
    """Add a⊗b + b⊗a to the lower triangle of K."""
    for i in range(len(a)):
        for j in range(i + 1):
            K[i, j] += a[i] * b[j] + b[i] * a[j]


@inline
def _pushed(
    finite: bool | None, V: np.ndarray, entries: np.ndarray, i: int, c: int, dimension: int
) -> Real:
    """Entry (i, c) of V times a symmetric tensor."""
    if finite is None:
        return entries[COMPONENT[i, c]]
    total = V[i, 0] * entries[COMPONENT[0, c]] + V[i, 1] * entries[COMPONENT[1, c]]
    return total + V[i, 2] * entries[COMPONENT[2, c]] if dimension == 3 else total


@inline
def _add_work(
    finite: bool | None, V: np.ndarray, g: np.ndarray, entries: np.ndarray, f: np.ndarray
) -> None:
    dimension, nodes = g.shape
    for i in range(dimension):
        x = _pushed(finite, V, entries, i, 0, dimension)
        y = _pushed(finite, V, entries, i, 1, dimension)
        z = _pushed(finite, V, entries, i, dimension - 1, dimension)
        for n in range(nodes):
            total = f[i * nodes + n] + x * g[0, n] + y * g[1, n]
            f[i * nodes + n] = total + z * g[2, n] if dimension == 3 else total


@inline
def add_forces(
    finite: bool | None, V: np.ndarray, g: np.ndarray, hoop: np.ndarray, S: Tensor, f: np.ndarray
) -> None:
    """Of the stress S, which works on small strain or on Green's."""
    entries = stack(6, (6,))
    store_entries(entries, S)
    _add_work(finite, V, g, entries, f)
    if len(g) == 2:
        around = S[2] if finite is None else V[2, 2] * S[2]
        for n in range(len(hoop)):
            f[n] += around * hoop[n]


@inline
def _add_block(g: np.ndarray, A: np.ndarray, i: int, k: int, K: np.ndarray) -> None:
    """Add gᵀ A g to the block of K between the components i and k ≤ i."""
    dimension, nodes = g.shape
    for p in range(nodes):
        x, y = inner(g[:, p], A[0]), inner(g[:, p], A[1])
        z = inner(g[:, p], A[dimension - 1])
        for n in range(p if i == k else 0, nodes):
            row, column = np.uint64(i * nodes + n), np.uint64(k * nodes + p)
            total = K[row, column] + x * g[0, np.uint64(n)] + y * g[1, np.uint64(n)]
            K[row, column] = total + z * g[2, np.uint64(n)] if dimension == 3 else total


@inline
def add_stiffness(
    finite: bool | None, V: np.ndarray, g: np.ndarray, D: np.ndarray, S: Tensor, K: np.ndarray
) -> None:
    """Add to the lower triangle. `D` holds the plain entries of the derivative of S."""
    dimension = len(g)
    Y, A = stack(18, (dimension, 2 * dimension)), stack(9, (dimension, dimension))
    entries = stack(6, (6,))
    store_entries(entries, S)
    for k in range(dimension):
        for d in range(dimension):
            for m in range(2 * dimension):
                Y[d, m] = _pushed(finite, V, D[m], k, d, dimension)
        for i in range(k, dimension):
            for c in range(dimension):
                for d in range(dimension):
                    A[c, d] = _pushed(finite, V, Y[d], i, c, dimension)
                    if finite is not None and i == k:
                        A[c, d] += entries[COMPONENT[c, d]]
            _add_block(g, A, i, k, K)


@inline
def add_hoop_stiffness(
    finite: bool | None,
    V: np.ndarray,
    g: np.ndarray,
    hoop: np.ndarray,
    D: np.ndarray,
    S: Tensor,
    K: np.ndarray,
) -> None:
    """What the hoop strain adds to `add_stiffness`."""
    coupling = stack(8, (8,))
    clear(coupling)
    _add_work(finite, V, g, D[2], coupling)
    stretch = 1.0 if finite is None else V[2, 2]
    own = D[2, 2] if finite is None else D[2, 2] * stretch * stretch + S[2]
    for p in range(4):
        along = stretch * hoop[p]
        for n in range(4):
            K[4 + n, p] += coupling[4 + n] * along
        radial = stretch * coupling[p] + own * hoop[p]
        for n in range(p, 4):
            K[n, p] += coupling[n] * along + hoop[n] * radial
