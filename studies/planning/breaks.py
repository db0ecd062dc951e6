"""Where each candidate would crack under each draw, from a few undamaged solves of each form."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ... import doe
from ...fem import Specimen
from ...fem.directions.axes import Direction
from ...fem.directions.yield_surface import R_VALUES, STRENGTHS
from ...fem.locus import StrainPaths
from ...fem.models import HC, MODELS
from ..errors import InputError
from ..inverse.forward.fe_job import OnOurSolver, as_point
from ..inverse.forward.model import Model
from ..inverse.verdicts.stress_states import StressState
from . import marches
from .candidates import Candidate, Form
from .marches import March
from .metal import Metal, undamaged

# A solve goes on to this many times the median draw's fracture strain. Later breaks are few, and
# are extrapolated: the most strained steps are the slowest.
PAST_THE_MEDIAN = 1.5
# It stops anyway once the specimen is stretched by this many times its length.
LONGEST = 2.0
# A record's hardening is read from its force at these fractions of the break, over the first.
STATIONS = np.array([0.3, 0.65, 0.95])


@dataclass(frozen=True, eq=False)
class Breaks:
    """One candidate, over the draws of the `metal`. `own` is its solve at the first anchor. `base`
    has one for each anchor, which may be of another direction."""

    metal: Metal
    own: March
    base: tuple[March, ...]
    base_onsets: tuple[np.ndarray, ...]

    @cached_property
    def _onsets(self) -> np.ndarray:
        return self.base_onsets[0] if self.own is self.base[0] else self.own.onsets(self.metal)

    def at(self, eps_f: np.ndarray) -> np.ndarray:
        """The logarithm of the displacement at the crack, if the draws had these fracture
        strains."""
        logs = self.own.cracks_at(self._onsets, eps_f)
        if self.own is not self.base[0]:  # Hardening acts as on a break at the same displacement.
            eps_f = self.base[0].onsets_at(self.base_onsets[0], logs)
        pairs = zip(self.base, self.base_onsets, strict=True)
        ends = np.array([march.cracks_at(onsets, eps_f) for march, onsets in pairs])
        return logs + np.sum(self.metal.mixture * (ends[1:] - ends[0]).T, axis=1)

    @cached_property
    def logs(self) -> np.ndarray:
        return self.at(self.metal.locus[0])

    @property
    def median(self) -> float:
        return float(np.exp(np.median(self.logs)))

    @property
    def sensitivity(self) -> float:
        """d ln(displacement) / d ln(eps_f)."""
        return float(np.median(self.logs - self.at(self.metal.locus[0] * np.exp(-0.1))) / 0.1)

    @property
    def readings(self) -> np.ndarray:
        """What a test would show, as (draws, readings): its break, and then its hardening."""
        places = STATIONS * min(self.median, *(each.displacement[-1] for each in self.base))
        forces = np.log([np.interp(places, each.displacement, each.force) for each in self.base])
        ratios = forces[:, 1:] - forces[:, :1]
        return np.column_stack([self.logs, self.metal.mixture @ (ratios[1:] - ratios[0])])

    @cached_property
    def state(self) -> StressState | None:
        """Of the point that starts the crack in the median metal."""
        eps_f, *shape = np.median([*self.metal.locus, *self.metal.ductilities], axis=1)
        weighted = self.own.paths.weighted(*shape)
        row = min(int(np.searchsorted(weighted.max(axis=1), eps_f)), len(weighted) - 1)
        point = [weighted[row].argmax()]
        return StressState.of(StrainPaths(*(x[: row + 1, point] for x in self.own.paths)))


def breaks_of(
    candidates: Sequence[Candidate], metal: Metal, model: Model, reach: float | None = None
) -> list[Breaks | str]:
    """For each candidate its breaks, or why it has none. `model` lends its workers. With `reach`,
    a solve goes to that many times the end of the candidate's tests, whatever the locus."""
    jobs: dict[tuple[Form, Direction, int], doe.Job] = {}
    plans: list[tuple[Direction, Direction] | str] = []
    bases: dict[Form, Direction] = {}

    def needed(own: Direction, base: Direction) -> list[tuple[Direction, int]]:
        return [(own, 0), *((base, i) for i in range(len(metal.anchors)))]

    for each in candidates:
        try:
            own = _solved_at(each)
            # Each direction then takes a solve of its own, so one shows the hardening for all.
            base = bases.setdefault(each.form, own) if _yields_by_direction(each.form) else own
            end = reach and each.tested and reach * each.tested.observation.length
            for direction, i in needed(own, base):
                if (each.form, direction, i) not in jobs:
                    jobs[each.form, direction, i] = _job(each.form, direction, metal, i, end)
            plans.append((own, base))
        except InputError as error:
            plans.append(str(error))
    outcomes = model.runner.run(jobs.values(), progress=model.progress.batch())
    solved = {
        key: outcome.failure.message if outcome.failure else March.of(outcome.values)
        for key, outcome in zip(jobs, outcomes, strict=True)
    }
    onsets: dict[tuple[Form, Direction], tuple[np.ndarray, ...]] = {}

    def breaks(each: Candidate, own: Direction, base: Direction) -> Breaks | str:
        results = [solved[each.form, *key] for key in needed(own, base)]
        if failure := next((x for x in results if isinstance(x, str)), None):
            return f"a solve failed: {failure}"
        first, *others = (x for x in results if isinstance(x, March))
        if not (reach or first.cracks):
            return f"it does not crack within {first.displacement[-1]:.3g} mm"
        if (each.form, base) not in onsets:
            onsets[each.form, base] = tuple(march.onsets(metal) for march in others)
        first = first if own == each.direction else first.turned(each.direction)
        return Breaks(metal, first, tuple(others), onsets[each.form, base])

    pairs = zip(candidates, plans, strict=True)
    return [plan if isinstance(plan, str) else breaks(each, *plan) for each, plan in pairs]


