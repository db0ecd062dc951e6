"""Reading a study file, and finding its faults before any solve."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import numpy as np

from ...fem import Material, Specimen
from ...fem.directions.yield_surface import R_VALUES, STRENGTHS
from ...fem.meshes.resolution import coarseness, element_sizes
from ...fem.models import ELASTIC, MODELS
from ...fem.simulation import check_inputs
from ...fem.solver.discrete.checks import check_directions
from ..errors import warn
from ..records.channels.speeds import SAME_RATE
from .flow import Flow, even_length, given_flow, key, measured_flow
from .keys import check_tables, check_values, warn_of_idle_keys
from .parameters import read_parameters
from .rates import FAR_APART
from .repeats import repeats_of
from .study import Study
from .tables import FORMAT, StudyTable
from .text import StudyText

# A measured flow curve is taken for a cold one, unless its test kept this fraction of its heat.
_WARM = 0.25


def load_study(path: str | PathLike[str], *, check: bool = True) -> Study:
    """Raises InputError for a fault in the file, and warns of what is probably one.

    With `check` the specimens are meshed and tried against the loading, which takes a moment.
    """
    source = StudyText.read(Path(path))
    return study_from(source, source.parse(), check)


def study_from(
    source: StudyText,
    document: dict[str, Any],
    check: bool = True,
    flow: Flow | None = None,
    left_out: tuple[int, ...] | None = None,
    by_rate: bool = True,
) -> Study:
    """From the tables of a file, which the caller may have added to, or found the `flow` of."""
    if isinstance(version := document.get("format"), int) and version > FORMAT:
        raise source.error(("format",), "this file is for a newer fractune. Upgrade to open it")
    tables = source.validate(StudyTable, document)
    parameters = read_parameters(
        source, tables.model, tables.parameters, tables.damage, bool(tables.flow_curve or flow)
    )
    with source.blaming("solver"):
        is_finite = tables.specimen.get("kinematics") == "finite"
        controls = tables.solver.controls(is_finite and bool(MODELS[tables.model].threshold))
    data = tuple(test.relative_to(source.path.parent) for test in tables.data)
    study = Study(tables.model, *parameters, data, tables.calibration, controls, tables, source)
    study = replace(study, left_out=left_out, by_rate=by_rate)
    for kind, named in (("data", data), ("fields", study.fields)):
        for i, file in enumerate(table.file for table in named):
            if not file.is_file():
                raise source.error((kind, i, "file"), f"there is no file {file}. Correct the path")
    check_tables(source, tables)
    if flow := flow or _flow(study):
        study = replace(study, flow=flow)
        if "sigma_y" not in tables.parameters:
            study = replace(study, fixed={**study.fixed, "sigma_y": flow.curve.stress[0]})
    study = fixing(study, {})
    with source.blaming("parameters"):
        replace(study, tables=tables.model_copy(update={"rate_table": ()})).material(study.medians)
    with source.blaming("rate_table"):
        material = study.material(study.medians)
    check_values(study, material)
    if check:
        check_solvable(study, material)
    return study


def fixing(study: Study, values: Mapping[str, float]) -> Study:
    """The study as if its file had fixed these parameters.

    A measured flow curve holds in the direction and at the rate of its own tests.
    """
    priors = {name: prior for name, prior in study.priors.items() if name not in values}
    tied = {name: other for name, other in study.tied.items() if name not in values}
    study = replace(study, fixed={**study.fixed, **values}, priors=priors, tied=tied)
    flow = study.flow
    if flow and flow.direction and study.has(*R_VALUES, *STRENGTHS):
        raise study.source.error(
            ("flow_curve", "measured"),
            "with r-values, the flow curve must be that along the rolling direction, but no smooth "
            "test was pulled that way. Add one, or give the curve as a table",
        )
    if flow and flow.rate and study.is_timed and "rate_flow" not in {*study.fixed, *priors, *tied}:
        return replace(study, fixed={**study.fixed, "rate_flow": flow.rate})
    return study


def _flow(study: Study) -> Flow | None:
    if (table := study.tables.flow_curve) is None:
        return None
    values = {**study.fixed, **study.medians}
    values |= {name: values[other] for name, other in study.tied.items()}
    elastic = Material.from_parameters(
        "AT2", {n: values[n] for n in ELASTIC if n in values}, damage=False
    )
    if not table.measured:
        return given_flow(study.source, table, elastic, study.finite)
    used = {id(test) for repeats in repeats_of(study) for test in repeats.tests}
    tests = [(t, study.record(t), study.specimen(test=t)) for t in study.data if id(t) in used]
    if study.by_rate:  # Faster tests are fitted whole, since their level shows the rate law.
        smooth = [t for t, _, specimen in tests if even_length(specimen, False)]
        rates = {id(test): study.strain_rate(test) for test in smooth}
        along = [test for test in smooth if not study.direction(test)] or smooth
        slowest = min(filter(None, (rates[id(test)] for test in along)), default=np.inf)
        tests = [each for each in tests if (rates.get(id(each[0])) or 0) <= SAME_RATE * slowest]
    is_known = not study.priors.keys() & {"E", "mu", "K"}
    flow = measured_flow(study.source, table, tests, elastic.E, is_known)
    own = [t for t, *_ in tests if key(t) in flow.tests and study.direction(t) == flow.direction]
    known = list(filter(None, map(study.strain_rate, own)))
    return replace(flow, rate=geometric_mean(known)) if known else flow


def check_solvable(study: Study, material: Material) -> None:
    table = study.tables.loading
    if len({study.specimen_table(t).get("kinematics", "small") for t in study.data}) > 1:
        warn(
            f"{study.path}: some tests are solved at small strain and others at finite strain, but "
            "the parameters mean different things in the two. Set kinematics once, in [specimen]"
        )
    warn_of_idle_keys(study)
    _check_rates(study, material)
    with study.source.blaming("parameters"):
        _ = material.yield_surface  # Not every set of r-values and strengths has one.
    for test in (None, *(test for test in study.fitted if test.specimen or test.direction)):
        held = study.mounted(test=test)
        specimen, place = held.specimen, study.source.where(study.place(test))
        for note in held.notes:
            warn(f"{place}: {note}")
        loading = study.loading(None if table.displacement or table.factor else 1.0, test)
        with study.source.blaming(*study.place(test)):
            check_directions(specimen, material)
        with study.source.blaming():
            check_inputs(specimen, material, loading)
        l_f = study.shortest_l_f if material.damage else None
        if l_f and (message := coarseness(specimen, l_f, _likely_crack(specimen))):
            place = study.source.where(("parameters", "l_f"))
            warn(f"{place}: {message}")


def _check_rates(study: Study, material: Material) -> None:
    rates = [study.strain_rate(test) for test in study.fitted if study.by_rate]
    known = list(filter(None, rates))
    if not study.is_timed:
        if known and max(known) > FAR_APART * min(known):
            warn(
                f"{study.path}: the tests ran at {min(known):.2g} to {max(known):.2g} /s, but the "
                "metal has no rate law. Add rate_C = [0, 0.05] to [parameters]"
            )
        return
    if None in rates:  # This raises the error that asks for it.
        study.loading(1.0, study.fitted[rates.index(None)])
    kept = material.rate_flow / (material.rate_flow + material.rate_adiabatic or 1)
    if study.flow and study.flow.tests and material.heating and material.softening and kept > _WARM:
        warn(
            f"{study.source.where(('parameters', 'heating'))}: the flow curve was measured at "
            f"{material.rate_flow:.2g} /s, so it holds that test's own heating, which now counts "
            "twice. Add a slower smooth test, or remove heating"
        )


def _likely_crack(specimen: Specimen) -> np.ndarray:
    """If it is not known, the finest tenth of the mesh is taken for it."""
    if specimen.crack_zone is not None:
        return specimen.mesh.elements(specimen.crack_zone)
    sizes = element_sizes(specimen.mesh)
    return np.argsort(sizes)[: len(sizes) // 10 + 1]
