"""Writing a calibration's parameters, flow curve and material cards."""

import math
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from importlib import metadata
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ...fem import Material
from ...fem.models import MODELS
from ...fem.parameters import PARAMETERS
from ..display import View, displayed
from ..emulation.source import source_of
from ..errors import InputError, recorded_warnings, recording_warnings, warn
from ..formats import as_json, rows_of, table, write_rows
from ..inverse.forward.fe_model import FEModel
from ..inverse.observations.geometries import geometries_of
from ..report.flow_curve import flow_columns, flow_figure, knowledge, true_stress
from ..runs import claim_folder
from ..runs.finished import Calibration, open_calibration
from . import abaqus, dyna, radioss
from .card import UNITS, Card, check_name
from .centre import checked_centre
from .directions import along, chosen, direction_note, untested_note, weakest
from .fracture import Fracture
from .limits import cautions_of, crack_facts, tested_strain, why_no_fracture
from .rates import Rates
from .shells import files
from .shells.sheet import Request, Shell, shell_of
from .sizes import check_sizes, size_factors
from .specimen import CURVE, Test
from .variants import QUANTILES, Bound, Draws
from .yielding import Yielding

FORMAT = 1
PROGRAMS = {"inp": abaqus, "k": dyna, "rad": radioss}
OUTPUTS = ("parameters.json", "parameters.csv", "flow_curve.csv", "flow_curve.png")
OUTPUTS += tuple(f"material.{suffix}" for suffix in PROGRAMS)
STATISTICS = ("mean", "sd", "q05", "q95")
CENTRE = "The centre of the posterior"
# A law whose flow stress is further than this from the model's gets a warning.
OTHER_LAW = 0.01
# The keys of parameters.json's `fracture`.
FRACTURE = ("eps_f", "hc_a", "hc_c", "softening", "size", "factor", "factors", "ductility_rate")


