"""A step's plastic strain, weighted by the fracture locus. `fem/locus.py` has the formulas."""

import math

import numpy as np

from .blocks import lanes
from .exponentials import expm1, log1p
from .jit import inline, kernel
from .lanes import WIDTH, Real, anywhere, positive, where

# The series of sin(x)/x in x², highest power first. It is exact to rounding up to π/3.
SINE = np.array([(-1) ** k / math.factorial(2 * k + 1) for k in range(8, -1, -1)])
GAP = 2 / math.sqrt(3)


@inline
def _sine(x: Real) -> Real:
    total = 0.0 * x
    for i in range(len(SINE)):
        total = total * x * x + SINE[i]
    return abs(x * total)


@inline
def _power(x: Real, exponent: Real) -> Real:
    return 1 + expm1(exponent * log1p(where(x > 1e-15, x, 1e-15) - 1))


@inline
def _severity(triaxiality: Real, lode: Real, hc_a: Real, hc_c: Real) -> Real:
    angle = math.pi / 6 * (1 - lode)
    upper, lower = GAP * _sine(math.pi / 3 - angle), GAP * _sine(angle)
    total = _power(upper, hc_a) + _power(lower, hc_a) + _power(upper + lower, hc_a)
    g = _power(total / 2, 1 / hc_a) + hc_c * (2 * triaxiality + (upper - lower) / 3)
    g = positive(g) / (1 + hc_c)
    fifth = g * g * g * g * g
    return fifth * fifth


@kernel
def _weigh(table: np.ndarray) -> None:
    """The first row gets the result."""
    rows = lanes(table, (8, table.shape[1] // WIDTH))
    for i in range(rows.shape[1]):
        step, flowed = rows[3, i] - rows[0, i], rows[0, i] > 0
        if anywhere(step > 0):
            triaxiality = where(flowed, (rows[1, i] + rows[4, i]) / 2, rows[4, i])
            lode = where(flowed, (rows[2, i] + rows[5, i]) / 2, rows[5, i])
            step *= _severity(triaxiality, lode, rows[6, i], rows[7, i])
        rows[0, i] = where(step > 0, step, 0.0)


def weighted_steps(*columns: np.ndarray | float) -> np.ndarray:
    """From alpha, the triaxiality and the Lode parameter before the step, the same after it, and
    hc_a and hc_c."""
    shape, size = np.shape(columns[0]), np.size(columns[0])
    table = np.zeros((8, -(-size // WIDTH) * WIDTH))
    for row, column in zip(table, columns, strict=True):
        row[:size].reshape(shape)[...] = column
    _weigh(table)
    return table[0, :size].reshape(shape)
