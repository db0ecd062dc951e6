"""The part of a smooth test that has become the flow curve, and so is no longer data.

It says two things: the curve's shape, which the material takes as it is, and its level, which is
only as sure as the section and the load cell. Those err alike all along a record. So a model's
force is compared with the rest of the record at the measured level, and that level is one datum.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from ...study import Study


@dataclass(frozen=True)
class Given:
    """It lies between two displacements. `shift` is where an extensometer's elastic line starts."""

    start: float
    end: float
    shift: float = 0.0


@dataclass(frozen=True, eq=False)
class Level:
    """The curve was measured with the initial yield `stress` and this `modulus`, within the share
    `sd`. At finite strain an elastic `stretch` at its end thins the section too."""

    stress: float
    modulus: float
    stretch: float
    sd: float
    fixed: Mapping[str, float]

    @classmethod
    def of(cls, study: Study) -> Self | None:
        """None unless the curve is measured and its level is left to be found."""
        if not (study.flow and study.flow.tests and "sigma_y" in study.priors):
            return None
        stress, modulus = study.flow.curve.stress, study.flow.modulus
        stretch = study.finite * stress[-1] / modulus
        return cls(stress[0], modulus, stretch, study.flow.level_sd, study.fixed)

    def offset(self, varied: Mapping[str, np.ndarray]) -> np.ndarray:
        """The logarithm of a model's force over the measured one."""
        p = {**self.fixed, **varied}
        E = 9 / (3 / p["mu"] + 1 / p["K"]) if "mu" in p and "K" in p else p.get("E", self.modulus)
        ratio = varied["sigma_y"] / self.stress
        return np.log(ratio) - self.stretch * (ratio * self.modulus / E - 1)

    def log_density(self, offset: np.ndarray) -> np.ndarray:
        return -0.5 * ((offset / self.sd) ** 2 + np.log(2 * np.pi * self.sd**2))
