"""The result of an export, and its files: its parameters, its flow curve and its cards."""

from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ...fem.parameters import PARAMETERS
from ..display import View, displayed
from ..errors import recorded_warnings
from ..formats import as_json, rows_of, table, write_rows
from ..report.flow_curve import flow_figure
from ..runs.finished import Calibration
from .fracture import Fracture
from .shells.sheet import Shell
from .variants import Values

FORMAT = 1
OUTPUTS = ("parameters.json", "parameters.csv", "flow_curve.csv", "flow_curve.png")
STATISTICS = ("mean", "sd", "q05", "q95")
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
    result: Export, run: Calibration, known_to: dict[str, float], folder: Path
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
