"""What a study adds to a bare posterior: its verdicts, its flow curve and its crack."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ...fem import Solution
from ...fem.models import MODELS
from ..errors import warn
from ..inverse.forward.fe_model import FEModel
from ..inverse.forward.workers import meanwhile
from ..inverse.observations.geometries import Geometry
from ..inverse.observations.shown import Shown
from ..inverse.posterior.inference import Posterior
from ..inverse.posterior.steps import Step
from ..inverse.verdicts.campaign import (
    crack_element,
    elements_verdict,
    held_out_rows,
    held_out_verdict,
)
from ..inverse.verdicts.held_out import held_out
from ..inverse.verdicts.identifiability import identifiability_of
from ..inverse.verdicts.mechanics import (
    area_verdict,
    fracture_figures,
    necking_verdict,
    strain_reached,
)
from ..inverse.verdicts.mesh import finer, mesh_figures, mesh_verdict
from ..inverse.verdicts.questions import Verdict, verdicts
from ..inverse.verdicts.records import flow_verdict, record_verdict, repeats_verdict
from ..inverse.verdicts.stress_states import (
    StressState,
    locus_verdict,
    only_one_without_tension,
    shows_crack,
)
from ..report.directions import Measured, differs_by_direction, directions_figure
from ..report.flow_curve import flow_columns, flow_figure, knowledge, nearest_formula
from ..report.locus import locus_draws, locus_figure
from ..report.page import Extras, chain_pictures
from ..report.properties import properties
from ..report.rates import rates_figure
from ..runs.summary import summarise
from ..study import Study


def findings(
    study: Study,
    geometries: list[Geometry],
    models: Sequence[FEModel],
    posterior: Posterior,
    steps: list[Step],
    run: Path,
) -> tuple[dict[str, Any], Extras]:
    shown = Shown.of(study, geometries)
    solutions = [model.solutions([posterior.best.values])[0] for model in models]
    fields = [(model.specimen, each) for model, each in zip(models, solutions, strict=True)]
    for geometry in geometries:  # A study that was loaded before has warned of them already.
        for note in study.mounted(test=geometry.table).notes:
            warn(f"{study.source.where(study.place(geometry.table))}: {note}")
    for geometry, solution in zip(geometries, solutions, strict=True):
        for message in solution.warnings:
            warn(f"in the best fit of {geometry.records[0].name}, {message}")
    sizes = [crack_element(*each) for each in fields]
    refined, (predicted, pictures) = meanwhile(
        lambda: finer(study, geometries, posterior),
        lambda: (held_out(posterior), chain_pictures(posterior)),
    )
    others, mesh = held_out_rows(posterior, predicted), mesh_figures(posterior, refined)
    states, coverage, locus = _locus(study, posterior, solutions, sizes)
    apart = only_one_without_tension(
        {x["name"]: StressState(x["triaxiality"], x["lode"], x["plastic_strain"]) for x in states}
    )
    more = repeats_verdict(geometries), flow_verdict(study), record_verdict(shown)
    more += (necking_verdict(study, geometries),)
    more += mesh_verdict(mesh), coverage, elements_verdict(sizes)
    more += (held_out_verdict(others, apart, bool(MODELS[study.model].locus)),)
    crack = fracture_figures(models[0], posterior.checks) if shown.crack else {}
    area = area_verdict(study, geometries[0], crack.get("reduction_of_area"))
    found = [*verdicts(posterior), *filter(None, (*more, area))]
    summary = summarise(posterior, found, steps)
    summary |= {"model": study.model, "fixed": dict(study.fixed), "from_prior": shown.from_prior}
    summary["mesh"] = mesh
    summary["directions"] = [study.direction(each.table) for each in geometries]
    summary["strain_rates"] = [study.strain_rate(each.table) for each in geometries]
    summary["left_out"] = [o.index for each in geometries for o in each.outliers if o.left_out]
    summary["fe_solves"] += refined.count
    summary["whole_solve_equivalents"] = round(summary["whole_solve_equivalents"] + refined.cost, 1)
    summary |= crack
    if study.finite:
        summary.setdefault("reduction_of_area", None)
    summary |= {key: rows for key, rows in {"locus": states, "held_out": others}.items() if rows}
    figure, end = None, 0.0
    if MODELS[study.model].plastic:
        summary["flow_curve"], figure = _flow_curve(study, posterior, solutions, shown)
        end = max(summary["flow_curve"]["known_to"].values())
    summary |= {"properties": properties(study, posterior.draws, end), "element_sizes": sizes}
    if study.is_timed:
        summary["flow_curve_rate"] = study.material(posterior.best.values).rate_flow
    records = [geometry.records for geometry in geometries]
    directions = None
    if differs_by_direction(study):
        measured = Measured.of(study, geometries, solutions, posterior)
        directions = directions_figure(study, posterior.draws, measured)
    return summary, Extras(
        study.path.name,
        run,
        study.path,
        steps,
        records,
        fields,
        figure,
        locus,
        pictures,
        directions,
        rates_figure(study, posterior.draws, geometries, end) if study.is_timed else None,
        [study.title(each.table, len(each.records)) for each in geometries],
    )


def _locus(
    study: Study, posterior: Posterior, solutions: list[Solution], sizes: list[float | None]
) -> tuple[list[dict[str, Any]], Verdict | None, Any]:
    """Where each geometry breaks on a fracture locus, the verdict on that, and the figure."""
    rows, tested, paths = [], [], {}
    for seen, solution, size in zip(posterior.observations, solutions, sizes, strict=True):
        if solution.paths and (state := StressState.of(solution.paths)):
            name, broke = seen.tests[0].name, shows_crack(seen, solution)
            rows.append({"name": name, **asdict(state), "element_size": size, "broke": broke})
            paths[name if name not in paths else f"{name} ({len(rows)})"] = solution.paths
            tested += [state] * broke
    if not rows:
        return [], None, None
    found = identifiability_of(posterior)
    open_names = [n for n in MODELS[study.model].locus if n in found.undetermined + found.weak]
    figure = locus_figure(locus_draws(study, posterior.draws), paths, tested)
    shapes = [study.specimen_table(test).get("shape") for test in study.fitted]
    return rows, locus_verdict(tested, open_names, "shear" in shapes), figure


def _flow_curve(
    study: Study, posterior: Posterior, solutions: list[Solution], shown: Shown
) -> tuple[dict[str, Any], Any]:
    known_to = knowledge(study, strain_reached(posterior, solutions) if shown.neck else 0.0)
    end = max(*known_to.values(), 0.01)
    columns = flow_columns(study, posterior.best.values, posterior.draws, max(1.3 * end, 0.3))
    facts: dict[str, Any] = {"known_to": known_to, "swift_voce": nearest_formula(columns, end)}
    if study.flow:
        facts["table"] = {**vars(study.flow.curve), "sd": study.flow.sd.tolist()}
    return facts, flow_figure(columns, known_to)
