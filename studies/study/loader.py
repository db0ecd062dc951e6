"""Reading a study file, and finding its faults before any solve."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ...fem import Controls, Material, Specimen
from ...fem.meshes.resolution import coarseness, element_sizes
from ...fem.models import ELASTIC
from ...fem.simulation import check_inputs
from ..errors import warn
from .flow import Flow, given_flow, measured_flow
from .parameters import read_parameters
from .repeats import repeats_of
from .study import Study
from .tables import FORMAT, StudyTable
from .text import StudyText, unknown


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
) -> Study:
    """From the tables of a file, which the caller may have added to, or found the `flow` of."""
    if isinstance(version := document.get("format"), int) and version > FORMAT:
        raise source.error(("format",), "this file is for a newer fractune. Upgrade to open it")
    tables = source.validate(StudyTable, document)
    parameters = read_parameters(
        source, tables.model, tables.parameters, tables.damage, bool(tables.flow_curve or flow)
    )
    with source.blaming("solver"):
        controls = Controls(**dict(tables.solver))
    data = tuple(test.relative_to(source.path.parent) for test in tables.data)
    study = Study(tables.model, *parameters, data, tables.calibration, controls, tables, source)
    study = replace(study, left_out=left_out)
    for key, named in (("data", data), ("fields", study.fields)):
        for i, file in enumerate(table.file for table in named):
            if not file.is_file():
                raise source.error((key, i, "file"), f"there is no file {file}. Correct the path")
    _check_specimen_names(source, tables)
    if flow := flow or _flow(study):
        study = replace(study, flow=flow)
        if "sigma_y" not in tables.parameters:
            study = replace(study, fixed={**study.fixed, "sigma_y": flow.curve.stress[0]})
    with source.blaming("parameters"):
        material = study.material(study.medians)
    _check_units(study, material)
    if check:
        check_solvable(study, material)
    return study


def _check_specimen_names(source: StudyText, tables: StudyTable) -> None:
    for i, name in enumerate(test.specimen for test in tables.data):
        if isinstance(name, str) and name not in tables.specimens:
            message = unknown("specimen", name, tables.specimens)
            remedy = f"there is no [specimens.{name}] table. Add it, with the keys of [specimen]"
            raise source.error(("data", i, "specimen"), message if tables.specimens else remedy)
    for name, keys in tables.specimens.items():
        if not keys:
            raise source.error(("specimens", name), "this is empty. Give its shape and sizes")
        if all(test.specimen != name for test in tables.data):
            message = f'no test names it. Add specimen = "{name}" to a [[data]] table, or remove it'
            raise source.error(("specimens", name), message)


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
    is_known = not study.priors.keys() & {"E", "mu", "K"}
    return measured_flow(study.source, table, tests, elastic.E, is_known)


def _check_units(study: Study, material: Material) -> None:
    if material.E / 10 < material.sigma_y < np.inf:
        place = ("parameters", "E" if "E" in study.tables.parameters else "mu")
        message = (
            f"Young's modulus is {material.E:.4g} MPa beside a yield stress of "
            f"{material.sigma_y:.4g} MPa. If the moduli are in GPa, multiply them by 1000"
        )
        if material.sigma_y > material.E / 2:
            raise study.source.error(place, message)
        warn(f"{study.source.where(place)}: {message}")


def check_solvable(study: Study, material: Material) -> None:
    table = study.tables.loading
    if len({study.specimen_table(t).get("kinematics", "small") for t in study.data}) > 1:
        warn(
            f"{study.path}: some tests are solved at small strain and others at finite strain, but "
            "the parameters mean different things in the two. Set kinematics once, in [specimen]"
        )
    for test in (None, *(test for test in study.data if test.specimen)):
        held = study.mounted(test=test)
        specimen, place = held.specimen, study.source.where(study.place(test))
        for note in held.notes:
            warn(f"{place}: {note}")
        loading = study.loading(None if table.displacement or table.factor else 1.0, test)
        with study.source.blaming():
            check_inputs(specimen, material, loading)
        l_f = study.shortest_l_f if material.damage else None
        if l_f and (message := coarseness(specimen, l_f, _likely_crack(specimen))):
            place = study.source.where(("parameters", "l_f"))
            warn(f"{place}: {message}")


def _likely_crack(specimen: Specimen) -> np.ndarray:
    """If it is not known, the finest tenth of the mesh is taken for it."""
    if specimen.crack_zone is not None:
        return specimen.mesh.elements(specimen.crack_zone)
    sizes = element_sizes(specimen.mesh)
    return np.argsort(sizes)[: len(sizes) // 10 + 1]
