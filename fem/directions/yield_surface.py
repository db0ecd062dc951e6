"""Barlat's yield function Yld2004-18p, from what a lab measures.

    4 σ̄^m = Σ_ij (S′_i − S″_j)^m        S′ = L′s      S″ = L″s

A deviator s is five numbers in the material's axes, which keep its length:

    (2 s_RR − s_TT − s_NN) / √6,  (s_TT − s_NN) / √2,  √2 s_RT,  √2 s_TN,  √2 s_RN

Each L takes deviators to deviators. It has four coefficients for the first two numbers, and one for
each shear. Shear through the thickness is not measured, and is taken as in an isotropic metal.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..errors import ModelError

EXPONENTS = (2, 6, 8)
R_VALUES = ("r_0", "r_45", "r_90")
STRENGTHS = ("yield_45", "yield_90", "yield_biaxial")

_P, _Q = 1 / math.sqrt(6), 1 / math.sqrt(2)
_ISOTROPIC = np.array([[1.0, 0, 0, 1, 1]] * 2)
# The stresses RR, TT and RT of pulls at 0°, 45° and 90°, and of equal tension from two sides.
_TESTS = np.array([[1, 0, 0], [0.5, 0.5, 0.5], [0, 1, 0], [1, 1, 0]]).T
# L′ and L″ are alike in an isotropic metal, and a search would keep them so. It starts with them
# this far apart instead, in each of these ways.
_APART = 0.05 * np.array([[0, 0, 0, 0, 1], [1, 0, 0, -1, 0], [0, 1, 1, 0, 0]])
_TINY, _STEP, _MET = 1e-30, 1e-6, 1e-8


@dataclass(frozen=True, eq=False)
class YieldSurface:
    """`coefficients` (2, 5) are those of L′ and L″ in the plane. σ̄ is the stress of a pull at
    0°."""

    exponent: int
    coefficients: np.ndarray

    def effective(self, stress: np.ndarray) -> np.ndarray:
        """σ̄ of plane stresses (3, n), as RR, TT and RT."""
        return _effective(self.exponent, self.coefficients[None], stress)[0]

    def in_tension(self, angles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The flow stress over that at 0°, and the r-value, at these angles in degrees."""
        c, s = np.cos(np.radians(angles)), np.sin(np.radians(angles))
        strength, r = _tested(
            self.exponent, self.coefficients[None], np.array([c * c, s * s, c * s])
        )
        return strength[0], r[0]

    def flow(self, stress: np.ndarray) -> np.ndarray:
        """The plastic strains RR, TT and 2 RT for a unit of alpha, at plane stresses (3, n)."""
        nudged = (stress + _TINY * 1j * unit[:, None] for unit in np.eye(3))
        return np.array([np.imag(self.effective(each)) / _TINY for each in nudged])

    def for_kernel(self, axes: np.ndarray) -> np.ndarray:
        """As `kernels/material/barlat.py` takes it, with R, T and N along these rows."""
        RR, TT, NN = (np.outer(axis, axis) for axis in axes)
        shears = [_Q * np.outer(axes[i], axes[j]) for i, j in ((0, 1), (1, 2), (0, 2))]
        basis = np.array([_P * (2 * RR - TT - NN), _Q * (TT - NN), *(x + x.T for x in shears)])
        table = np.ones((7, 8))
        table[:5, :6] = basis[:, [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]] / np.repeat([1, _Q], 3)
        table[5:, :5], table[5:, 7] = self.coefficients, self.exponent
        return table


@lru_cache(maxsize=256)
def fitted(
    exponent: int, r_values: tuple[float, ...], strengths: tuple[float, ...]
) -> YieldSurface:
    """The surface nearest to isotropy with these `R_VALUES`, and those `STRENGTHS` that are
    finite."""
    if exponent == 2:
        return YieldSurface(2, _hill(*r_values))
    if set(r_values) == {1} and set(strengths) <= {1, math.inf}:
        return YieldSurface(exponent, _ISOTROPIC)
    wanted = np.log([1, *strengths, *r_values])
    found = [_nearest(exponent, wanted, _ISOTROPIC + np.outer([1, -1], apart)) for apart in _APART]
    if not (found := [each for each in found if each is not None]):
        raise ModelError(
            f"no yield surface with an exponent of {exponent} has these r-values and strengths. "
            "Check them, or leave the strengths out"
        )
    return YieldSurface(exponent, min(found, key=lambda each: np.sum((each - _ISOTROPIC) ** 2)))


