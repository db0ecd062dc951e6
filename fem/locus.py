"""The Hosford–Coulomb fracture locus (Mohr and Marcadet, 2015), and paths of stress through it.

A stress state is its triaxiality and its Lode parameter, which is 1 in a round bar under tension,
0 in shear and in plane strain, and -1 under equal tension from two sides.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple, Self

import numpy as np

EXPONENT = 10
# The middle of the exponent's range, and the slope of Rice and Tracey's exp(-1.5 triaxiality).
TYPICAL = {"hc_a": 1.5, "hc_c": 0.085}
USUAL_HC_C = (0, 2 * TYPICAL["hc_c"])

Values = float | np.ndarray


def lode_parameter(xi: Values) -> np.ndarray:
    """From ξ = 27 J3 / (2 σ³)."""
    return 1 - 2 / math.pi * np.arccos(np.clip(xi, -1, 1))


def severity(triaxiality: Values, lode: Values, hc_a: Values, hc_c: Values) -> np.ndarray:
    """The fracture strain in uniaxial tension, over that in this stress state."""
    angle = math.pi / 6 * (1 - np.asarray(lode))
    # The gaps between the principal stresses, over the von Mises stress.
    upper, lower = (2 / math.sqrt(3) * np.abs(np.sin(x)) for x in (math.pi / 3 - angle, angle))
    hosford = ((upper**hc_a + lower**hc_a + (upper + lower) ** hc_a) / 2) ** (1 / hc_a)
    g = hosford + hc_c * (2 * triaxiality + (upper - lower) / 3)
    return (np.maximum(g, 0) / (1 + hc_c)) ** EXPONENT


def ductility_factor(features: Iterable[np.ndarray], ductilities: Iterable[Values]) -> Values:
    return np.exp(sum(x * np.log(each) for x, each in zip(features, ductilities, strict=False)))


class _Columns(NamedTuple):
    alpha: np.ndarray
    triaxiality: np.ndarray
    lode: np.ndarray


class StrainPaths(_Columns):
    """The plastic strain and the stress state of some points. Each array is (rows, points).

    If the ductility depends on the direction or the rate, the `features` are the exponents of those
    factors, in the order of `Material.ductilities`.
    """

    features: tuple[np.ndarray, ...] = ()

    @classmethod
    def of(cls, columns: Iterable[np.ndarray]) -> Self:
        alpha, triaxiality, lode, *features = columns
        paths = cls(alpha, triaxiality, lode)
        paths.features = tuple(features)
        return paths

    @property
    def columns(self) -> tuple[np.ndarray, ...]:
        return *self, *self.features

    def steps(self) -> "StrainPaths":
        """The plastic strain of each step, and the stress state halfway through it."""
        flowed = self.alpha[:-1] > 0
        halfway = (np.where(flowed, (x[:-1] + x[1:]) / 2, x[1:]) for x in self[1:])
        return StrainPaths(np.diff(self.alpha, axis=0), *halfway)

    def weighted(self, hc_a: Values, hc_c: Values, *ductilities: Values) -> np.ndarray:
        """The plastic strain since the first row, each step weighted by its `severity` over the
        factors of ductility. Damage starts where this reaches eps_f."""
        steps, gains = self.steps(), np.zeros(self.alpha.shape)
        gains[1:] = steps.alpha * severity(steps.triaxiality, steps.lode, hc_a, hc_c)
        return (gains / ductility_factor(self.features, ductilities)).cumsum(axis=0)

    def onset(self, hc_a: float, hc_c: float, *ductilities: float) -> np.ndarray:
        """The largest eps_f at which one of the points would have broken by each row."""
        return self.weighted(hc_a, hc_c, *ductilities).max(axis=1)

    def mean_state(self) -> tuple[np.ndarray, np.ndarray]:
        """Each point's triaxiality and Lode parameter, averaged over its plastic strain."""
        steps = self.steps()
        shares = steps.alpha / np.maximum(steps.alpha.sum(axis=0), 1e-300)
        return (shares * steps.triaxiality).sum(axis=0), (shares * steps.lode).sum(axis=0)
