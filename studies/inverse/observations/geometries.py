"""Sort a study's tests by geometry. Repeats share one, and so share its solves."""

from dataclasses import dataclass

import numpy as np

from ....fem import Specimen
from ...errors import InputError
from ...records import DataTable, Record
from ...study import Study
from ...study.flow import key
from ...study.repeats import Outlier, Repeats, repeats_of
from .given import Given
from .measurement import Measurement
from .observation import Observation, observe

# This fraction of a record's end is never given to the flow curve: it shows that the specimen was
# whole until then.
LAST_ROWS = 0.03
# A section varies by about this fraction f along a machined specimen. Its neck then starts at a
# strain that is lower by √(2 n f), with n the uniform strain (Hutchinson and Neale, 1977). Since f
# itself is known only within a factor of five, the sd is about √(n f).
IMPERFECTION = 5e-4
# The level of a smooth test in another direction is in the priors of the strengths already. So its
# neck and its break are fitted at a level that is free by this fraction.
OTHER_LEVEL = 0.05


@dataclass(frozen=True, eq=False)
class Geometry:
    """The tests on one specimen. `table` is the first one's, whose dimensions are solved for."""

    table: DataTable
    records: tuple[Record, ...]
    observation: Observation
    outliers: tuple[Outlier, ...] = ()


def geometries_of(study: Study) -> list[Geometry]:
    if not study.data:
        raise InputError(
            f'{study.path}: there is no test to calibrate on. Add a [[data]] table with file = "…"'
        )
    if not (groups := repeats_of(study)):
        raise InputError(f"{study.path}: every test has fit = false. Remove that from at least one")
    return [_geometry(study, repeats, len(groups) == 1) for repeats in groups]


def _geometry(study: Study, repeats: Repeats, alone: bool) -> Geometry:
    group = [(table, study.record(table)) for table in repeats.tests]
    solved = study.specimen(test=group[0][0])
    tests = [_measurement(record, study.specimen(test=table), solved) for table, record in group]
    records = tuple(record for _, record in group)
    given = _given(study, [table for table, _ in group], tests, alone)
    section_sd = max(table.section_uncertainty or 0 for table, _ in group)
    if given and section_sd:
        raise study.source.error(
            ("data", study.data.index(group[0][0]), "section_uncertainty"),
            "this test measures the flow curve. Give its uncertainty in [flow_curve] instead",
        )
    if given and study.flow and study.direction(group[0][0]) != study.flow.direction:
        section_sd = OTHER_LEVEL
    observation = observe(tests, study.calibration.noise_sd, given, alone, section_sd)
    return Geometry(group[0][0], records, observation, repeats.outliers)


def _given(
    study: Study, tables: list[DataTable], tests: list[Measurement], alone: bool
) -> Given | None:
    """A test that is `alone` has nothing to tell its imperfection from its hardening."""
    measured = study.flow.tests if study.flow else {}
    if not (parts := [measured[key(table)] for table in tables if key(table) in measured]):
        return None
    length = parts[0].length
    starts, ends = length * np.transpose([part.uniform.span for part in parts])
    shift = 0.0 if tests[0].crosshead else length * np.mean([p.uniform.origin for p in parts])
    end = min(ends.max(), (1 - LAST_ROWS) * max(test.loaded.displacement.max() for test in tests))
    necks = (
        study.finite and study.imperfect and not alone and all(part.uniform.peaks for part in parts)
    )
    neck_sd = np.sqrt(IMPERFECTION * end * length) if necks else 0.0
    return Given(float(starts.min()), float(end), float(shift), float(neck_sd))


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