def hill_coefficients(r_0: float, r_45: float, r_90: float) -> tuple[float, float, float, float]:
    """F, G, H and N of σ̄² = F (σ_TT − σ_NN)² + G (σ_NN − σ_RR)² + H (σ_RR − σ_TT)² + 2 N σ_RT²."""
    G, H = 1 / (1 + r_0), r_0 / (1 + r_0)
    return H / r_90, G, H, (r_45 + 0.5) * (H / r_90 + G)


def _hill(r_0: float, r_45: float, r_90: float) -> np.ndarray:
    F, G, H, N = hill_coefficients(r_0, r_45, r_90)
    gaps = np.array([[0, 2 * _Q], [-3 * _P, -_Q], [3 * _P, -_Q]])
    root = np.linalg.cholesky(gaps.T * [F, G, H] @ gaps / 1.5).T
    return np.array([[*root.ravel(), math.sqrt(N / 1.5)]] * 2)


def _effective(m: int, coefficients: np.ndarray, stress: np.ndarray) -> np.ndarray:
    """(surfaces, stresses). It is a polynomial in the traces of the powers of S′ and S″."""
    z = _P * (2 * stress[0] - stress[1]), _Q * stress[1], stress[2] / _Q
    L = np.moveaxis(coefficients, (2, 1), (0, 1))[..., None]
    y, w, shear = L[0] * z[0] + L[1] * z[1], L[2] * z[0] + L[3] * z[1], L[4] * z[2]
    J2 = (y * y + w * w + shear * shear) / 2
    J3 = _P * y * (y * y / 3 - w * w) + (_P * y + _Q * w) * shear * shear / 2
    traces = [0 * J2 + 3, 0 * J2, 2 * J2]
    while len(traces) <= m:
        traces.append(J2 * traces[-2] + J3 * traces[-3])
    terms = ((-1) ** k * math.comb(m, k) * traces[m - k][0] * traces[k][1] for k in range(m + 1))
    return np.asarray(sum(terms) / 4) ** (1 / m)


def _tested(m: int, coefficients: np.ndarray, stress: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The strengths and the r-values. The sheet thins by the slope of σ̄ along equal tension."""
    found = _effective(m, coefficients, stress + _TINY * 1j * _TESTS[:, 3:])
    return 1 / np.real(found), np.real(found) / (np.imag(found) / _TINY) - 1


def _nearest(m: int, wanted: np.ndarray, start: np.ndarray) -> np.ndarray | None:
    from scipy.optimize import minimize  # Slow to import, and Hill's surface does not need it.

    given, steps = np.isfinite(wanted), _STEP * np.eye(start.size + 1, start.size, -1)

    @lru_cache(maxsize=1)
    def errors(x: tuple[float, ...]) -> np.ndarray:
        strengths, r = _tested(m, (x + steps).reshape(-1, 2, 5), _TESTS)
        found = np.hstack([np.log(strengths), 1 / (1 + r[:, :3])])
        return (found - np.append(wanted[:4], 1 / (1 + np.exp(wanted[4:]))))[:, given]

    def slopes(x: np.ndarray) -> np.ndarray:
        found = errors(tuple(x))
        return (found[1:] - found[0]).T / _STEP

    def distance(x: np.ndarray) -> tuple[float, np.ndarray]:
        offset = x - _ISOTROPIC.ravel()
        return float(offset @ offset) / 2, offset

    match = {"type": "eq", "fun": lambda x: errors(tuple(x))[0], "jac": slopes}
    options = {"ftol": 1e-11, "maxiter": 100}
    x = minimize(
        distance, start.ravel(), jac=True, method="SLSQP", constraints=match, options=options
    ).x
    return x.reshape(2, 5) if np.abs(errors(tuple(x))[0]).max() < _MET else None
