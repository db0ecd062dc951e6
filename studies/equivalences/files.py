"""An equivalence table as CSV, Markdown and LaTeX, and its figure."""

import html
from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from ..digits import with_interval
from ..emulation.curve_files import label_curves
from ..emulation.source import Source
from ..emulation.subjects import with_unit
from ..formats import write_rows
from ..report.style import panels
from .matching import Equivalence, Match


def write_equivalence(result: Equivalence, source: Source, output: Path) -> None:
    rows = [_row(result, match) for matches in result.matches.values() for match in matches]
    with source.writing(output, "equivalence") as folder:
        write_rows(folder / "equivalence.csv", rows)
        notes = "".join(f"\n> {html.escape(text)}\n" for text in source.cautions("equivalence"))
        (folder / "equivalence.md").write_text(as_markdown(result) + notes, encoding="utf-8")
        (folder / "equivalence.tex").write_text(as_latex(result), encoding="utf-8")
        _figure(result).savefig(folder / "equivalence.png")


def as_markdown(result: Equivalence) -> str:
    tables = []
    for model in result.matches:
        header, *rows = cells(result, model)
        lines = [f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows)]
        tables.append("\n".join(lines) + "\n")
    return "\n".join(tables)


def as_latex(result: Equivalence) -> str:
    lines = []
    for model in result.matches:
        table = cells(result, model)
        header, *rows = (
            " & ".join(row).replace("_", r"\_").replace("%", r"\%") + r" \\" for row in table
        )
        lines += [rf"\begin{{tabular}}{{{'l' * len(table[0])}}}", r"\hline", header, r"\hline"]
        lines += [*rows, r"\hline", r"\end{tabular}", ""]
    return "\n".join(lines)


def cells(result: Equivalence, model: str) -> list[list[str]]:
    """One model's table in words, with its header."""
    matches = result.matches[model]
    names = [f"{model} {name}" for name in matches[0].values]
    table = [[f"{result.model} {result.parameter}", *names, "misfit", "failure", "verdict"]]
    for match in matches:
        found = [with_interval(match.values[name], *ends) for name, ends in match.intervals.items()]
        failure = "none" if np.isnan(match.failure_error) else f"{match.failure_error:+z.1%}"
        table.append([f"{match.value:g}", *found, f"{match.misfit:.2%}", failure, match.verdict])
    return table


def _row(result: Equivalence, match: Match) -> dict[str, object]:
    row = {f"{result.model}_{result.parameter}": match.value, "model": match.model}
    row |= {"verdict": match.verdict, "misfit": match.misfit, "failure_error": match.failure_error}
    for name, (low, high) in match.intervals.items():
        row |= {name: match.values[name], f"{name}_low": low, f"{name}_high": high}
    return row


def _figure(result: Equivalence) -> Figure:
    figure, (row,) = panels(1, len(result.matches), 0.8 + 5 * len(result.matches), 4)
    colours = colormaps["viridis"](np.linspace(0, 0.88, len(result.curves)))
    for axes, (model, matches) in zip(row, result.matches.items(), strict=True):
        for match, colour in zip(matches, colours, strict=True):
            goal = result.curves[match.value]
            axes.plot(goal.displacement, goal.force, color=colour, label=f"{match.value:g}")
            axes.plot(match.curve.displacement, match.curve.force, "--", color=colour)
        axes.set_title(f"{result.model} (solid) matched by {model} (dashed)", fontsize=10)
        label_curves(axes, with_unit(result.parameter))
    return figure
