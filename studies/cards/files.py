"""The files of an export: its parameters, its flow curve and its cards."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...fem.parameters import PARAMETERS
from ..errors import recorded_warnings
from ..formats import as_json, rows_of, table, write_rows
from ..report.flow_curve import flow_figure
from ..runs.finished import Calibration
from .variants import Values

if TYPE_CHECKING:
    from .material import Export

FORMAT = 1
OUTPUTS = ("parameters.json", "parameters.csv", "flow_curve.csv", "flow_curve.png")
STATISTICS = ("mean", "sd", "q05", "q95")
# The keys of parameters.json's `fracture`.
FRACTURE = ("eps_f", "hc_a", "hc_c", "softening", "size", "factor", "factors", "ductility_rate")


def parameter_rows(
    run: Calibration, centre: Values, bounds: dict[str, Values]
) -> dict[str, dict[str, Any]]:
    """`bounds` has the values that come nearest to the weak card and to the strong one."""
    study, values = run.study, {**run.study.fixed, **centre}
    found = {}
    for name in study.tables.parameters:
        leader = study.tied.get(name, name)
        found[name] = {"value": values[leader], "unit": PARAMETERS[name].unit}
        if spread := run.summary["parameters"].get(leader):
            found[name] |= {key: spread[key] for key in STATISTICS}
            found[name] |= {key: draw[leader] for key, draw in bounds.items()}
            found[name]["best"] = run.best.values[leader]
    return found


def write_export(
    result: "Export", run: Calibration, known_to: dict[str, float], folder: Path
) -> None:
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