@displayed
@dataclass(frozen=True, eq=False)
class Export:
    """`parameters` has, by name, the `value` in the cards, its `unit` and, unless it was fixed, the
    posterior's `mean`, `sd`, `q05` and `q95`, its value at the `best` fit, and those that come
    nearest to the `weak` and `strong` cards. `flow_curve` has the columns of flow_curve.csv, and is
    empty for a brittle model. `card` is the text of material.inp, and `cards` has that of every
    card and deck, by its file's name. `cautions` are also warned of, and stand in the cards.
    `fracture` is None if they have none. `shell` has the `forming_limit`, the `locus`, the `checks`
    and the `verdict` of cards for shells."""

    parameters: dict[str, dict[str, Any]]
    flow_curve: dict[str, np.ndarray]
    card: str
    cautions: tuple[str, ...]
    trusted: bool
    cards: dict[str, str] = field(default_factory=dict)
    fracture: Fracture | None = None
    shell: Shell | None = None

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
    shell: bool = False,
    thickness: float | None = None,
    forming_limit: str | PathLike[str] | None = None,
    direction: float | str | None = None,
    workers: int | None = None,
    executor: Executor | str | None = None,
    progress: bool = False,
) -> Export:
    """The parameters of a calibration, its flow curve with a 90% band, and cards for Abaqus,
    LS-DYNA and Radioss: of the posterior's centre, and with a weak and a strong fracture locus.

    The curve ends at the plastic strain that the test reached, or at `max_strain`. The cards are in
    the `units` "mm-t-s", "mm-kg-ms" or "SI", whereas `density` is always in kg/m³ and lengths are
    in mm. With an `element_size`, solves find the factor on the fracture strain for the first, and
    LS-DYNA's card gets all. `deck` adds the specimen of a `geometry`, as `whatif` names it. The
    cards have the ductility of the weakest direction, or of this `direction`.

    `shell` adds cards for shells of the tests' `thickness` or of another, and `element_size` then
    gives their sizes instead. The file of a measured `forming_limit` replaces the computed one.
    """
    sizes, way = [float(size) for size in np.atleast_1d(element_size)], chosen(direction)
    _check(name, max_strain, units, density, sizes)
    if not shell and (thickness is not None or forming_limit is not None):
        raise InputError("a thickness and a forming limit are for shell cards. Add --shell")
    if shell and way == "ND":
        raise InputError("a shell is not pulled through its thickness. Choose another direction")
    run = run if isinstance(run, Calibration) else open_calibration(Path(run))
    options = {"workers": workers, "executor": executor, "progress": progress}
    source, study, request = source_of(run, options).of_geometry(geometry), run.study, None
    if shell:
        measured = None if forming_limit is None else Path(forming_limit)
        request, sizes = Request.of(study, thickness, sizes, measured), []
    if sizes and (reason := why_no_fracture(run)):
        raise InputError(f"there is no fracture strain to scale. {reason}")
    if sizes:
        check_sizes(run, sizes)

    tested = tested_strain(run)
    draws = Draws(run, partial(along, direction=way), tested)
    centre = checked_centre(source, draws)
    model, crack = study.material(centre.values), crack_facts(run, centre)
    end, plastic = max_strain or tested, bool(MODELS[study.model].plastic)
    flow = flow_columns(study, centre.values, run.draws, end) if plastic else {}
    base = _card(name, units, density, model, flow.get("plastic_strain"), study.finite)
    cautions = [*cautions_of(run, model, crack, end, tested, density), centre.caution]
    cautions += _law_cautions(base)
    own = fracture = None if crack.left_out else Fracture.of(along(model, way), crack.size)
    if sizes and not fracture:
        raise InputError(f"there is no fracture strain to scale. {crack.left_out}")
    if sizes and fracture:
        found = size_factors(source, centre.values, crack.size, sizes)
        factor = dict(found.curve)[sizes[0]]
        fracture = replace(fracture, size=sizes[0], factor=factor, factors=found.curve)
        if found.worst > 0.03:
            cautions.append(f"At {sizes[0]:g} mm, one factor leaves a break {found.worst:.0%} off.")
    common = [*filter(None, [*cautions, untested_note(study) if fracture else ""])]
    for_solids = [direction_note(study, model, way, False)] if fracture else []

    def solid(what: str, fracture: Fracture | None) -> Card:
        notes = (*_header(run, what, units), *_solid_notes(fracture), *for_solids, *common)
        return replace(base, fracture=fracture, notes=notes)

    cards, others, sheet, for_shells = {"material": solid(CENTRE, fracture)}, {}, None, []
    for key, quantile in QUANTILES.items() if fracture and draws.has_uncertain_locus else ():
        bound = Bound(**vars(fracture), draws=draws.fractures, quantile=quantile)
        what = f"{CENTRE}, with the posterior's {quantile:.0%} fracture strain in each stress state"
        cards[f"material-{key}"] = solid(what, bound)
        others[key] = draws.near_bound(centre.values, quantile)
    if request:
        flat = Draws(run, partial(along, direction=way, in_plane=True), tested)
        materials = [flat.material(centre.values), *flat.materials]
        angle = float(weakest(model, in_plane=True) if way is None else way)
        sheet = shell_of(source, request, centre, materials, angle, crack.size)
        for_shells = [direction_note(study, model, way, True)] if fracture else []
        checked = [f"{sheet.verdict.question} {sheet.verdict.answer}"] if sheet.verdict else []
        notes = (
            *_header(run, CENTRE, units),
            *request.notes(sheet),
            *checked,
            *for_shells,
            *common,
        )
        for_shells += checked * bool(sheet.verdict and sheet.verdict.level != "good")
        cards["material-shell"] = replace(
            base, fracture=own, notes=notes, thickness=sheet.thickness, shell=sheet.locus
        )
    texts = {
        f"{stem}.{suffix}": _text(program.material(each))
        for stem, each in cards.items()
        for suffix, program in PROGRAMS.items()
    }
    test = None
    if deck:
        specimen, solution = centre.solved[source.geometry]
        loading = FEModel.of_tests(study, geometries_of(study)[source.geometry]).loading
        test = Test.of(specimen, loading, solution)
        texts |= _decks(solid(CENTRE, own), test)
    said = tuple(filter(None, [*cautions, *for_solids, *for_shells]))
    parameters = _parameters(run, centre.values, others)
    result = Export(
        parameters, flow, texts["material.inp"], said, run.trusted, texts, fracture, sheet
    )
    for caution in said:
        warn(caution, record=False)
    if output is not None:
        outputs = OUTPUTS + files.OUTPUTS * shell
        with claim_folder(Path(output), "export", run.folder, outputs) as folder:
            _write(result, run, knowledge(study, tested), folder)
            if request and sheet:
                files.write_shell(sheet, request.measured, folder)
            if test:
                write_rows(folder / CURVE, test.rows(UNITS[units]))
    return result


