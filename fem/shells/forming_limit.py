"""The strain at which a sheet necks, by the two zones of Marciniak and Kuczyński (1967).

A groove b, thinner than the sheet a by the fraction `groove`, carries the same force across it:

    (1 − groove) σ1_b exp(ε3_b) = σ1_a exp(ε3_a)

In stretching it lies across the major strain, and has the sheet's minor strain. In drawing it lies
along the line that does not stretch, and keeps the sheet's stress state (Hill, 1952).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ..directions.yield_surface import YieldSurface
from ..locus import lode_parameter
from ..material import Material

# Rolled sheet varies in thickness and strength by 0.05% to 0.8%. This is the geometric middle.
GROOVE = 0.002
# The sheet has necked once it flows at this fraction of the groove's rate.
LOCALISED = 0.1
# No limit is looked for beyond this plastic strain.
FURTHEST = 3.0
_STRAINS = FURTHEST * 1.1 * np.linspace(0, 1, 1500) ** 2


def plane_stress_lode(triaxiality: np.ndarray) -> np.ndarray:
    return lode_parameter(-13.5 * triaxiality * (triaxiality**2 - 1 / 3))


def slow_rate(material: Material) -> float:
    """The strain rate of a forming limit: that of the flow curve, or of a usual tensile test."""
    return max(material.rate_flow, 1e-3)


@dataclass(frozen=True, eq=False)
class States:
    """Plane stresses from shear to equal tension. For each, the major `stress` over the flow
    stress, and the `major` and `minor` strains for a unit of plastic strain."""

    triaxiality: np.ndarray
    stress: np.ndarray
    major: np.ndarray
    minor: np.ndarray

    @classmethod
    def of(cls, surface: YieldSurface, angle: float = 0.0) -> Self:
        """The major stress is at this angle in degrees to the rolling direction."""
        c, s = math.cos(math.radians(angle)), math.sin(math.radians(angle))
        along, across = np.array([[c * c, s * s, c * s], [s * s, c * c, -c * s]])
        ratio = np.linspace(-1, 1, 801)
        stress = along[:, None] + across[:, None] * ratio
        flow = surface.flow(stress)
        triaxiality = (1 + ratio) / (3 * np.sqrt(1 - ratio + ratio**2))
        return cls(triaxiality, 1 / surface.effective(stress), along @ flow, across @ flow)

    def at(self, triaxiality: np.ndarray) -> "States":
        columns = (np.interp(triaxiality, self.triaxiality, x) for x in vars(self).values())
        return States(*columns)

    @property
    def strain_ratio(self) -> np.ndarray:
        return self.minor / self.major

    def triaxiality_of(self, strain_ratio: np.ndarray | float) -> np.ndarray:
        turns = np.arctan2(self.minor, self.major)
        return np.asarray(np.interp(np.arctan(strain_ratio), turns, self.triaxiality))


def limit_strains(
    states: States,
    triaxiality: np.ndarray,
    materials: Sequence[Material],
    grooves: Sequence[float] | np.ndarray,
    fracture: np.ndarray | None = None,
    step: float = 0.005,
) -> np.ndarray:
    """The sheet's plastic strain (materials, triaxialities) when its groove necks or cracks.

    `fracture` (materials, states) is the strain at which it cracks. `step` is that of the groove's
    strain, as a fraction. All the materials have the rate law of the first.
    """
    sheet, first = states.at(triaxiality), materials[0]
    rows = np.arange(len(materials))[:, None]
    curves = np.array([_log_flow(material) for material in materials])
    thinner = np.log1p(-np.asarray(grooves, float))[:, None]
    quotients = np.geomspace(LOCALISED / 2, 1, 50)
    viscous = np.log(first.rate_factor(slow_rate(first) / quotients))

    def log_flow(alpha: np.ndarray) -> np.ndarray:
        i = (np.sqrt(alpha / _STRAINS[-1]) * (len(_STRAINS) - 1)).astype(int)
        part = (alpha - _STRAINS[i]) / (_STRAINS[i + 1] - _STRAINS[i])
        return (1 - part) * curves[rows, i] + part * curves[rows, i + 1]

    def in_groove(column: np.ndarray, quotient: np.ndarray) -> np.ndarray:
        return np.interp(np.minimum(sheet.minor, quotient * sheet.minor), states.minor, column)

    thinning, log_stress = states.major + states.minor, np.log(states.stress)
    alpha, thinned, damage = np.zeros((3, len(materials), len(triaxiality)))
    going, own = np.ones(alpha.shape, bool), 0.0
    while going.any() and own < FURTHEST:
        gain = step * (0.1 + own)
        own += gain
        strength = log_flow(np.full((len(materials), 1), own)) + thinner - thinned
        # Bisect for the quotient of the sheet's flow and the groove's.
        quotient = np.full(alpha.shape, 0.5)
        for half in 0.5 ** np.arange(2, 14):
            later = alpha + quotient * gain
            outside = log_flow(later) + np.log(sheet.stress) - (sheet.major + sheet.minor) * later
            inside = strength + in_groove(log_stress, quotient)
            inside -= gain * in_groove(thinning, quotient)
            inside += np.interp(quotient, quotients, viscous - viscous[-1])
            quotient += np.where(inside > outside, half, -half)
        left = np.ones(alpha.shape)
        if fracture is not None:
            place = np.rint(in_groove(np.arange(len(thinning)), quotient)).astype(int)
            left = np.clip((1 - damage) * fracture[rows, place] / gain, 0, 1)
            damage += gain / fracture[rows, place]
        alpha += going * left * quotient * gain
        thinned += gain * in_groove(thinning, quotient)
        # At first yield the groove flows alone, until it has hardened by its own depth.
        is_weaker = log_flow(np.full((len(materials), 1), own)) - curves[:, :1] < thinned
        going &= (damage < 1) & ((quotient > LOCALISED) | ((alpha < 2 * gain) & ~is_weaker))
    return alpha


def _log_flow(material: Material) -> np.ndarray:
    """Made concave, since the band that forms on a yield plateau spreads, and is no neck."""
    from scipy.optimize import isotonic_regression

    curve, steps = np.log(material.yield_stress(_STRAINS)), np.diff(_STRAINS)
    slopes = isotonic_regression(np.diff(curve) / steps, weights=steps, increasing=False).x
    return curve[0] + np.append(0, np.cumsum(slopes * steps))
