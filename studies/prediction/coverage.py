"""Whether a calibration's tests covered the stress state at which a new specimen breaks."""

import math
import warnings
from dataclasses import dataclass
from typing import Self

from ...fem.locus import StrainPaths
from ..emulation.source import Source, Values
from ..errors import StudyWarning
from ..inverse.forward.fe_model import FEModel
from ..inverse.verdicts.campaign import SAME_SIZE, crack_element
from ..inverse.verdicts.stress_states import StressState, doubt_at, span, steps_from


@dataclass(frozen=True, eq=False)
class Coverage:
    """The `path` of the point that starts the crack and its mean `state`, which lies `steps` from
    the `tested` ones. A step is 0.1 in triaxiality, or 0.3 in the Lode parameter."""

    path: StrainPaths
    state: StressState
    tested: tuple[StressState, ...]
    steps: float

    @classmethod
    def of(cls, source: Source, model: FEModel, centre: Values) -> Self | None:
        """None unless the model has a fracture locus. It warns of what the tests did not cover."""
        if not model.material(centre).eps_f < math.inf:
            return None
        (solution,) = model.solutions([centre])
        if isinstance(solution, str) or not (state := StressState.of(solution)):
            return None
        assert solution.paths
        rows = source.calibration.summary.get("locus", []) if source.calibration else []
        keys = "triaxiality", "lode", "plastic_strain"
        tested = tuple(StressState(*map(row.get, keys)) for row in rows if row["broke"])
        found = cls(
            solution.paths, state, tested, steps_from(tested, state.triaxiality, state.lode)
        )
        if source.calibration and not found.covered:
            warnings.warn(str(found), StudyWarning, stacklevel=3)
        size = crack_element(model.specimen, solution)
        sizes = [row["element_size"] for row in rows if row["element_size"]]
        if size and sizes and not min(sizes) / SAME_SIZE <= size <= max(sizes) * SAME_SIZE:
            message = (
                f"it cracks in elements of {size:.2g} mm, but the fracture strain was found with "
                f"{min(sizes):.2g} mm, and holds for those. Mesh it alike"
            )
            warnings.warn(message, StudyWarning, stacklevel=3)
        return found

    @property
    def covered(self) -> bool:
        return self.steps <= 1

    @property
    def doubt(self) -> float:
        """The sd of the logarithm of the fracture strain there, beyond the posterior's own."""
        return float(doubt_at(self.steps))

    def __str__(self) -> str:
        where = f"the crack starts at {self.state}"
        if not self.tested:
            return f"{where}, and no test has broken at any stress state"
        if self.covered:
            return f"{where}, which the calibration covered ({span(self.tested)})"
        return (
            f"{where}, but the calibration covered only {span(self.tested)}. So the outer band "
            f"allows {self.doubt:.0%} more, as an sd, in the fracture strain"
        )