def _card(
    name: str,
    units: str,
    density: float | None,
    m: Material,
    strain: np.ndarray | None,
    finite: bool,
) -> Card:
    """Without fracture or notes."""
    rows = None if strain is None else (strain, true_stress(m, strain, finite))
    laws = Yielding.of(m), rows and Rates.of(m, *rows)
    return Card(name, UNITS[units], m.E, m.nu, density, rows, None, (), *laws)


def _law_cautions(card: Card) -> list[str]:
    found = []
    if card.yielding and (error := card.yielding.difference("Hill48")[0]) > OTHER_LAW:
        found.append(
            f"Abaqus, and Radioss in solids, have no yield exponent. Their flow stress is up to "
            f"{error:.1%} off the model's."
        )
    if card.rates and card.flow and (strain := card.rates.crossing(card.flow[0])) is not None:
        found.append(
            f"From a plastic strain of {strain:.2g}, heating puts a faster flow curve under a "
            "slower one. A program may refuse curves that cross, or turn unstable there."
        )
    return found


def _decks(card: Card, test: Test) -> dict[str, str]:
    """A deck's pull is not at the test's speed, so it has the flow curve of one rate."""
    notes = ("The deck leaves out the strain rate and the heating.",) * bool(card.rates)
    fracture = card.fracture and replace(card.fracture, ductility_rate=1.0)
    card = replace(card, rates=None, fracture=fracture, notes=card.notes + notes)
    card = replace(card, axes=test.specimen.material_axes)
    return {
        "specimen.inp": _text(abaqus.deck(card, test)),
        "specimen-calculix.inp": _text(abaqus.deck(card, test, calculix=True)),
    } | ({"specimen.k": _text(dyna.deck(card, test))} if card.density else {})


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


def _header(run: Calibration, what: str, units: str) -> list[str]:
    records = ", ".join(fit["name"] for fit in run.summary["fit"])
    passed = ", ".join(v["key"] for v in run.summary["verdicts"] if v["level"] == "good")
    return [
        f"{what}. Model {run.study.model}, from fractune {metadata.version('fractune')}.",
        f"Units: {UNITS[units].words}.",
        f"Records: {records}.",
        f"Good verdicts: {passed or 'none'}. Any others follow.",
    ]


def _solid_notes(fracture: Fracture | None) -> list[str]:
    if not fracture:
        return []
    notes = [f"The fracture strains hold for solid elements of {fracture.size:.3g} mm."]
    if fracture.factors:
        (low, _), *_, (high, _) = fracture.factors * 2
        notes[-1] += (
            f" They are {fracture.factor:.3g} times the calibrated ones. LS-DYNA's card applies "
            f"that as a curve, which holds from {low:.3g} to {high:.3g} mm."
        )
    return [*notes, "Shells would break far too late. For them, use export --shell."]


def _text(lines: Iterable[str]) -> str:
    return "\n".join(lines) + "\n"


def _parameters(
    run: Calibration, centre: dict[str, float], others: dict[str, dict[str, float]]
) -> dict[str, dict[str, Any]]:
    study, values = run.study, {**run.study.fixed, **centre}
    found = {}
    for name in study.tables.parameters:
        leader = study.tied.get(name, name)
        found[name] = {"value": values[leader], "unit": PARAMETERS[name].unit}
        if spread := run.summary["parameters"].get(leader):
            found[name] |= {key: spread[key] for key in STATISTICS}
            found[name] |= {key: draw[leader] for key, draw in others.items()}
            found[name]["best"] = run.best.values[leader]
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
        "fracture": result.fracture and {key: getattr(result.fracture, key) for key in FRACTURE},
    }
    if result.shell:
        verdict = result.shell.verdict and asdict(result.shell.verdict)
        document["shell"] = {"thickness_mm": result.shell.thickness, "verdict": verdict}
    (folder / "parameters.json").write_text(as_json(document), "utf-8")
    keys = ("value", "unit", *STATISTICS, "weak", "strong", "best")
    rows = ([name, *(row.get(key, "") for key in keys)] for name, row in result.parameters.items())
    (folder / "parameters.csv").write_text(table(["parameter", *keys], rows), "utf-8")
    for name, text in result.cards.items():
        (folder / name).write_text(text, "ascii")
    if result.flow_curve:
        write_rows(folder / "flow_curve.csv", rows_of(**result.flow_curve))
        flow_figure(result.flow_curve, known_to).savefig(folder / "flow_curve.png")
