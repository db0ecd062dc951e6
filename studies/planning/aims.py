"""What a plan sets out to narrow: the fracture locus, or the break of one specimen."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...fem.directions.axes import Direction, label, material_axes
from ...fem.directions.ductility import stretch_weights
from ...fem.locus import ductility_factor, severity
from ...fem.solution import stress_state
from ..inverse.verdicts.stress_states import BETWEEN, StressState, steps_from, uncertainty_at
from .allowances import Allowances
from .breaks import Breaks
from .metal import Metal

# The locus is judged at these ratios of the two stresses in a sheet, each with its nearest name.
RATIOS = {
    -1.0: "in shear",
    -0.6: "between shear and tension",
    -0.3: "between shear and tension",
    0.0: "in uniaxial tension",
    0.25: "between tension and plane strain",
    0.5: "in plane strain",
    1.0: "in equibiaxial tension",
}
STRESSES = np.array([[ratio, 1, 0, 0, 0, 0] for ratio in RATIOS])

States = Sequence[StressState]


class Aim(ABC):
    """Its width is the root of the mean variance of the `draws`, plus what no test narrows."""

    @property
    @abstractmethod
    def draws(self) -> np.ndarray:
        """Logarithms, as (draws, columns)."""

    @abstractmethod
    def floor(self, tested: States) -> float:
        """The variance that no posterior holds, once tests have broken at these states."""

    @abstractmethod
    def limit(self, variances: np.ndarray, tested: States, within_reach: States) -> str:
        """What most of the width is due to, given these variances of the columns."""

    def width(self, variances: np.ndarray, tested: States) -> float:
        return float(np.sqrt(variances.mean() + self.floor(tested)))


def log_strains(
    locus: np.ndarray, ductilities: np.ndarray, directions: Sequence[Direction]
) -> np.ndarray:
    """The logarithm of the fracture strain, as (draws, directions × `RATIOS`). The larger stress
    acts in the direction."""
    eps_f, hc_a, hc_c = locus[..., None]
    strains = eps_f / np.maximum(severity(*stress_state(STRESSES), hc_a, hc_c), 1e-9)
    weights = (stretch_weights(STRESSES.T, material_axes(each)) for each in directions)
    factors = (ductility_factor(each, ductilities[..., None]) for each in weights)
    return np.log(np.hstack([strains * each for each in factors]))


@dataclass(frozen=True, eq=False)
class Locus(Aim):
    metal: Metal
    directions: tuple[Direction, ...]
    allowances: Allowances

    def __str__(self) -> str:
        return "the fracture locus"

    @cached_property
    def draws(self) -> np.ndarray:  # pyright: ignore[reportIncompatibleMethodOverride]
        return log_strains(self.metal.locus, self.metal.ductilities, self.directions)

    def floor(self, tested: States) -> float:
        return BETWEEN**2

    def limit(self, variances: np.ndarray, tested: States, within_reach: States) -> str:
        if variances.mean() < self.floor(tested):
            return (
                f"the formula of the locus, which misses a metal's fracture strain by about "
                f"{BETWEEN:.0%} however many tests it is fitted to"
            )
        direction, state = divmod(int(variances.argmax()), len(RATIOS))
        where = list(RATIOS.values())[state]
        where += f" at {label(self.directions[direction])}" * (len(self.directions) > 1)
        widest = f"the fracture strain {where}, with an sd of {np.sqrt(variances.max()):.0%}"
        point = map(float, stress_state(STRESSES[state]))
        if steps_from(within_reach, *point) > 1:
            return f"{widest}. No candidate is expected to crack near that stress state"
        return f"{widest}. {_trust(self.allowances)}"


@dataclass(frozen=True, eq=False)
class Break(Aim):
    """Its width is that of the outer band of a prediction."""

    name: str
    breaks: Breaks
    allowances: Allowances

    def __str__(self) -> str:
        return f"the break of {self.name}"

    @property
    def draws(self) -> np.ndarray:
        return self.breaks.logs[:, None]

    @cached_property
    def _sensitivity(self) -> float:
        return self.breaks.sensitivity

    def _steps(self, tested: States) -> float:
        state = self.breaks.state
        return steps_from(tested, state.triaxiality, state.lode) if state else 0.0

    def _parts(self, tested: States) -> dict[str, float]:
        steps = self._steps(tested)
        formula = "the formula of the locus"
        formula += f", since no test breaks near its {self.breaks.state}" * (steps > 1)
        return {
            formula: self._sensitivity * float(uncertainty_at(steps)),
            "the model's error in the breaks that it was fitted to": self.allowances.misses,
            "the scatter between specimens": self.allowances.scatter,
        }

    def floor(self, tested: States) -> float:
        return sum(sd**2 for sd in self._parts(tested).values())

    def limit(self, variances: np.ndarray, tested: States, within_reach: States) -> str:
        name, sd = max(self._parts(tested).items(), key=lambda part: part[1])
        if sd**2 > variances[0]:
            return f"{name} (an sd of {sd:.1%})"
        parameters = f"the parameters (an sd of {np.sqrt(variances[0]):.1%})"
        if self._steps(within_reach) > 1:
            return f"{parameters}. No candidate is expected to crack near its {self.breaks.state}"
        return f"{parameters}. {_trust(self.allowances)}"


def _trust(allowances: Allowances) -> str:
    return (
        f"Further tests add little, since the model misses a break by {allowances.model_error:.1%} "
        f"and specimens scatter by {allowances.scatter:.1%}"
    )
