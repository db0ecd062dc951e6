"""Writing a calibration's parameters, flow curve and material cards."""

import math
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from importlib import metadata
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ...fem.models import MODELS
from ...fem.parameters import PARAMETERS
from ..display import View, displayed
from ..emulation.source import Source, source_of
from ..errors import InputError, recorded_warnings, recording_warnings, warn
from ..formats import as_json, rows_of, table, write_rows
from ..report.flow_curve import flow_columns, flow_figure, knowledge, true_stress
from ..runs import claim_folder
from ..runs.finished import Calibration, open_calibration
from . import abaqus, dyna, radioss
from .card import UNITS, Card, check_name
from .fracture import Fracture
from .limits import cautions_of, crack_facts, tested_strain
from .sizes import size_factors
from .specimen import CURVE, Test
from .variants import variants

FORMAT = 1
PROGRAMS = {"inp": abaqus, "k": dyna, "rad": radioss}
OUTPUTS = ("parameters.json", "parameters.csv", "flow_curve.csv", "flow_curve.png")
OUTPUTS += tuple(f"material.{suffix}" for suffix in PROGRAMS)
STATISTICS = ("mean", "sd", "q05", "q95")


@displayed
@dataclass(frozen=True, eq=False)
class Export:
    """`parameters` has, by name, the `value` of the best fit, its `unit` and, unless it was fixed,
    the posterior's `mean`, `sd`, `q05` and `q95`, and its values in the `weak` and `strong` cards.
    `flow_curve` has the columns of flow_curve.csv, and is empty for a brittle model. `card` is the
    text of material.inp, and `cards` has that of every card and deck, by its file's name.
    `cautions` are also warned of, and stand in the cards. `fracture` is None if they have none."""

    parameters: dict[str, dict[str, Any]]
    flow_curve: dict[str, np.ndarray]
    card: str
    cautions: tuple[str, ...]
    trusted: bool
    cards: dict[str, str] = field(default_factory=dict)
    fracture: Fracture | None = None

    def _headline(self) -> str:
        return f"{len(self.cautions)} cautions for {', '.join(self.cards)}"

    def _view(self) -> View:
        keys = ("value", "unit", "q05", "q95")
        rows = [(name, *map(row.get, keys)) for name, row in self.parameters.items()]
        names, columns = list(self.flow_curve), list(self.flow_curve.values())
        if not columns:
            return View([("parameter", *keys), *rows])
        curves = {"flow curve": (columns[0], columns[1])}
        return View([("parameter", *keys), *rows], curves, axes=(names[0], names[1]))


@recording_warnings()
def export(
    run: str | PathLike[str] | Calibration,
    output: str | PathLike[str] | None = None,
    *,
    name: str = "CALIBRATED",
    max_strain: float | None = None,
    units: str = "mm-t-s",
    density: float | None = None,
    element_size: float | Sequence[float] = (),
    deck: bool = False,
    geometry: int | str | None = None,
    workers: int | None = None,
    executor: Executor | str | None = None,
    progress: bool = False,
) -> Export:
    """The parameters of a calibration, its flow curve with a 90% band, and cards for Abaqus,
    LS-DYNA and Radioss: of the best fit, and of a weak and a strong draw.

    The curve ends at the plastic strain that the test reached, or at `max_strain`. The cards are in
    the `units` "mm-t-s", "mm-kg-ms" or "SI", whereas `density` is always in kg/m³ and
    `element_size` in mm. With that, solves find the factor on the fracture strain for the first
    size, and LS-DYNA's card gets all. `deck` adds the specimen of a `geometry`, as `whatif` names
    it.
    """
    sizes = [float(size) for size in np.atleast_1d(element_size)]
    _check(name, max_strain, units, density, sizes)
    run = run if isinstance(run, Calibration) else open_calibration(Path(run))
    options = {"workers": workers, "executor": executor, "progress": progress}
    source = source_of(run, options).of_geometry(geometry)
    study, best, tested = run.study, run.best.values, tested_strain(run)
    plastic, end = bool(MODELS[study.model].plastic), max_strain or tested
    flow = flow_columns(study, best, run.draws, end) if plastic else {}
    crack = crack_facts(source)
    if sizes and crack.left_out:
        raise InputError(f"there is no fracture strain to scale. {crack.left_out}")
    cautions, scaled = cautions_of(run, crack, end, tested, density), {}
    if sizes:
        found = size_factors(source, crack.size, sizes)
        scaled = {"size": sizes[0], "factor": dict(found.curve)[sizes[0]], "factors": found.curve}
        if found.worst > 0.03:
            cautions += (f"At {sizes[0]:g} mm, one factor leaves a break {found.worst:.0%} off.",)

    def card(values: Mapping[str, float], what: str, scaled: Mapping[str, Any]) -> Card:
        material = study.material(values)
        strain = flow.get("plastic_strain")
        rows = None if strain is None else (strain, true_stress(material, strain, study.finite))
        fracture = None if crack.left_out else replace(Fracture.of(material, crack.size), **scaled)
        notes = (*_header(run, what, units, fracture), *cautions)
        return Card(name, UNITS[units], material.E, material.nu, density, rows, fracture, notes)

    others = {} if crack.left_out else variants(run)
    cards = {"material": card(best, "The best fit", scaled)}
    cards |= {
        f"material-{k}": card(x, f"A {k} draw of the posterior", scaled) for k, x in others.items()
    }
    texts = {
        f"{stem}.{suffix}": _text(program.material(each))
        for stem, each in cards.items()
        for suffix, program in PROGRAMS.items()
    }
    test = _test(source) if deck else None
    if test:
        own = card(best, "The best fit", {})
        texts["specimen.inp"] = _text(abaqus.deck(own, test))
        texts["specimen-calculix.inp"] = _text(abaqus.deck(own, test, calculix=True))
        texts |= {"specimen.k": _text(dyna.deck(own, test))} if density else {}
    parameters, fracture = _parameters(run, others), cards["material"].fracture
    result = Export(parameters, flow, texts["material.inp"], cautions, run.trusted, texts, fracture)
    for caution in cautions:
        warn(caution, record=False)
    if output is not None:
        with claim_folder(Path(output), "export", run.folder, OUTPUTS) as folder:
            _write(result, run, knowledge(study, tested), folder)
            if test:
                write_rows(folder / CURVE, test.rows(UNITS[units]))
    return result


