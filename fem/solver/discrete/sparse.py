"""Symmetric matrices stored as their lower triangle by columns, each starting at its diagonal."""

import numpy as np

from ...kernels.jit import kernel


@kernel
def find_slots(dofs: np.ndarray, starts: np.ndarray, rows: np.ndarray, slots: np.ndarray) -> None:
    """Where each entry of each element's lower triangle is stored."""
    for e in range(len(dofs)):
        k = 0
        for i in range(dofs.shape[1]):
            for j in range(i + 1):
                row, column = max(dofs[e, i], dofs[e, j]), min(dofs[e, i], dofs[e, j])
                slot = starts[column]
                while rows[slot] != row:
                    slot += 1
                slots[e, k] = slot
                k += 1


@kernel
def symmetric_product(
    starts: np.ndarray, rows: np.ndarray, values: np.ndarray, x: np.ndarray, y: np.ndarray
) -> None:
    """y += A x"""
    for j in range(len(x)):
        first = np.uint64(starts[j])
        xj = x[j]
        total = values[first] * xj
        for k in range(first + np.uint64(1), np.uint64(starts[j + 1])):
            i = np.uint32(rows[k])
            total += values[k] * x[i]
            y[i] += values[k] * xj
        y[j] += total


@kernel
def restrict(
    source: np.ndarray,
    rows: np.ndarray,
    columns: np.ndarray,
    values: np.ndarray,
    free: np.ndarray,
    shift: float,
    out: np.ndarray,
) -> None:
    """Copy the entries `source`, with the diagonal raised by the fraction `shift`, and nothing
    but a positive diagonal for the unknowns that are not free."""
    for k in range(len(source)):
        i, j, value = np.uint32(rows[k]), np.uint32(columns[k]), values[np.uint32(source[k])]
        if i == j:
            out[k] = value + shift * abs(value) if free[i] else abs(value)
        else:
            out[k] = value if free[i] and free[j] else 0.0


@kernel
def add_tail(places: np.ndarray, values: np.ndarray) -> None:
    """Add the last len(places) values, one after another, to those at `places`."""
    first = len(values) - len(places)
    for k in range(len(places)):
        values[np.uint32(places[k])] += values[np.uint64(first + k)]
