"""The tables and the figure of a prediction."""

from pathlib import Path

import numpy as np

from ...fem import Specimen
from ..emulation.curve_files import curve_rows, draw_band, label_curves, outcome_cells
from ..emulation.outcomes import CRACK
from ..emulation.source import Source
from ..formats import rows_of, write_rows
from ..pictures import draw_outline
from ..report.style import BEST, DATA, FAINT, MODEL, literal, panels, thinned
from .bands import Prediction
from .errors import error_rows


def _state(result: Prediction) -> dict[str, object]:
    found = result.coverage
    return {**vars(found.state), "covered": found.covered} if found else {}


def write_prediction(
    result: Prediction, source: Source, output: Path, outline: Specimen | None
) -> None:
    figure, ((axes,),) = panels(1, 1, 6.4, 4)
    draw_band(axes, result.with_discrepancy, FAINT, alpha=0.35, label="90%, with discrepancy")
    draw_band(axes, result.band, MODEL, alpha=0.35, label="90% band of the model")
    axes.plot(result.curve.displacement, result.curve.force, color=MODEL, label="full solve")
    if (crack := result.outcomes.get(CRACK)) and np.isfinite([crack.value, crack.q05]).all():
        force = np.interp(crack.value, result.curve.displacement, result.curve.force)
        axes.plot([crack.q05, np.fmax(crack.q95, crack.value)], [force] * 2, color=BEST)
        axes.plot(crack.value, force, "o", color=BEST, label="the crack starts, with 90%")
    for test in result.tests:
        rows = thinned(test.displacement, test.force)
        axes.plot(*rows, color=DATA, linewidth=0.7, label=literal(test.name))
    label_curves(axes)
    rows = curve_rows(result.curve, force=result.band, with_discrepancy=result.with_discrepancy)
    with source.writing(output, "predict") as folder:
        write_rows(folder / "curve.csv", rows)
        write_rows(folder / "outcomes.csv", [outcome_cells(result.outcomes) | _state(result)])
        if result.tests:
            write_rows(folder / "errors.csv", error_rows(result.errors))
        if result.coverage:
            alpha, eta, lode = (column[1:, 0] for column in result.coverage.path)
            path = rows_of(plastic_strain=alpha, triaxiality=eta, lode=lode)
            write_rows(folder / "stress_path.csv", path)
        figure.savefig(folder / "curve.png")
        if outline:
            draw_outline(outline, folder / "outline.png")
