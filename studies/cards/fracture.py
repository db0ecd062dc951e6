"""A model's threshold as a fracture strain, and that as a table to interpolate in."""

import math
from dataclasses import dataclass

import numpy as np

from ...fem import Material
from ...fem.locus import lode_parameter, severity
from .rates import rows_for

# From equal pressure on two sides to the front of a crack.
TRIAXIALITIES = (-2 / 3, 3.0)
# A table's error along each of its axes. Beyond this strain nothing breaks, and none is kept to.
TOLERANCE, UNBREAKABLE = 0.004, 100.0
# Where a program needs a small range of strains, none is over this, or over as many times eps_f.
CAP = 3.0
# Softening over less than this fraction of the fracture strain counts as a sudden break.
SUDDEN = 0.05


@dataclass(frozen=True)
class Fracture:
    """A Hosford–Coulomb locus that holds for elements of `size` mm. The material goes on to lose
    its strength over the further plastic strain `softening`, taken as a straight line.

    `factors` multiply the fracture strain at other sizes, and `factor` is that for `size`.
    `ductility_rate` multiplies it once for each decade of 1 + rate / `rate_0`.
    """

    eps_f: float
    hc_a: float
    hc_c: float
    softening: float
    size: float
    factor: float = 1.0
    factors: tuple[tuple[float, float], ...] = ()
    ductility_rate: float = 1.0
    rate_0: float = 1e-3

    @classmethod
    def of(cls, material: Material, size: float) -> "Fracture":
        shape = (material.hc_a, material.hc_c) if math.isfinite(material.eps_f) else (2.0, 0.0)
        strain = uniaxial_strain(material)
        # The strength falls as (1 + zeta x)^-2, which takes the work of a line of length 2 / zeta.
        rates = material.ductility_rate, material.rate_0
        return cls(strain, *shape, 2 * strain / material.zeta, size, 1.0, (), *rates)

    @property
    def reach(self) -> float:
        """The strain at which an element is deleted, over that at which its damage starts."""
        further = self.softening / self.eps_f
        return 1 + further if further > SUDDEN else 1.0

    @property
    def cap(self) -> float:
        return CAP * max(self.eps_f, 1.0)

    @property
    def formula_factor(self) -> float | None:
        """A factor with which the locus' formula lies nowhere under `strain`, if it may be used."""
        return 1.0

    def by_rate(self) -> tuple[np.ndarray, np.ndarray]:
        """Strain rates in 1/s, and their factors on the fracture strain. Without any, one row."""
        if self.ductility_rate == 1:
            return np.zeros(1), np.ones(1)

        def factors(rates: np.ndarray) -> np.ndarray:
            return self.ductility_rate ** np.log10(1 + rates[:, None] / self.rate_0)

        rates = rows_for(factors, self.rate_0)
        return rates, factors(rates)[:, 0]

    def strain(self, triaxiality: np.ndarray | float, lode: np.ndarray | float) -> np.ndarray:
        weight = severity(triaxiality, lode, self.hc_a, self.hc_c)
        return self.eps_f / np.maximum(weight, self.eps_f / (10 * UNBREAKABLE))

    def table(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Triaxialities, values of ξ, and the strains (ξ, triaxiality) with no `factor`. Each
        interval is halved until a straight line across it is true."""
        etas, xis = (
            np.array([TRIAXIALITIES[0], 0, 1 / 3, 2 / 3, 1, TRIAXIALITIES[1]]),
            np.array([-1.0, 0, 1]),
        )

        def at(eta: np.ndarray, xi: np.ndarray) -> np.ndarray:
            return Fracture.strain(self, eta, lode_parameter(xi)[:, None])

        def missed(true: np.ndarray, nodes: np.ndarray) -> np.ndarray:
            ends = np.maximum(nodes[1:], nodes[:-1])
            error = np.abs((nodes[1:] + nodes[:-1]) / 2 / true - 1)
            return np.sum((error > TOLERANCE) & (np.minimum(true, ends) < UNBREAKABLE), axis=1) > 0

        for _ in range(18):
            strains, between, within = (
                at(etas, xis),
                (etas[1:] + etas[:-1]) / 2,
                (xis[1:] + xis[:-1]) / 2,
            )
            rough = missed(at(between, xis).T, strains.T), missed(at(etas, within), strains)
            etas, xis = np.union1d(etas, between[rough[0]]), np.union1d(xis, within[rough[1]])
        return etas, xis, self.strain(etas, lode_parameter(xis)[:, None])


def uniaxial_strain(material: Material) -> float:
    """The plastic strain at which damage starts in a bar. For a threshold of work it is much the
    same in every stress state, since the elastic energy is a small part of that."""
    if math.isfinite(material.eps_f):
        return material.eps_f
    threshold = min(material.psi_c, material.w_0 / 2)
    alpha = np.linspace(0, 1, 2000) ** 2 * threshold / material.sigma_y
    stress = material.yield_stress(alpha)
    plastic = np.append(0, np.cumsum((stress[1:] + stress[:-1]) / 2 * np.diff(alpha)))
    return max(float(np.interp(threshold, plastic + stress**2 / (2 * material.E), alpha)), 1e-6)
