"""Hardening laws fitted to a curve up to its peak, where the specimen still stretches evenly."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from ...fem import Material

_ALPHA = np.concatenate([[0], np.geomspace(1e-6, 3, 400)])
# A slope that misses Considère's by its own size weighs as much as this misfit of the force.
_CONSIDERE = 0.03


@dataclass(frozen=True)
class Law:
    parameters: dict[str, float]
    misfit: float
    """RMS, as a fraction of the peak."""


@dataclass(frozen=True, eq=False)
class Rise:
    """Engineering strain and stress up to the peak. `modulus` is the slope as recorded."""

    strain: np.ndarray
    stress: np.ndarray
    modulus: float
    finite: bool
    necks: bool

    @property
    def true_stress(self) -> np.ndarray:
        return self.stress * (1 + self.strain) if self.finite else self.stress

    @property
    def plastic_strain(self) -> np.ndarray:
        total = np.log1p(self.strain) if self.finite else self.strain
        return np.maximum.accumulate(np.maximum(total - self.true_stress / self.modulus, 0))

    @property
    def uniform(self) -> float:
        """The plastic strain at the peak."""
        return max(float(self.plastic_strain[-1]), 1e-3)

    @property
    def strength(self) -> float:
        """The true stress at the peak."""
        return float(self.true_stress[-1])

    def flow_stress(self, plastic_strain: float) -> float:
        return float(np.interp(plastic_strain, self.plastic_strain, self.true_stress))

    @property
    def proof_stress(self) -> float:
        return float(np.clip(self.flow_stress(0.002), 0.02 * self.strength, self.strength))

    @property
    def work(self) -> float:
        """Elastic and plastic, at the peak."""
        plastic = np.trapezoid(self.true_stress, self.plastic_strain)
        return float(plastic) + self.strength**2 / (2 * self.modulus)

    def fit(self, ranges: Mapping[str, tuple[float, float, float]], **fixed: float) -> Law:
        """`ranges` give each free parameter's least, first and greatest value, all above 0."""
        low, start, high = np.log(list(ranges.values())).T

        def named(x: np.ndarray) -> dict[str, float]:
            return dict(zip(ranges, np.exp(x).tolist(), strict=True)) | fixed

        start = np.clip(start, low + 1e-6, high - 1e-6)
        found = least_squares(lambda x: self._errors(named(x)), start, bounds=(low, high))
        return Law(named(found.x), float(np.linalg.norm(found.fun)))

    def _errors(self, parameters: Mapping[str, float]) -> np.ndarray:
        law = Material("M2", self.modulus, self.modulus).changed(**parameters).yield_stress
        flow = law(_ALPHA)
        strain = np.minimum(_ALPHA + flow / self.modulus, 20)
        if self.finite:
            strain = np.expm1(strain)
            flow = flow / (1 + strain)
        model = np.interp(self.strain, np.append(0, strain), np.append(0, flow))
        errors = (model - self.stress) / self.stress[-1] / np.sqrt(len(model))
        # The force peaks where the hardening slope has fallen to the stress itself.
        before, after = law(self.uniform + np.array([0, 1e-5]))
        return np.append(errors, self.necks * _CONSIDERE * ((after / before - 1) / 1e-5 - 1))
