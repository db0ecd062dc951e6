"""The tables and figures of a what-if study."""

import math
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..digits import plain
from ..emulation.answers import Answer, WhatIf
from ..emulation.curve_files import curve_rows, draw_band, label_curves, outcome_cells
from ..emulation.source import Source
from ..formats import write_rows
from .sketch import sketch

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_LABELS = 7


def write_whatif(result: WhatIf, source: Source, output: Path) -> None:
    answer = result.answer
    cases = [("", answer), *((name, a) for name, sweep in result.sweeps.items() for a in sweep)]
    with source.writing(output, "whatif") as folder:
        write_rows(folder / "curve.csv", curve_rows(answer.curve, force=answer.band))
        write_rows(folder / "outcomes.csv", (_outcome_row(*case) for case in cases))
        if answer.check:
            write_rows(folder / "check.csv", curve_rows(answer.check.curve))
        (folder / "curve.svg").write_text(sketch(answer), encoding="utf-8")
        if result.sweeps:
            rows = (
                {"parameter": name, "value": swept.values[name], **row}
                for name, swept in cases[1:]
                for row in curve_rows(swept.curve, force=swept.band)
            )
            write_rows(folder / "sweeps.csv", rows)
            _effects_figure(result.sweeps, source).savefig(folder / "effects.png")


def _outcome_row(swept: str, answer: Answer) -> dict[str, object]:
    checked = outcome_cells(answer.check.outcomes, "check_") if answer.check else {}
    cells = outcome_cells(answer.outcomes) | checked
    return {"swept": swept, **answer.values, "from": answer.basis, **cells}


def _effects_figure(sweeps: dict[str, list[Answer]], source: Source) -> "Figure":
    """One panel a parameter. Dotted curves are outside the trained region, and dashed ones are
    the full solves that check."""
    from matplotlib import colormaps

    from ..report.style import panels

    across = min(len(sweeps), 3)
    down = math.ceil(len(sweeps) / across)
    figure, grid = panels(down, across, 1.5 + 3.6 * across, 0.6 + 3.1 * down)
    for axes in grid.flat[len(sweeps) :]:
        axes.remove()
    for axes, (name, answers) in zip(grid.flat, sweeps.items(), strict=False):
        colours = colormaps["viridis"](np.linspace(0, 0.88, len(answers)))
        for i, (answer, colour) in enumerate(zip(answers, colours, strict=True)):
            named = i % math.ceil(len(answers) / MOST_LABELS) == 0
            untrained = bool(answer.outside) and not answer.standing_in
            label = plain(answer.values[name]) + " (untrained)" * untrained
            draw_band(axes, answer.band, colour)
            style = {"color": colour, "label": label if named else None}
            line = ":" if untrained else "-"
            axes.plot(answer.curve.displacement, answer.curve.force, line, **style)
            if check := answer.check:
                axes.plot(check.curve.displacement, check.curve.force, "k--", linewidth=0.6)
        label_curves(axes, source.subject.label(name))
    return figure
