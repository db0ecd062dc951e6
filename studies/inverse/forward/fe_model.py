"""The finite-element solver as a forward model."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from .... import doe
from ....fem import Loading, Material, ModelError, Solution, Specimen
from ....fem.parameters import PARAMETERS
from ....surrogates import Curve
from ....surrogates.staged import Undamaged
from ...errors import RunError
from . import fe_job
from .branching import branching_of, similarity_of
from .experiment import Experiment
from .model import Model, Points
from .solves import Failure, Response, Result

if TYPE_CHECKING:
    from ...study import Study
    from ..observations.geometries import Geometry

# An undamaged solve goes up to this many times as far as the path, since its curves are lined up by
# their onsets, however late. It ends a little past the onset of the batch's highest threshold.
FURTHER, PAST_THE_HIGHEST = 2, 1.1


@dataclass(frozen=True, eq=False)
class FEModel(Model):
    """`material` makes a whole material from the values of the parameters that vary. Each of the
    `readers` takes one of a response's readings from a solution."""

    parameters = PARAMETERS

    experiment: Experiment
    material: Callable[[Mapping[str, float]], Material]
    readers: Mapping[str, Callable[[Solution], np.ndarray]] = field(default_factory=dict)

    @classmethod
    def of(cls, study: "Study", experiment: Experiment) -> Self:
        assert experiment.loading.stop
        similarity, floor = similarity_of(study, experiment), experiment.loading.stop.below
        return cls(experiment, study.material, similarity=similarity, floor=floor)

    @classmethod
    def of_tests(cls, study: "Study", geometry: "Geometry", refinement: float = 1) -> Self:
        """As a calibration solves the tests on one geometry."""
        seen = geometry.observation
        experiment = Experiment.of(study, seen.reach, seen.floor, geometry.table, refinement)
        if seen.tests[0].crosshead:
            experiment = replace(
                experiment, specimen=replace(experiment.specimen, extensometer=None)
            )
        branching = branching_of(study, experiment, seen.undamaged_floor)
        return replace(cls.of(study, experiment), branching=branching)

    @property
    def specimen(self) -> Specimen:
        return self.experiment.specimen

    @property
    def loading(self) -> Loading:
        return self.experiment.loading

    def loaded(self, **changes: Any) -> Self:
        """With these changes to its loading."""
        loading = replace(self.loading, **changes)
        return replace(self, experiment=replace(self.experiment, loading=loading))

    def stretched(self, factor: float) -> Self:
        return self.loaded(displacement=factor * self.loading.path[-1])

    def without_frames(self) -> Self:
        controls = replace(self.experiment.controls, frames=1)
        return replace(self, experiment=replace(self.experiment, controls=controls))

    def job(self, family: Points, batch: Points) -> doe.Job | list[Result]:
        experiment = self.experiment
        try:
            materials = [fe_job.as_point(self.material(point)) for point in family]
        except ModelError as error:
            return [Failure(str(error)) for _ in family]
        if len(family) == 1:
            return doe.Job(self._call, materials[0], experiment.key, experiment.reach)
        assert self.branching
        name = self.branching.threshold
        highest = max(point[name] for point in batch) if isinstance(name, str) else name
        point = {"materials": materials, "highest": PAST_THE_HIGHEST * highest}
        point |= {"floor": self.branching.floor, "end": self._undamaged_end}
        point |= {"fields": True} if self.readers else {}
        return doe.Job(self._branched_call, point, experiment.key)

    def results(self, values: Mapping[str, Any], count: int) -> list[Result]:
        if count == 1:
            solution = fe_job.solution_from(values)
            curve, cost = self.experiment.curve(solution), fe_job.cost_of(solution)
            crack, readings = solution.crack_start, self._readings(values)
            row = crack.step if crack and crack.step < len(curve.force) - 1 else None
            return [Response(curve.displacement, curve.force, readings, cost, crack_row=row)]
        undamaged = Undamaged(Curve(*values["curve.0"]), values["onset"])
        paths, found = fe_job.paths_from(values), []
        for i in range(1, count + 1):
            own = i if f"curve.{i}" in values else 0
            cost = values.get(f"cost.{i}", 0) + values["cost.0"] * (i == 1)
            (u, force), readings = values[f"curve.{own}"], self._readings(values, f"{own}.")
            row = values.get(f"crack_row.{own}")
            found.append(Response(u, force, readings, cost, undamaged, own > 0, paths, row))
        return found

    def is_complete(self, values: Mapping[str, Any]) -> bool:
        # Release 0.2 stored compression under the key of tension.
        ahead = values["displacement"][-1] * self.experiment.direction > 0
        return values["status"] == "broken" and ahead

    def solutions(self, points: Points) -> list[Solution]:
        """With their fields, up to a step past the end of the path. Raises RunError if one
        fails."""
        return [self._solution(self.job([point], points)) for point in points]

    def _solution(self, job: doe.Job | list[Result]) -> Solution:
        if not isinstance(job, doe.Job):
            raise RunError(f"a solve failed: {job[0]}")
        (outcome,) = self.runner.run([job], enough=self.is_complete)
        if outcome.failure:
            raise RunError(f"a solve failed: {outcome.failure.message}")
        solution = fe_job.solution_from(outcome.values)
        if job.context == self.experiment.key and self.experiment.is_passed_by(solution):
            # Its fields, its crack and its warnings cannot be cut as a curve can.
            return self._solution(replace(job, context=f"{job.context} to {job.reach!r}"))
        return solution

    def _readings(self, values: Mapping[str, Any], prefix: str = "") -> dict[str, np.ndarray]:
        if not self.readers:
            return {}
        own = {key.removeprefix(prefix): x for key, x in values.items() if key.startswith(prefix)}
        solution = fe_job.solution_from(own)
        return {name: read(solution) for name, read in self.readers.items()}

    @property
    def _undamaged_end(self) -> float:
        """Rounded up to a power of √2, so that a slightly longer repeat reuses the solves."""
        return 2 ** (math.ceil(2 * math.log2(FURTHER * self.experiment.reach)) / 2)

    @cached_property
    def _call(self) -> fe_job.OnOurSolver:
        loading, controls = self.experiment.solver_loading, self.experiment.controls
        return fe_job.OnOurSolver(fe_job.solve, self.specimen, loading, controls)

    @cached_property
    def _branched_call(self) -> fe_job.OnOurSolver:
        loading, controls = (
            self.loaded(displacement=self._undamaged_end).loading,
            self.experiment.controls,
        )
        return fe_job.OnOurSolver(fe_job.solve_branched, self.specimen, loading, controls)
