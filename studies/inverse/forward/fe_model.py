"""A study's finite-element model as a forward model: solved on workers, and kept in a store."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from .... import doe
from ....fem import Controls, Loading, Material, ModelError, Solution, Specimen, Stop
from ....fem.models import MODELS, TAIL
from ....fem.parameters import PARAMETERS
from ....fem.solver.fingerprint import fingerprint
from ....surrogates import Curve, Quantity, Similarity
from ....surrogates.staged import Undamaged
from ...errors import RunError
from ...records.channels.signals import BROKEN
from .fe_job import (
    OnOurSolver,
    as_point,
    cost_of,
    paths_from,
    solution_from,
    solve,
    solve_in_stages,
)
from .progress import Progress
from .solves import Locus, Solved, Stages

if TYPE_CHECKING:
    from ...records import DataTable
    from ...study import Study
    from ..observations.geometries import Geometry

# A solver shortens its last steps to land on the end of its path. So it is sent this many times as
# far and stopped on the way, and a stored solve that is cut short equals a fresh one.
BEYOND = 4
FRAMES, MOST_NODES_WITH_FRAMES = 24, 10_000
# The first quantities make the units. A modulus, which most of a curve hardly feels, comes second:
# as a unit it would enter every group.
BEST_UNITS = ("sigma_y", "E", "mu")

Points = Sequence[Mapping[str, float]]


@dataclass(frozen=True, eq=False)
class FEModel:
    """`material` makes a whole material from the values of the parameters that vary. With
    `stages`, an undamaged solve ends under the share `undamaged_floor` of its peak."""

    runner: doe.Runner
    specimen: Specimen
    loading: Loading
    controls: Controls
    material: Callable[[Mapping[str, float]], Material]
    similarity: Similarity = field(default_factory=Similarity)
    progress: Progress = field(default_factory=Progress)
    stages: Stages | None = None
    undamaged_floor: float = 0.0

    def solve(self, points: Points) -> list[Curve | str]:
        """One curve a point, or the reason why there is none."""
        return solve_together([self], points)[0]

    def solutions(self, points: Points) -> list[Solution | str]:
        """As `solve`, with the fields, and up to a step past the end of the path."""
        jobs = [*map(self._job, points)]
        (outcomes,) = _run([self], [jobs])
        for i, (job, found) in enumerate(zip(jobs, outcomes, strict=True)):
            if isinstance(job, doe.Job) and self._goes_on(_answer(found)):
                # Its fields, its crack and its warnings cannot be cut as a curve can.
                own = replace(job, context=f"{job.context} to {job.reach!r}")
                outcomes[i] = _run([self], [[own]])[0][0]
        return [*map(_answer, outcomes)]

    def recalled(self, points: Points) -> list[Solution]:
        """Solves that succeeded before. They come from the store, so are not counted."""
        found = replace(self, progress=Progress()).solutions(points)
        if failure := next((each for each in found if isinstance(each, str)), None):
            raise RunError(f"a solve that once succeeded has now failed: {failure}")
        return [each for each in found if isinstance(each, Solution)]

    def _job(self, point: Mapping[str, float]) -> doe.Job | str:
        try:
            material = self.material(point)
        except ModelError as error:
            return str(error)
        return doe.Job(self._function, as_point(material), self._context, self._reach)

    def _family_jobs(self, families: Sequence[Points], highest: float) -> list[doe.Job | str]:
        # Further than a whole solve, since curves are lined up by their onsets, however late.
        loading = replace(self.loading, displacement=2 * self.loading.path[-1])
        call = OnOurSolver(solve_in_stages, self.specimen, loading, self.controls)
        ends = {"highest": highest, "floor": self.undamaged_floor, "end": loading.path[-1]}
        jobs: list[doe.Job | str] = []
        for family in families:
            try:
                materials = [as_point(self.material(point)) for point in family]
                jobs.append(doe.Job(call, {"materials": materials, **ends}, self._context))
            except ModelError as error:
                jobs.append(str(error))
        return jobs

    @property
    def _reach(self) -> float:
        """How far a path without turns goes. One with turns has 0: its key holds all of it."""
        first, *later = self.loading.path
        return 0.0 if later else abs(first)

    @cached_property
    def _function(self) -> Callable[..., Mapping[str, object]]:
        loading = self.loading
        if self._reach:
            stop = replace(loading.stop or Stop(below=0.0), until=self._reach)
            loading = replace(loading, displacement=BEYOND * loading.path[0], stop=stop)
        return OnOurSolver(solve, self.specimen, loading, self.controls)

    @cached_property
    def _context(self) -> str:
        """Of a path without turns it holds only the direction, since a longer solve can be cut."""
        # Only the reduction of area depends on the axis.
        finite = self.specimen.kinematics == "finite"
        specimen = self.specimen if finite else replace(self.specimen, axis="y")
        if not self._reach:
            return fingerprint(specimen, self.loading, self.controls, "the whole path")
        direction = (math.copysign(1, self.loading.path[0]),)
        return fingerprint(specimen, replace(self.loading, displacement=direction), self.controls)

    def _goes_on(self, found: Solution | str) -> bool:
        """Whether a stored solve took more steps after it had passed the end of this path."""
        return not isinstance(found, str) and 0 < self._reach < abs(found.displacement[:-1]).max()

    def _curve(self, found: Solution | str) -> Curve | str:
        if isinstance(found, str):
            return found
        sign = math.copysign(1, self.loading.path[0])
        cut = Curve(sign * found.displacement, found.force).up_to(self._reach or math.inf)
        return Solved(sign * cut.displacement, cut.force, cost_of(found))


def solve_together(models: Sequence[FEModel], points: Points) -> list[list[Curve | str]]:
    """Each model's `solve`, in one batch, so that no worker waits for the end of a geometry."""
    outcomes = _run(models, [[*map(model._job, points)] for model in models])
    pairs = zip(models, outcomes, strict=True)
    return [[model._curve(_answer(each)) for each in own] for model, own in pairs]


