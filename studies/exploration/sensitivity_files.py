"""The tables and figures of a sensitivity study."""

from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.figure import Figure

from ..report.style import BEST, DATA, FAINT, MODEL, panels
from ..report.text import columns, percent
from ..runs import claim_folder
from .files import write_rows
from .outcomes import UNITS
from .source import Source

_INDICES = ("first", "first_error", "total", "total_error", "mu_star", "mu_star_error", "sigma")


def write_sensitivity(result: xr.Dataset, source: Source, output: Path) -> None:
    scalars = result[[*_INDICES, "chaos_first", "chaos_total", "missed"]]
    names = {f"force_{name}": name for name in _INDICES} | {"displacement": "displacement_mm"}
    along = result[[*names, "stage"]].rename(names)
    with claim_folder(output, "sensitivity", source.path) as folder:
        for name, data, by in (
            ("indices", scalars, "outcome"),
            ("along", along, "displacement_mm"),
        ):
            frame = data.to_dataframe([by, "parameter"]).reset_index()
            write_rows(folder / f"{name}.csv", frame.to_dict("records"))  # pyright: ignore[reportArgumentType]
        errors = result.cross_validation.items()
        write_rows(folder / "regressors.csv", ({"regressor": name, **row} for name, row in errors))
        _index_figure(result).savefig(folder / "indices.png")
        _along_figure(result).savefig(folder / "along.png")


def digest(result: xr.Dataset) -> str:
    """The total indices, what governs each stage, and how the regressors compare."""
    rows = [
        [name, *(f"{x:.2f} ± {e:.2f}" for x, e in zip(*pair, strict=True))]
        for name, *pair in zip(
            result.parameter.values, result.total.values.T, result.total_error.values.T, strict=True
        )
    ]
    lines = [columns(["total index", *(name.replace("_", " ") for name in UNITS)], rows), ""]
    lines += [f"{stage} stage: {', '.join(names)}" for stage, names in governing(result).items()]
    errors = [
        [name, percent(row["force"]), percent(row["breaking"])]
        for name, row in result.cross_validation.items()
    ]
    header = [f"{result.solves} solves, each left out", "force error", "failure error"]
    return "\n".join([*lines, "", columns(header, errors)])


def governing(result: xr.Dataset) -> dict[str, list[str]]:
    """For each stage, the parameters whose total index is 0.1 or more there, largest first."""
    found = {}
    for stage in dict.fromkeys(result.stage.values.tolist()):
        mean = result.force_total.where(result.stage == stage).mean("displacement").to_series()
        found[stage] = list(mean[mean >= 0.1].sort_values(ascending=False).index)
    return found


def _index_figure(result: xr.Dataset) -> Figure:
    names = result.parameter.values.tolist()
    figure, grid = panels(2, len(UNITS), 11, 2 * (1.3 + 0.32 * len(names)))
    y = np.arange(len(names))
    for (sobol, morris), (outcome, unit) in zip(grid.T, UNITS.items(), strict=True):
        row = result.sel(outcome=outcome).fillna(0)
        for kind, shift, colour in (("first", -0.2, FAINT), ("total", 0.2, MODEL)):
            sobol.barh(
                y + shift, row[kind], 0.38, xerr=row[f"{kind}_error"], color=colour, label=kind
            )
        sobol.plot(row.chaos_total, y + 0.2, "d", color=BEST, markersize=4, label="total, by chaos")
        sobol.set(title=outcome.replace("_", " "), xlabel="Sobol index", xlim=(0, 1.05))
        morris.barh(y - 0.2, row.mu_star, 0.38, xerr=row.mu_star_error, color=MODEL, label="μ*")
        morris.barh(y + 0.2, row.sigma, 0.38, color=FAINT, label="σ")
        morris.set(xlabel=f"Morris effect ({unit})")
    for axes in grid.flat:
        axes.set(yticks=y, yticklabels=names, ylim=(len(names) - 0.4, -0.6))
    for axes in grid[:, -1]:
        axes.legend(fontsize=8, frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def _along_figure(result: xr.Dataset) -> Figure:
    figure, ((curves,), (indices,)) = panels(2, 1, 8, 6)
    u = result.displacement.values
    curves.fill_between(u, result.force_q05, result.force_q95, color=FAINT, alpha=0.4, linewidth=0)
    curves.plot(u, result.force_median, color=DATA)
    curves.set(ylabel="force (N): median and 90% of the prior", ylim=(0, None))
    for i, name in enumerate(result.parameter.values):
        row, colour = result.sel(parameter=name), colormaps["tab10"](i % 10)
        low, high = row.force_total - row.force_total_error, row.force_total + row.force_total_error
        indices.fill_between(u, low, high, color=colour, alpha=0.2, linewidth=0)
        indices.plot(u, row.force_total, "-" if i < 10 else "--", color=colour, label=name)
    indices.set(xlabel="displacement (mm)", ylabel="total Sobol index of the force", ylim=(0, 1.1))
    indices.legend(fontsize=8, frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    for stage, first in zip(*np.unique(result.stage, return_index=True), strict=True):
        start = u[first] if first else 0
        indices.text(start, 1.1, f" {stage}", fontsize=8, va="top", rotation=0 if first else 90)
        indices.axvline(start, color=FAINT, linewidth=0.6)
    for axes in (curves, indices):
        axes.set_xlim(0, u[-1])
    return figure
