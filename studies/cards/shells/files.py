"""The tables and the figures that go with the shell cards."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from ...formats import rows_of, write_rows
from ...report.locus import COLOURS
from ...report.style import DATA, FAINT, MODEL, WIDTH, literal, panels
from .checks import GOOD
from .forming import Measured
from .locus import PROGRAMS, TRIAXIALITIES, ShellLocus
from .sheet import Shell

SHELL_OUTPUTS = ("forming_limit.*", "shell_locus.*", "shell_check.*")
MOST_CURVES = 6


def write_shell(shell: Shell, measured: Measured | None, folder: Path) -> None:
    write_rows(folder / "forming_limit.csv", rows_of(**shell.forming_limit))
    _forming_figure(shell, measured).savefig(folder / "forming_limit.png")
    if shell.locus:
        write_rows(folder / "shell_locus.csv", shell.locus.rows())
        _locus_figure(shell.locus).savefig(folder / "shell_locus.png")
    if shell.checks:
        write_rows(folder / "shell_check.csv", shell.checks)
        _check_figure(shell).savefig(folder / "shell_check.png")


def _forming_figure(shell: Shell, measured: Measured | None) -> Figure:
    figure, ((axes,),) = panels(1, 1, WIDTH, 4.2)
    ratio, major, low, high = (
        shell.forming_limit[name]
        for name in ("strain_ratio", "computed_major", "q05_major", "q95_major")
    )
    outline = np.append(ratio * low, (ratio * high)[::-1]), np.append(low, high[::-1])
    axes.fill(*outline, color=MODEL, alpha=0.25, lw=0, label="90% band")
    axes.plot(ratio * major, major, color=MODEL, label="computed")
    if measured:
        axes.plot(
            measured.minor, measured.major, "o-", color=DATA, ms=4, label="measured, and used"
        )
    axes.axvline(0, color=FAINT, lw=0.8)
    axes.set(xlabel="minor true strain (–)", ylabel="major true strain (–)", ylim=(0, None))
    axes.set_title("where the sheet necks, or cracks before it necks", fontsize=9)
    axes.legend(fontsize=9, frameon=False, loc="lower right")
    return figure


def _locus_figure(locus: ShellLocus) -> Figure:
    figure, ((axes,),) = panels(1, 1, WIDTH, 3.8)
    shown = TRIAXIALITIES >= -0.1
    rows = np.unique(np.linspace(0, len(locus.sizes) - 1, MOST_CURVES).round().astype(int))
    for row in rows:
        axes.plot(
            TRIAXIALITIES[shown], locus.fracture[row, shown], label=f"{locus.sizes[row]:g} mm"
        )
    axes.plot(TRIAXIALITIES[shown], locus.necking[shown], "--", color=DATA, label="necking")
    axes.set(xlabel="triaxiality (–)", ylabel="plastic strain at fracture (–)", ylim=(0, None))
    axes.legend(fontsize=8.5, frameon=False, ncols=4, loc="upper center")
    return figure


def _check_figure(shell: Shell) -> Figure:
    figure, (grid,) = panels(1, len(PROGRAMS), WIDTH, 3.6)
    names = list(dict.fromkeys(row["specimen"] for row in shell.checks))
    for axes, program in zip(grid, PROGRAMS, strict=True):
        axes.axhspan(-100 * GOOD[1], 100 * GOOD[1], color=FAINT, alpha=0.3, lw=0)
        for number, name in enumerate(names):
            own = [r for r in shell.checks if (r["specimen"], r["program"]) == (name, program)]
            sizes, errors = np.array([(r["element_size_mm"], r["error"]) for r in own], float).T
            style = {"color": COLOURS[number % len(COLOURS)], "ms": 3, "label": literal(name)}
            axes.plot(sizes, 100 * errors, "o-", **style)
        axes.set_xlabel("element size (mm)")
        axes.set_title(f"by {program}'s rule", fontsize=9)
        if axes is not grid[0]:
            axes.sharey(grid[0])
    grid[0].set_ylabel("error of the break (%)")
    grid[0].autoscale()
    handles = grid[0].get_legend_handles_labels()
    figure.legend(*handles, fontsize=8, frameon=False, ncols=3, loc="outside lower center")
    return figure
