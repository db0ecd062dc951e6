"""One solve of a study, with its curve, fields and pictures."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path

from ... import fem
from ...doe.resources import available_cores
from ...fem.output import write_fields
from ...fem.solver.parallel.team import allowed_threads
from ..errors import InputError, RunError, recording_warnings, warn
from ..formats import curve_table, described, rows_of, write_rows
from ..pictures import draw_outline
from ..runs import claim_folder
from ..runs.cautions import write_cautions
from ..runs.finished import Calibration
from ..study import Study, load_study
from ..study.loader import fixing
from ..study.memory import check_memory

OUTPUTS = ("curve.csv", "stress_strain.csv", "curve.png", "fields.png", "fields.pvd", "fields")


@recording_warnings()
def simulate(
    study: str | PathLike[str] | Study,
    output: str | PathLike[str] | None = None,
    *,
    values: Mapping[str, float] | None = None,
) -> fem.Solution:
    """Solve a study once, with `values` in place of its own. A parameter that still has a prior is
    taken at its median, with a warning. A Calibration is solved at its best fit.

    A solve that cannot finish raises RunError, after writing to `output` as far as it got.
    """
    if isinstance(study, Calibration):
        best = {name: row["best"] for name, row in study.summary["parameters"].items()}
        study, values = study.study, best | dict(values or {})
    study = study if isinstance(study, Study) else load_study(study)
    study = _at(study, values or {})
    check_memory(replace(study, data=()))
    specimen, loading = study.specimen(), study.loading()
    if output is None:
        return _checked(study, _solve(study, specimen, loading))
    with claim_folder(Path(output), "simulate", study.path, OUTPUTS) as folder:
        if study.specimen_table().get("shape") == "outline":
            draw_outline(specimen, folder / "outline.png")
        solution = _solve(study, specimen, loading)
        _write(specimen, solution, folder)
        write_cautions(None, "simulate", folder)
        return _checked(study, solution)


def _at(study: Study, values: Mapping[str, float]) -> Study:
    medians = {name: value for name, value in study.medians.items() if name not in values}
    study = fixing(study, {**medians, **values})
    try:
        _ = study.material().yield_surface
    except fem.ModelError as error:
        raise InputError(f"{study.path}, with the values set: {error}") from None
    if medians:
        message = f"taking the priors' medians, {described(medians)}. Set others with --set"
        warn(f"{study.path}: {message}")
    return study


def _solve(study: Study, specimen: fem.Specimen, loading: fem.Loading) -> fem.Solution:
    # BLAS knows the limits of the environment, but not a container's quota.
    threads = min(allowed_threads(), available_cores())
    with study.source.blaming():
        found = fem.simulate(specimen, study.material(), loading, study.controls, threads=threads)
    for message in found.warnings:
        warn(f"{study.path}: {message}")
    return found


def _checked(study: Study, solution: fem.Solution) -> fem.Solution:
    if not solution.ok:
        raise RunError(f"{study.path}: the solve stopped early: {solution.reason}")
    return solution


def _write(specimen: fem.Specimen, solution: fem.Solution, folder: Path) -> None:
    from ...fem.pictures import curve_figure, field_figure

    (folder / "curve.csv").write_text(curve_table(solution), encoding="utf-8", newline="\n")
    if solution.stress is not None and solution.strain is not None:
        curve = rows_of(strain=solution.strain, stress_MPa=solution.stress)
        write_rows(folder / "stress_strain.csv", curve)
    curve_figure(solution).savefig(folder / "curve.png")
    if solution.frames:
        write_fields(specimen, solution, folder)
        field_figure(specimen, solution.frames[-1]).savefig(folder / "fields.png")
