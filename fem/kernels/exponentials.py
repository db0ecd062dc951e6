"""exp and log on all lanes at once, to a few roundings. The C library takes one at a time."""

import math

import numpy as np

from .jit import inline
from .lanes import Real, exponent_of, floor, two_to, where

LN_2, ROOT_2 = math.log(2), math.sqrt(2)
# The series of atanh(s)/s in s², and of expm1(r)/r, highest power first.
ATANH = 1 / np.arange(23.0, 0, -2)
EXPM1 = 1 / np.cumprod(np.arange(1.0, 15))[::-1].copy()


@inline
def _polynomial(coefficients: np.ndarray, x: Real) -> Real:
    """The odd and the even powers are summed apart, which halves the wait for each product."""
    square, odd, even = x * x, 0.0, 0.0
    for i in range(0, len(coefficients), 2):
        odd, even = odd * square + coefficients[i], even * square + coefficients[i + 1]
    return odd * x + even


@inline
def log1p(x: Real) -> Real:
    k = exponent_of(ROOT_2 * (1 + x))
    f = where(k == 0, x, (1 + x) * two_to(-k) - 1)
    s = f / (2 + f)
    return where(x > -1, k * LN_2 + 2 * s * _polynomial(ATANH, s * s), math.nan)


@inline
def expm1(x: Real) -> Real:
    x = where(x < -700, -700.0, where(x > 700, 700.0, x))
    k = floor(x / LN_2 + 0.5)
    r = x - k * LN_2
    small = r * _polynomial(EXPM1, r)
    return where(k == 0, small, two_to(k) * (1 + small) - 1)