def solve_together_in_stages(
    models: Sequence[FEModel], families: Sequence[Points], highest: Sequence[float]
) -> list[list[Curve | str]]:
    """With one undamaged solve for each family of points, which differ only in their fracture
    parameters. It is followed to the onset of that model's `highest` threshold."""
    jobs = [model._family_jobs(families, top) for model, top in zip(models, highest, strict=True)]
    return [
        [
            curve
            for outcome, family in zip(own, families, strict=True)
            for curve in _family(outcome, len(family))
        ]
        for own in _run(models, jobs, len(families[0]))
    ]


def _run(
    models: Sequence[FEModel], jobs: list[list[doe.Job | str]], each: int = 1
) -> list[list[doe.Outcome | str]]:
    """A list of jobs a model, with the reason in the place of each that could not be made. The
    models share a runner, and pull in the same direction."""
    direction = models[0].loading.path[0]

    def broke(stored: Mapping[str, Any]) -> bool:
        # Release 0.2 stored compression under the key of tension.
        return stored["status"] == "broken" and stored["displacement"][-1] * direction > 0

    outcomes = iter(
        models[0].runner.run(
            [job for own in jobs for job in own if isinstance(job, doe.Job)],
            enough=broke,
            progress=models[0].progress.batch(each),
        )
    )
    return [[job if isinstance(job, str) else next(outcomes) for job in own] for own in jobs]


def _answer(outcome: doe.Outcome | str) -> Solution | str:
    if isinstance(outcome, str):
        return outcome
    return solution_from(outcome.values) if outcome.failure is None else outcome.failure.message


