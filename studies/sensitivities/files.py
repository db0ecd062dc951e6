"""The tables and figures of a sensitivity study."""

from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.figure import Figure

from ..emulation.outcomes import OUTCOMES
from ..emulation.source import Source
from ..formats import write_rows
from ..report.style import BEST, DATA, FAINT, MODEL, panels
from ..report.text import columns, percent

_INDICES = ("first", "first_error", "total", "total_error", "mu_star", "mu_star_error", "sigma")


def write_sensitivity(result: xr.Dataset, source: Source, output: Path) -> None:
    scalars = result[[*_INDICES, "chaos_first", "chaos_total", "missed"]]
    names = {f"force_{name}": name for name in _INDICES} | {"displacement": "displacement_mm"}
    along = result[list(names)].rename(names)
    with source.writing(output, "sensitivity") as folder:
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
    """The total indices, and how the regressors compare."""
    rows = [
        [
            str(name).replace("_", " "),
            *(f"{x:.2f}" if x == x else "–" for x in row),
            f"± {error:.2f}",
        ]
        for name, row, error in zip(
            result.outcome.values,
            result.total.values,
            result.total_error.fillna(0).max("parameter").values,
            strict=True,
        )
    ]
    errors = [
        [name, percent(row["force"]), percent(row["breaking"])]
        for name, row in result.cross_validation.items()
    ]
    indices = columns(["total Sobol index", *result.parameter.values, "at most"], rows)
    header = [f"{result.solves} solves, each left out", "force error", "failure error"]
    return f"{indices}\n\n{columns(header, errors)}"


def _index_figure(result: xr.Dataset) -> Figure:
    names = result.parameter.values.tolist()
    figure, grid = panels(2, len(OUTCOMES), 17, 2 * (1.3 + 0.32 * len(names)))
    y = np.arange(len(names))
    for (sobol, morris), (outcome, unit) in zip(grid.T, OUTCOMES.items(), strict=True):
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
        labels = names if axes in grid[:, 0] else []
        axes.set(yticks=y, yticklabels=labels, ylim=(len(names) - 0.4, -0.6))
    for axes in grid[:, -1]:
        axes.legend(fontsize=8, frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def _along_figure(result: xr.Dataset) -> Figure:
    figure, ((curves,), (indices,)) = panels(2, 1, 8, 6)
    u = result.displacement.values
    curves.fill_between(u, result.force_q05, result.force_q95, color=FAINT, alpha=0.4, linewidth=0)
    curves.plot(u, result.force_median, color=DATA)
    curves.set(ylabel="force (N): median, 90% of prior", ylim=(0, None))
    for i, name in enumerate(result.parameter.values):
        row, colour = result.sel(parameter=name), colormaps["tab10"](i % 10)
        low, high = row.force_total - row.force_total_error, row.force_total + row.force_total_error
        indices.fill_between(u, low, high, color=colour, alpha=0.2, linewidth=0)
        indices.plot(u, row.force_total, "-" if i < 10 else "--", color=colour, label=name)
    indices.set(xlabel="displacement (mm)", ylabel="total Sobol index of the force", ylim=(0, 1.1))
    indices.legend(fontsize=8, frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    for axes in (curves, indices):
        axes.set_xlim(0, u[-1])
    return figure
