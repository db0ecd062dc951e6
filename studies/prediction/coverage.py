"""Whether a calibration's tests covered the stress state at which a new specimen breaks."""

from dataclasses import dataclass
from typing import Self

from ...fem import Solution, Specimen
from ...fem.locus import StrainPaths
from ...fem.models import MODELS
from ..emulation.source import Source
from ..errors import warn
from ..inverse.forward.fe_model import FEModel
from ..inverse.observations.geometries import geometries_of
from ..inverse.verdicts.campaign import SAME_SIZE, crack_element
from ..inverse.verdicts.stress_states import (
    StressState,
    critical_path,
    shows_crack,
    span,
    steps_from,
    uncertainty_at,
)

Solved = list[tuple[Specimen, Solution]]


def tested_specimens(source: Source) -> Solved:
    """The best fit's solve of each geometry whose records show a crack."""
    found = []
    for geometry in geometries_of(source.study) if source.calibration else ():
        with source.solving(FEModel.of_tests(source.study, geometry)) as model:
            (solution,) = model.solutions([source.centre])
        if shows_crack(geometry.observation, solution):
            found.append((model.specimen, solution))
    return found


@dataclass(frozen=True, eq=False)
class Coverage:
    """The `path` of the point that starts the crack and its mean `state`, which lies `steps` from
    the `tested` ones. A step is 0.1 in triaxiality or 0.3 in the Lode parameter, and half that for
    a model that knows nothing of the stress state. `ductility` is the parameter that is made more
    uncertain for it, if that is free. Unless the specimen `cracks`, the point is the one that comes
    nearest."""

    path: StrainPaths
    state: StressState
    tested: tuple[StressState, ...]
    steps: float
    ductility: str | None
    cracks: bool = True

    @classmethod
    def of(cls, new: Source, specimen: Specimen, solution: Solution, tests: Solved) -> Self | None:
        """None if no point is known that flows and cracks, or comes nearest to cracking."""
        path = critical_path(specimen, solution)
        if not path or not (state := StressState.of(path)):
            return None
        states = (StressState.of(each) for each in filter(None, (critical_path(*t) for t in tests)))
        tested, kind = tuple(filter(None, states)), MODELS[new.study.model]
        steps = steps_from(tested, state.triaxiality, state.lode) * (1 if kind.locus else 2)
        name = kind.threshold or "alpha_crit"
        ductility = name if name in new.study.priors else None
        found = cls(path, state, tested, steps, ductility, solution.crack_start is not None)
        size = crack_element(specimen, solution)
        sizes = [x for test in tests if (x := crack_element(*test))]
        if size and sizes and not min(sizes) / SAME_SIZE <= size <= max(sizes) * SAME_SIZE:
            message = (
                f"it cracks in elements of {size:.2g} mm, but the fracture parameters were found "
                f"with {min(sizes):.2g} mm, and hold for those. Mesh it alike"
            )
            warn(message)
        return found

    @property
    def covered(self) -> bool:
        return self.steps <= 1

    @property
    def uncertainty(self) -> float:
        """The sd of the logarithm of the ductility there, beyond the posterior's own."""
        return float(uncertainty_at(self.steps))

    def __str__(self) -> str:
        point = "the crack starts" if self.cracks else "the point nearest to cracking is"
        where = f"{point} at {self.state}"
        if self.covered:
            return f"{where}, which the calibration covered ({span(self.tested)})"
        known = (
            f"the calibration covered only {span(self.tested)}" if self.tested else "no test broke"
        )
        wider = f"The outer band allows an sd of {self.uncertainty:.0%} more in {self.ductility}"
        return f"{where}, but {known}. {wider if self.ductility else 'No band allows for that'}"
