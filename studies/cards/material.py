"""Writing a calibration's parameters, flow curve and material card."""

import math
import warnings
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ...fem import Material
from ...fem.models import MODELS
from ...fem.parameters import PARAMETERS
from ..errors import InputError, StudyWarning
from ..formats import as_json, rows_of, table, write_rows
from ..report.flow_curve import flow_columns, flow_figure, knowledge
from ..runs import claim_folder
from ..runs.cautions import sentences
from ..runs.finished import Calibration, open_calibration
from .abaqus import check_name, material_card

FORMAT = 1
OUTPUTS = ("parameters.json", "parameters.csv", "flow_curve.csv", "flow_curve.png", "material.inp")
STATISTICS = ("mean", "sd", "q05", "q95")


@dataclass(frozen=True, eq=False)
class Export:
    """`parameters` has, by name, the `value` of the best fit, its `unit` and, unless it was fixed,
    the posterior's `mean`, `sd`, `q05` and `q95`. `flow_curve` has the columns of flow_curve.csv,
    and is empty for a brittle model. `cautions` are also warned of, and stand in the card."""

    parameters: dict[str, dict[str, Any]]
    flow_curve: dict[str, np.ndarray]
    card: str
    cautions: tuple[str, ...]
    trusted: bool


def export(
    run: str | PathLike[str] | Calibration,
    output: str | PathLike[str] | None = None,
    *,
    name: str = "CALIBRATED",
    max_strain: float | None = None,
) -> Export:
    """The parameters of a calibration, its flow curve with a 90% band, and an Abaqus card.

    The card holds the best fit, a set of values that a full solve has tried together. The curve
    ends at the plastic strain that the test reached, or at `max_strain`.
    """
    check_name(name)
    if max_strain is not None and not 0 < max_strain <= 10:
        raise InputError(f"max_strain is {max_strain:g}. Give a plastic strain from 0 to 10, not %")
    run = run if isinstance(run, Calibration) else open_calibration(Path(run))
    best, finite = run.study.material(run.best.values), run.study.finite
    tested = _tested_strain(run, finite)
    end = max_strain or tested
    cautions = _cautions(run, best, finite, end, tested)
    flow = (
        flow_columns(run.study, run.best.values, run.draws, end)
        if MODELS[best.model].plastic
        else {}
    )
    notes = [
        f"Calibrated with fractune, model {best.model}. N, mm, MPa. Damage is left out.",
        *cautions,
    ]
    columns = (flow["plastic_strain"], flow["true_stress_MPa"]) if flow else None
    card = material_card(name, best, columns, notes)
    result = Export(_parameters(run), flow, card, cautions, run.trusted)
    for caution in cautions:
        warnings.warn(caution, StudyWarning, stacklevel=2)
    if output is not None:
        with claim_folder(Path(output), "export", run.folder, OUTPUTS) as folder:
            _write(result, best.model, finite, knowledge(run.study, tested), folder)
    return result


def _tested_strain(run: Calibration, finite: bool) -> float:
    """The plastic strain where the crack starts, or else the uniform strain at the peak."""
    if run.study.flow and "flow_curve" in run.summary:
        return max(run.summary["flow_curve"]["known_to"].values())
    if finite and (crack := run.summary.get("fracture", {}).get("crack_plastic_strain")):
        return float(crack["mean"])
    specimen, curve = run.study.specimen(test=run.study.data[0]), run.best.curves[0]
    length = specimen.gauge_length or float(np.ptp(specimen.mesh.points[:, 1]))
    return math.log1p(curve.displacement[curve.force.argmax()] / length)


def _cautions(
    run: Calibration, best: Material, finite: bool, end: float, tested: float
) -> tuple[str, ...]:
    plastic, unseen = bool(MODELS[best.model].plastic), run.summary.get("from_prior", [])
    doubts = {
        "The calibration was at small strain, so its nominal stress is converted to true stress, "
        "which holds only for a uniform bar, up to the peak force.": plastic and not finite,
        f"Beyond a plastic strain of {tested:.3g} the curve is extrapolated.": (
            plastic and end > tested
        ),
        f"No record shows {', '.join(unseen)}. Their values are the priors', and no result.": bool(
            unseen
        ),
        "The card is isotropic: it leaves out the fibres' stiffness.": best.E_a > 0,
        "The card leaves out the plastic length scale.": best.l_p > 0,
    }
    return (*sentences(run, "export"), *(text for text, applies in doubts.items() if applies))


def _parameters(run: Calibration) -> dict[str, dict[str, Any]]:
    study, values = run.study, {**run.study.fixed, **run.best.values}
    found = {}
    for name in study.tables.parameters:
        leader = study.tied.get(name, name)
        spread = run.summary["parameters"].get(leader)
        found[name] = {"value": values[leader], "unit": PARAMETERS[name].unit}
        found[name] |= {key: spread[key] for key in STATISTICS} if spread else {}
    return found


def _write(
    result: Export, model: str, finite: bool, known_to: dict[str, float], folder: Path
) -> None:
    document = {
        "format": FORMAT,
        "model": model,
        "kinematics": "finite" if finite else "small",
        "trusted": result.trusted,
        "cautions": result.cautions,
        "parameters": result.parameters,
        "flow_curve_known_to": known_to,
    }
    (folder / "parameters.json").write_text(as_json(document), "utf-8")
    keys = ("value", "unit", *STATISTICS)
    rows = ([name, *(row.get(key, "") for key in keys)] for name, row in result.parameters.items())
    (folder / "parameters.csv").write_text(table(["parameter", *keys], rows), "utf-8")
    (folder / "material.inp").write_text(result.card, "ascii")
    if result.flow_curve:
        write_rows(folder / "flow_curve.csv", rows_of(**result.flow_curve))
        flow_figure(result.flow_curve, known_to).savefig(folder / "flow_curve.png")
