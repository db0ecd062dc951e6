"""What the studies' output files share."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ...surrogates import Curve
from ..formats import rows_of
from .outcomes import ANSWER_UNITS, Band, Estimate

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def curve_rows(curve: Curve, **bands: Band | None) -> list[dict[str, float]]:
    """The columns of curve.csv, and then the ends of each band."""
    columns = {"displacement_mm": curve.displacement, "force_N": curve.force}
    for name, band in bands.items():
        if band is not None:
            columns |= {f"{name}_q05_N": band.q05, f"{name}_q95_N": band.q95}
    return rows_of(**{name: column[: len(curve.force)] for name, column in columns.items()})


def outcome_cells(outcomes: Mapping[str, Estimate], prefix: str = "") -> dict[str, float]:
    cells = {}
    for name, estimate in outcomes.items():
        unit = ANSWER_UNITS[name].replace(" ", "")
        cells[f"{prefix}{name}_{unit}"] = estimate.value
        if not np.isnan(estimate.q05):
            cells |= {f"{prefix}{name}_q05_{unit}": estimate.q05}
            cells |= {f"{prefix}{name}_q95_{unit}": estimate.q95}
    return cells


def outcome_lines(outcomes: Mapping[str, Estimate]) -> str:
    return "\n".join(
        f"  {name.replace('_', ' ') + ', ' + ANSWER_UNITS[name]:26}{estimate}"
        for name, estimate in outcomes.items()
    )


def outcome_words(outcomes: Mapping[str, Estimate]) -> str:
    return "; ".join(f"{name}, {ANSWER_UNITS[name]}: {x}" for name, x in outcomes.items())


def outcome_table(outcomes: Mapping[str, Estimate]) -> list[tuple[object, ...]]:
    rows = [(f"{n}, {ANSWER_UNITS[n]}", x.value, x.q05, x.q95) for n, x in outcomes.items()]
    return [("outcome", "value", "q05", "q95"), *rows]


def draw_band(axes: "Axes", band: Band | None, colour: Any, **style: Any) -> None:
    if band is not None:
        style = {"alpha": 0.22, "linewidth": 0} | style
        axes.fill_between(band.displacement, band.lowest_drawn, band.q95, color=colour, **style)


def label_curves(axes: "Axes", legend_title: str | None = None) -> None:
    axes.set(xlabel="displacement (mm)", ylabel="force (N)")
    if axes.dataLim.y0 >= 0:
        axes.set(xlim=(0, None), ylim=(0, None))
    axes.legend(title=legend_title, fontsize=8, title_fontsize=9, frameon=False, loc="best")
