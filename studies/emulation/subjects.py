"""What questions are asked of: the FE model of a study, or a user's function."""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from ... import doe
from ...fem import ModelError
from ...fem.directions.yield_surface import STRENGTHS
from ...fem.parameters import PARAMETERS, check_parameter
from ..errors import InputError
from ..inverse.forward.experiment import Experiment
from ..inverse.forward.fe_model import FEModel
from ..inverse.forward.model import Model
from ..inverse.forward.progress import Progress
from ..inverse.forward.workers import solving
from ..records.channels.signals import BROKEN

if TYPE_CHECKING:  # A saved surrogate answers sooner without these.
    from ...mcmc import Prior
    from ..inverse.forward.function_model import CurveFunction
    from ..inverse.problem import Problem
    from ..runs.own_model import OwnModel
    from ..study import Study

Values = Mapping[str, float]
Workers = AbstractContextManager[tuple[doe.Runner, Progress]]


class Subject(Protocol):
    @property
    def priors(self) -> Mapping[str, "Prior"]: ...

    @property
    def lacking(self) -> str | None:
        """If it cannot make new solves, the remedy."""

    def label(self, name: str) -> str:
        """A parameter's name with its unit."""
        ...

    def geometry_names(self) -> list[list[str]]:
        """For each geometry, the names by which a user can choose it."""
        ...

    def geometry_titles(self) -> list[str]: ...

    def check(self, centre: Values, changes: Values) -> None:
        """Raise ModelError for a parameter that the model lacks, or a value that it cannot take."""

    def model(self, geometry: int) -> Model: ...

    def problem(self, refinement: int) -> "Problem": ...

    def workers(self, store: doe.Store | None, **options: Any) -> Workers: ...

    def identity(self, geometry: int, centre: Values) -> object:
        """Its `repr` changes with anything that would change a surrogate."""


@dataclass(frozen=True, eq=False)
class OfStudy:
    """The study is loaded only when it is needed."""

    load: Callable[[], "Study"]
    lacking = None

    @property
    def priors(self) -> Mapping[str, "Prior"]:
        return self.load().priors

    def label(self, name: str) -> str:
        return with_unit(name)

    def geometry_names(self) -> list[list[str]]:
        return [
            [*[g.table.specimen] * isinstance(g.table.specimen, str), *(r.name for r in g.records)]
            for g in self._geometries
        ]  # pyright: ignore[reportReturnType]

    def geometry_titles(self) -> list[str]:
        return [self.load().title(g.table, len(g.records)) for g in self._geometries]

    def check(self, centre: Values, changes: Values) -> None:
        if changes.keys() - centre.keys() or changes.keys() & STRENGTHS:
            _ = self.load().material({**centre, **changes}).yield_surface
        for name in changes.keys() & PARAMETERS.keys():
            check_parameter(name, changes[name])

    def model(self, geometry: int) -> FEModel:
        """With data, it is the model of that geometry as a calibration solves it."""
        study = self.load()
        if study.data:
            return FEModel.of_tests(study, self._geometries[geometry])
        loading = study.loading()
        if loading.displacement is None or len(loading.path) > 1 or min(loading.path) <= 0:
            raise InputError(
                f"{study.path}: a surrogate learns a specimen that is pulled in one direction. "
                "Give one positive displacement in [loading]"
            )
        floor = min(loading.stop.below, BROKEN) if loading.stop else BROKEN
        return FEModel.of(study, Experiment.of(study, max(loading.path), floor))

    def problem(self, refinement: int) -> "Problem":
        from ..inverse.problem import Problem

        return Problem.of(self.load(), self._geometries, refinement)

    def workers(self, store: doe.Store | None, **options: Any) -> Workers:
        from ..study.loader import check_solvable

        study = self.load()
        check_solvable(study, study.material(study.medians))
        return solving(store, study, **options)

    def identity(self, geometry: int, centre: Values) -> object:
        study, model = self.load(), self.model(geometry)
        own = study.model, study.fixed, study.tied, model.material(centre)
        return own, model.experiment.key, model.experiment.reach

    @cached_property
    def _geometries(self) -> list:
        from ..inverse.observations.geometries import geometries_of

        return geometries_of(self.load())


@dataclass(frozen=True, eq=False)
class OfFunction:
    """Without the `function`, it answers from the solves of its run in `folder`."""

    own: "OwnModel"
    function: "CurveFunction | None"
    folder: Path

    @property
    def priors(self) -> Mapping[str, "Prior"]:
        return self.own.priors

    @property
    def lacking(self) -> str | None:
        return None if self.function else self.own.wanted(self.folder)

    def label(self, name: str) -> str:
        return name

    def geometry_names(self) -> list[list[str]]:
        return [[test.name for test in self.own.tests]]

    def geometry_titles(self) -> list[str]:
        return [self.own.tests[0].name]

    def check(self, centre: Values, changes: Values) -> None:
        if unknown := changes.keys() - centre.keys():
            raise ModelError(f"it has no parameter {min(unknown)}. Choose from {', '.join(centre)}")

    def model(self, geometry: int) -> Model:
        return self.problem(1).models[0]

    def problem(self, refinement: int) -> "Problem":
        if refinement > 1:
            raise InputError(
                f"{self.folder} calibrates a function, whose mesh fractune cannot refine"
            )
        return self.own.problem(self.function)

    def workers(self, store: doe.Store | None, **options: Any) -> Workers:
        if self.lacking:
            raise InputError(f"{self.folder}: this takes new solves. {self.lacking}")
        return solving(store, None, time_limit=self.own.time_limit, **options)

    def identity(self, geometry: int, centre: Values) -> object:
        return self.own.identity, self.own.observation.digest


def with_unit(name: str) -> str:
    return f"{name} ({unit})" if (unit := PARAMETERS[name].unit) else name
