"""The multiplicative split F = Fe Fp, with an exponential update (Eterovic and Bathe, 1990).

A step takes its strain from Fe = F Fp⁻¹, with the Fp of the last step. That is the same element
with its shape gradients taken in the intermediate configuration. Once the step has converged,
Fp becomes exp(Δεp) Fp. A point keeps P = Fp⁻¹ − 1, so that small strains keep their digits.
"""

import numpy as np

from .blocks import lanes, stack
from .jit import inline, kernel
from .lanes import anywhere
from .products import inner
from .tensors import COMPONENT, load, store_entries

# exp(A) is the series of exp(A / 2^HALVINGS), squared so often. It is exact to rounding for a
# plastic step of up to 3.
HALVINGS, TERMS = 4, 10


@inline
def compose(A: np.ndarray, B: np.ndarray, dimension: int) -> None:
    """A becomes (1 + A)(1 + B) − 1. In 2D, nothing couples z to the plane."""
    row = stack(3, (dimension,))
    for i in range(dimension):
        for j in range(dimension):
            row[j] = A[i, j] + B[i, j] + inner(A[i, :dimension], B[:, j])
        for j in range(dimension):
            A[i, j] = row[j]
    if dimension == 2:
        A[2, 2] += B[2, 2] * (1 + A[2, 2])


@inline
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for i in range(3):
        for j in range(3):
            target[i, j] = source[i, j]


@inline
def _undoing(step: np.ndarray, E: np.ndarray) -> None:
    """E = exp(−step) − 1."""
    entries, A, last = stack(6, (6,)), stack(9, (3, 3)), stack(9, (3, 3))
    store_entries(entries, load(step))
    for i in range(3):
        for j in range(3):
            A[i, j], E[i, j] = entries[COMPONENT[i, j]] / -(2.0**HALVINGS), 0.0
    for term in range(TERMS, 0, -1):
        _copy(E, last)
        for i in range(3):
            for j in range(3):
                E[i, j] = (A[i, j] + inner(A[i], last[:, j])) * (1 / term)
    for _ in range(HALVINGS):
        _copy(E, last)
        compose(E, last, 3)


@kernel
def flow(steps: np.ndarray, intermediate: np.ndarray) -> None:
    """Move the intermediate configuration on by the plastic steps. Both arrays are blocked."""
    blocks, points, rows, _ = steps.shape
    E = stack(9, (3, 3))
    for block in range(blocks):
        for q in range(points):
            step = lanes(steps[block, q], (rows,))
            if anywhere(inner(step, step) > 0):
                _undoing(step, E)
                compose(lanes(intermediate[block, q], (3, 3)), E, 3)
