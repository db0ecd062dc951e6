"""The terms of an element that belong to alpha, where that is a nodal field."""

import numpy as np

from .jit import inline
from .lanes import Real
from .products import inner


@inline
def alpha_forces(
    N: np.ndarray, dN: np.ndarray, alpha: np.ndarray, force: Real, c: Real, f: np.ndarray
) -> Real:
    """Add the forces on alpha, with c the weight on its gradient. Returns |∇alpha|²."""
    square = 0.0
    for a in range(len(N)):
        f[a] += force * N[a]
    for i in range(len(dN)):
        gradient = inner(dN[i], alpha)
        square += gradient * gradient
        for a in range(len(N)):
            f[a] += c * gradient * dN[i, a]
    return square


@inline
def alpha_stiffness(
    N: np.ndarray, dN: np.ndarray, coupling: np.ndarray, stiffness: Real, c: Real, K: np.ndarray
) -> None:
    """Add the rows of alpha to the lower triangle. `coupling` is the derivative of the forces by
    the point's alpha."""
    size = len(coupling)
    for a in range(len(N)):
        for j in range(size):
            K[size + a, j] += N[a] * coupling[j]
    for a in range(len(N)):
        for b in range(a + 1):
            total = stiffness * N[a] * N[b]
            for i in range(len(dN)):
                total += c * dN[i, a] * dN[i, b]
            K[size + a, size + b] += total