def _yields_by_direction(form: Form) -> bool:
    return form.study.has(*R_VALUES, *STRENGTHS)


def _solved_at(candidate: Candidate) -> Direction:
    """0°, if that solve can be turned to serve the candidate's direction."""
    direction = candidate.direction
    if _yields_by_direction(candidate.form):
        return direction
    specimen = candidate.form.specimen(0.0)
    if specimen.analysis == "axisymmetric":
        return 0.0
    normal = "xyz"[int(np.abs(specimen.material_axes[2]).argmax())]
    turns = direction != "ND" and (direction % 90 == 0 or set(specimen.mirrors) - {normal})
    return 0.0 if turns else direction


def _job(form: Form, direction: Direction, metal: Metal, anchor: int, end: float | None) -> doe.Job:
    study, specimen = form.study, form.specimen(direction)
    _check_uniform(form, specimen)
    travel = end or LONGEST * float(np.ptp(specimen.heights))
    experiment = form.experiment(direction, travel, marches.FLOOR)
    if not experiment.loading.is_plain_pull:
        raise InputError(f"{study.path}: a plan needs a plain pull, with no loads or precrack")
    controls = replace(experiment.controls, frames=0)
    experiment = replace(experiment, controls=controls)
    material = undamaged(study, metal.anchors[anchor])
    point = {"highest": material.eps_f / 2, "enough": 0.0, "end": travel}
    if not end:
        eps_f, hc_a, hc_c = np.median(metal.locus, axis=1).round(3).tolist()
        material = replace(material, hc_a=hc_a, hc_c=hc_c)
        point |= {"highest": PAST_THE_MEDIAN * eps_f, "enough": eps_f}
    call = OnOurSolver(marches.solve, specimen, experiment.loading, controls)
    return doe.Job(call, point | {"material": as_point(material)}, f"{experiment.key} undamaged")


def _check_uniform(form: Form, specimen: Specimen) -> None:
    uneven = {name for region in specimen.regions.values() for name in region.parameters}
    uneven |= set(specimen.variation.parameters if specimen.variation else ())
    fracture = {*MODELS[form.study.model].fracture, *HC.fracture, *HC.optional}
    if names := sorted(uneven & fracture):
        raise InputError(
            f"{form.study.path}: {names[0]} varies from place to place, and a plan needs one "
            "fracture locus for the whole specimen"
        )
