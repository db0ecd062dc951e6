"""Sort a study's tests by geometry. Repeats share one, and so share its solves."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ... import doe
from ...fem import Specimen
from ..errors import InputError
from ..records import DataTable, Record
from .fe_model import FEModel, fe_model
from .maps import maps_of
from .measurement import CAP, Measurement
from .observation import Observation, observe
from .problem import Experiment, Problem
from .progress import Progress

if TYPE_CHECKING:
    from ..study import Study

# Specimens whose dimensions agree this closely are repeats, machined to one drawing.
TOLERANCE = 0.03


@dataclass(frozen=True, eq=False)
class Geometry:
    """The tests on one specimen. `table` is the first one's, whose dimensions are solved for."""

    table: DataTable
    records: tuple[Record, ...]
    observation: Observation

    def model(self, study: "Study", runner: doe.Runner, refinement: int = 1) -> FEModel:
        cap, floor = CAP * self.observation.length, self.observation.floor
        model = fe_model(study, runner, cap, test=self.table, floor=floor, refinement=refinement)
        if self.observation.tests[0].crosshead:
            return replace(model, specimen=replace(model.specimen, extensometer=None))
        return model


def geometries_of(study: "Study") -> list[Geometry]:
    if not study.data:
        raise InputError(
            f'{study.path}: there is no test to calibrate on. Add a [[data]] table with file = "…"'
        )
    groups: list[list[tuple[DataTable, Record]]] = []
    for table in study.data:
        record, keys = study.record(table), study.specimen_table(table)
        for group in groups:
            first, its_record = group[0]
            if record.channel == its_record.channel and _alike(keys, study.specimen_table(first)):
                group.append((table, record))
                break
        else:
            groups.append([(table, record)])
    return [_geometry(study, group) for group in groups]


def problem_of(
    study: "Study",
    geometries: list[Geometry],
    runner: doe.Runner,
    progress: Progress,
    refinement: int = 1,
) -> tuple[Problem, list[FEModel]]:
    progress.geometries = len(geometries)
    models = [replace(g.model(study, runner, refinement), progress=progress) for g in geometries]
    pairs = zip(models, geometries, strict=True)
    experiments = tuple(Experiment(m, g.observation) for m, g in pairs)
    maps = maps_of(study, models[0], experiments[0].observation.tests[0].crosshead)
    return Problem(study.priors, experiments, maps), models


def _alike(one: Mapping[str, Any], other: Mapping[str, Any]) -> bool:
    def same(a: Any, b: Any) -> bool:
        numbers = isinstance(a, int | float) and isinstance(b, int | float)
        return math.isclose(a, b, rel_tol=TOLERANCE) if numbers else a == b

    return all(same(one.get(key), other.get(key)) for key in {*one, *other})


def _geometry(study: "Study", group: list[tuple[DataTable, Record]]) -> Geometry:
    solved = study.specimen(test=group[0][0])
    tests = [_measurement(record, study.specimen(test=table), solved) for table, record in group]
    records = tuple(record for _, record in group)
    return Geometry(group[0][0], records, observe(tests, study.calibration.noise_sd))


def _measurement(record: Record, own: Specimen, solved: Specimen) -> Measurement:
    """The record as the solved specimen would have given it."""
    u, force, crosshead = record.displacement, record.force, record.channel == "crosshead"
    if own.area and solved.area:
        force = force * (solved.area / own.area)
    if own.gauge_length and solved.gauge_length and not crosshead:
        # Past the peak only the neck lengthens, whatever the gauge.
        uniform = np.minimum(u, u[np.argmax(force)])
        u = u + (solved.gauge_length / own.gauge_length - 1) * uniform
    return Measurement(u, force, record.name, record.ending, crosshead)