def _family(outcome: doe.Outcome | str, count: int) -> list[Curve | str]:
    if isinstance(outcome, str):
        return [outcome] * count
    if outcome.failure is not None:
        return [outcome.failure.message] * count
    values = outcome.values
    undamaged = Undamaged(Curve(*values["curve.0"]), values["onset"])
    return [
        Solved(
            *values.get(f"curve.{i}", values["curve.0"]),
            cost=values.get(f"cost.{i}", 0) + values["cost.0"] * (i == 1),
            undamaged=undamaged,
            began=f"curve.{i}" in values,
            paths=paths_from(values),
        )
        for i in range(1, count + 1)
    ]


def fe_model(
    study: "Study",
    runner: doe.Runner,
    displacement: float,
    *,
    test: "DataTable | None" = None,
    floor: float = BROKEN,
    refinement: float = 1,
) -> FEModel:
    """Its solves go to `displacement`, or until the force is under `floor` times its peak."""
    specimen = study.specimen(refinement=refinement, test=test)
    loading = replace(study.loading(displacement, test), stop=Stop(below=floor))
    frames = FRAMES if len(specimen.mesh.points) <= MOST_NODES_WITH_FRAMES else 1
    # The runner keeps the time limit, so that a longer one can reuse the solves that finished.
    controls = replace(study.controls, frames=frames, time_limit=None)
    similarity = similarity_of(study, specimen, loading)
    return FEModel(runner, specimen, loading, controls, study.material, similarity)


def model_of(
    geometry: "Geometry", study: "Study", runner: doe.Runner, refinement: float = 1
) -> FEModel:
    """As a calibration solves it."""
    seen = geometry.observation
    model = fe_model(
        study, runner, seen.reach, test=geometry.table, floor=seen.floor, refinement=refinement
    )
    stages = stages_of(study, model.specimen, model.loading)
    model = replace(model, stages=stages, undamaged_floor=seen.undamaged_floor)
    if seen.tests[0].crosshead:
        return replace(model, specimen=replace(model.specimen, extensometer=None))
    return model


def stages_of(study: "Study", specimen: Specimen, loading: Loading) -> Stages | None:
    """None unless there is a threshold, and something varies on each side of it."""
    model = MODELS[study.model]
    fracture = model.fracture + model.optional
    leaders = {study.tied[name] for name in study.tied if name not in fracture}
    plastic = tuple(name for name in study.priors if name not in fracture or name in leaders)
    of_onset = [str(model.threshold), *model.locus]
    uneven = {name for region in specimen.regions.values() for name in region.parameters}
    uneven |= set(specimen.variation.parameters if specimen.variation and model.locus else ())
    own = uneven.intersection(of_onset)
    applies = model.threshold and study.tables.damage and loading.is_plain_pull and not own
    if not applies or len(plastic) in (0, len(study.priors)):
        return None
    names = [study.tied.get(name, name) for name in of_onset]
    threshold, *shape = (study.fixed.get(name, name) for name in names)
    later = set(fracture) - leaders
    locus = Locus(
        tuple(shape), similarity_of(study, specimen, loading, later - {*names, *of_onset})
    )
    similarity = similarity_of(study, specimen, loading, later)
    return Stages(threshold, plastic, similarity, locus if shape else None)


def similarity_of(
    study: "Study", specimen: Specimen, loading: Loading, without: Collection[str] = ()
) -> Similarity:
    """Which of the two laws hold, and how each parameter but those `without` scales in them."""
    viscous = "eta_f" in study.priors or study.fixed.get("eta_f", 0) > 0
    if viscous or loading.has_loads or any(r.parameters for r in specimen.regions.values()):
        return Similarity(chain=TAIL)
    sources = {name: name for name in study.priors} | dict(study.fixed)
    sources |= {name: sources[other] for name, other in study.tied.items()}
    names = [name for name in dict.fromkeys([*BEST_UNITS, *sources]) if name in sources]
    quantities = tuple(
        Quantity(sources[name], PARAMETERS[name].stress_power, PARAMETERS[name].strain_power)
        for name in names
        if name not in without
    )
    laws = 2 if specimen.kinematics == "small" and not study.flow else 1
    return Similarity(quantities, laws, TAIL)
