"""Writing a calibration's parameters, flow curve and material cards."""

import math
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path

import numpy as np

from ...fem import Material
from ...fem.models import MODELS
from ..emulation.source import source_of
from ..errors import InputError, recording_warnings, warn
from ..formats import write_rows
from ..inverse.forward.fe_model import FEModel
from ..inverse.observations.geometries import geometries_of
from ..report.flow_curve import flow_columns, knowledge, true_stress
from ..runs import claim_folder
from ..runs.finished import Calibration, open_calibration
from .card import UNITS, Card, check_name
from .centre import checked_centre
from .directions import along, chosen, weakest
from .files import OUTPUTS, Export, parameter_rows, write_export
from .fracture import Fracture
from .limits import cautions_of, crack_facts, tested_strain, why_no_fracture
from .notes import Notes, law_cautions
from .programs import abaqus, dyna, radioss
from .rates import Rates
from .shells.files import SHELL_OUTPUTS, write_shell
from .shells.sheet import Request, shell_of
from .sizes import check_sizes, size_factors
from .specimen import CURVE, Test
from .variants import QUANTILES, Bound, Draws
from .yielding import Yielding

PROGRAMS = {"inp": abaqus, "k": dyna, "rad": radioss}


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
    if sizes and crack.left_out:
        raise InputError(f"there is no fracture strain to scale. {crack.left_out}")
    end, plastic = max_strain or tested, bool(MODELS[study.model].plastic)
    flow = flow_columns(study, centre.values, run.draws, end) if plastic else {}
    base = _card(name, units, density, model, flow.get("plastic_strain"), study.finite)
    calibrated = fracture = None if crack.left_out else Fracture.of(along(model, way), crack.size)
    factors = size_factors(source, centre.values, crack.size, sizes) if sizes else None
    if fracture and factors:
        factor = dict(factors.curve)[sizes[0]]
        fracture = replace(fracture, size=sizes[0], factor=factor, factors=factors.curve)

    cautions = [*cautions_of(run, model, crack, end, tested, density), *law_cautions(base)]
    notes = Notes(run, units, model, way, (*cautions, centre.caution), crack, factors)

    def solid(fracture: Fracture | None) -> Card:
        return replace(base, fracture=fracture, notes=notes.for_solids(fracture))

    cards, bounds, sheet = {"material": solid(fracture)}, {}, None
    for key, quantile in QUANTILES.items() if fracture and draws.has_uncertain_locus else ():
        bound = Bound(**vars(fracture), draws=draws.fractures, quantile=quantile)
        cards[f"material-{key}"] = solid(bound)
        bounds[key] = draws.near_bound(centre.values, quantile)
    if request:
        flat = Draws(run, partial(along, direction=way, in_plane=True), tested)
        materials = [flat.material(centre.values), *flat.materials]
        angle = float(weakest(model, in_plane=True) if way is None else way)
        sheet = shell_of(source, request, centre, materials, angle, crack.size)
        card = replace(base, fracture=calibrated, notes=notes.for_shells(request, sheet))
        cards["material-shell"] = replace(card, thickness=sheet.thickness, shell=sheet.locus)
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
        texts |= _decks(solid(calibrated), test)
    said, parameters = notes.cautions(sheet), parameter_rows(run, centre.values, bounds)
    result = Export(
        parameters, flow, texts["material.inp"], said, run.trusted, texts, fracture, sheet
    )
    for caution in said:
        warn(caution, record=False)
    if output is not None:
        outputs = (*OUTPUTS, *texts, *SHELL_OUTPUTS * shell)
        with claim_folder(Path(output), "export", run.folder, outputs) as folder:
            write_export(result, run, knowledge(study, tested), folder)
            if request and sheet:
                write_shell(sheet, request.measured, folder)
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


def _text(lines: Iterable[str]) -> str:
    return "\n".join(lines) + "\n"