def _check(
    name: str, max_strain: float | None, units: str, density: float | None, sizes: list[float]
) -> None:
    check_name(name)
    if max_strain is not None and not 0 < max_strain <= 10:
        raise InputError(f"max_strain is {max_strain:g}. Give a plastic strain from 0 to 10, not %")
    if units not in UNITS:
        raise InputError(f"there are no units {units!r}. Choose one of {', '.join(UNITS)}")
    if density is not None and not 300 <= density <= 25000:
        raise InputError(
            f"no metal has a density of {density:g} kg/m³. Give it so, as 7850 for steel"
        )
    if wrong := [size for size in sizes if not 0 < size < math.inf]:
        raise InputError(f"the element size is {wrong[0]:g}. Give one above 0, in mm")


def _header(run: Calibration, what: str, units: str, fracture: Fracture | None) -> list[str]:
    records = ", ".join(fit["name"] for fit in run.summary["fit"])
    passed = ", ".join(v["key"] for v in run.summary["verdicts"] if v["level"] == "good")
    notes = [
        f"{what}. Model {run.study.model}, from fractune {metadata.version('fractune')}.",
        f"Units: {UNITS[units].words}.",
        f"Records: {records}.",
        f"Good verdicts: {passed or 'none'}. Any others follow.",
    ]
    if fracture:
        notes.append(f"The fracture strains hold for solid elements of {fracture.size:.3g} mm.")
    if fracture and fracture.factors:
        (low, _), *_, (high, _) = fracture.factors * 2
        notes[-1] += (
            f" They are {fracture.factor:.3g} times the calibrated ones. LS-DYNA's card applies "
            f"that as a curve, which holds from {low:.3g} to {high:.3g} mm."
        )
    return notes


def _test(source: Source) -> Test:
    with source.solving(source.fe_model()) as model:
        return Test.of(model.specimen, model.loading, *model.solutions([source.centre]))


def _text(lines: Iterable[str]) -> str:
    return "\n".join(lines) + "\n"


def _parameters(run: Calibration, others: dict[str, dict[str, float]]) -> dict[str, dict[str, Any]]:
    study, values = run.study, {**run.study.fixed, **run.best.values}
    found = {}
    for name in study.tables.parameters:
        leader = study.tied.get(name, name)
        found[name] = {"value": values[leader], "unit": PARAMETERS[name].unit}
        if spread := run.summary["parameters"].get(leader):
            found[name] |= {key: spread[key] for key in STATISTICS}
            found[name] |= {key: draw[leader] for key, draw in others.items()}
    return found


def _write(result: Export, run: Calibration, known_to: dict[str, float], folder: Path) -> None:
    document = {
        "format": FORMAT,
        "model": run.study.model,
        "kinematics": "finite" if run.study.finite else "small",
        "trusted": result.trusted,
        "cautions": result.cautions,
        "warnings": recorded_warnings(),
        "parameters": result.parameters,
        "flow_curve_known_to": known_to,
        "fracture": result.fracture and vars(result.fracture),
    }
    (folder / "parameters.json").write_text(as_json(document), "utf-8")
    keys = ("value", "unit", *STATISTICS, "weak", "strong")
    rows = ([name, *(row.get(key, "") for key in keys)] for name, row in result.parameters.items())
    (folder / "parameters.csv").write_text(table(["parameter", *keys], rows), "utf-8")
    for name, text in result.cards.items():
        (folder / name).write_text(text, "ascii")
    if result.flow_curve:
        write_rows(folder / "flow_curve.csv", rows_of(**result.flow_curve))
        flow_figure(result.flow_curve, known_to).savefig(folder / "flow_curve.png")
