"""The part of a smooth test that has become the flow curve, and so is no longer data.

It says two things: the curve's shape, which the material takes as it is, and its level, which is
only as sure as the section and the load cell. Those err alike all along a record. So a model's
force is compared with the rest of the record at the measured level, and that level is one datum.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from ....fem.flow_curve import TAIL_STRAINS, FlowCurve
from ...study import Study

# A slope that falls to less than this fraction within a few per cent of strain is noise.
FASTEST_FALL = 0.1


@dataclass(frozen=True)
class Given:
    """It lies between two displacements. `shift` is where an extensometer's elastic line starts. If
    the specimen necks after it, `neck_sd` is the sd in mm of where an unknown imperfection starts
    that neck."""

    start: float
    end: float
    shift: float = 0.0
    neck_sd: float = 0.0


@dataclass(frozen=True, eq=False)
class Level:
    """The curve was measured with the initial yield `stress` and this `modulus`, within the
    fraction `sd`. At finite strain an elastic `stretch` at its end thins the section too."""

    stress: float
    modulus: float
    stretch: float
    sd: float
    fixed: Mapping[str, float]
    guesses: Mapping[str, float]
    """Of the parameters that the measured part all but tells."""

    @classmethod
    def of(cls, study: Study) -> Self | None:
        """None unless the curve is measured and its level is left to be found."""
        if not (study.flow and study.flow.tests and "sigma_y" in study.priors):
            return None
        stress, modulus = study.flow.curve.stress, study.flow.modulus
        stretch = study.finite * stress[-1] / modulus
        guesses = {"sigma_y": stress[0], "tail_1": _next_slope(study.flow.curve)}
        if any(test.record.channel == "extensometer" for test in study.flow.tests.values()):
            guesses["E"] = modulus
        return cls(stress[0], modulus, stretch, study.flow.level_sd, study.fixed, guesses)

    def offset(self, varied: Mapping[str, np.ndarray]) -> np.ndarray:
        """The logarithm of a model's force over the measured one."""
        p = {**self.fixed, **varied}
        E = 9 / (3 / p["mu"] + 1 / p["K"]) if "mu" in p and "K" in p else p.get("E", self.modulus)
        ratio = varied["sigma_y"] / self.stress
        return np.log(ratio) - self.stretch * (ratio * self.modulus / E - 1)

    def log_density(self, offset: np.ndarray) -> np.ndarray:
        return -0.5 * ((offset / self.sd) ** 2 + np.log(2 * np.pi * self.sd**2))


def _next_slope(curve: FlowCurve) -> float:
    """`tail_1`, if the slope goes on falling as it did towards the curve's end."""
    strain = np.array(curve.plastic_strain)
    back = min(TAIL_STRAINS[0], strain[-1] / 2)
    # The rises over two stretches of half that length, one at the end and one that far before.
    rises = np.diff(np.interp(strain[-1] - back / 2 * np.arange(4)[::-1], strain, curve.stress))
    return float(
        np.clip(rises[2] / max(rises[0], 1e-9), FASTEST_FALL, 1) ** (TAIL_STRAINS[0] / back)
    )
