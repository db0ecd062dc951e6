"""Figures of load curves: the data, and what the model makes of them."""

import textwrap
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...surrogates import Curve
from ..inverse.observations.measurement import Measurement
from ..inverse.posterior.inference import Posterior
from ..inverse.posterior.steps import Step
from ..records import Record
from .style import BEST, DATA, FAINT, MODEL, WIDTH, literal, panels, thinned


def label_axes(axes: Axes, force: str = "force (N)") -> None:
    axes.set_xlabel("displacement (mm)", fontsize=9)
    axes.set_ylabel(force, fontsize=9)


def draw_tests(axes: Axes, tests: Sequence[Measurement]) -> None:
    for number, test in enumerate(tests):
        label = None if number else "record"
        axes.plot(*thinned(test.displacement, test.force), ".", ms=2, color=DATA, label=label)
        if test.broke or test.cracks_at:
            axes.plot(test.displacement[-1], test.force[-1], "x", color=DATA)


def geometry_panels(titles: Sequence[str]) -> tuple[Figure, list[Axes]]:
    """One for each geometry, for its load curves."""
    count = len(titles)
    across = 2 if count in (2, 4) else min(count, 3)
    down = -(-count // across)
    figure, grid = panels(down, across, WIDTH, 0.4 + (3.1 if count == 1 else 2.3) * down)
    for index, (axes, title) in enumerate(zip(grid.flat, titles, strict=False)):
        axes.set_title(literal(textwrap.fill(title, 72 // across)), fontsize=9)
        label_axes(axes, "force (N)" * (index % across == 0))
    for axes in grid.flat[count:]:
        axes.remove()
    return figure, figure.axes


def shared_legend(figure: Figure) -> None:
    """That of the first panel, under them all."""
    style = {"ncols": 3, "fontsize": 9, "frameon": False, "markerscale": 3}
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", **style)


def overview_figure(posterior: Posterior, titles: Sequence[str]) -> Figure:
    """Each geometry's records, with the best fit and the band of a next test."""
    figure, grid = geometry_panels(titles)
    for index, best in enumerate(posterior.as_measured(posterior.best)):
        _draw_fit(grid[index], posterior, index, best)
        end = max(posterior.bands[index].displacement[-1], 1.02 * best.displacement[-1])
        grid[index].set_xlim(0, end)
    shared_legend(figure)
    return figure


def detail_figure(posterior: Posterior, index: int) -> Figure:
    """The start of the curve enlarged, and what the best fit leaves over."""
    seen, best = posterior.observations[index], posterior.as_measured(posterior.best)[index]
    figure, ((start, residuals),) = panels(1, 2, WIDTH, 2.7)
    _draw_fit(start, posterior, index, best)
    label_axes(start)
    stiffness, slack = seen.tests[0].elastic_line
    start.set_xlim(0, min(max(slack, 0) + 2.5 * seen.stations.peak / stiffness, seen.length))
    _draw_residuals(residuals, seen.tests, best)
    start.set_title("the start of the curve", fontsize=9)
    residuals.set_title("record minus best fit", fontsize=9)
    return figure


def _draw_fit(axes: Axes, posterior: Posterior, index: int, best: Curve) -> None:
    seen, band = posterior.observations[index], posterior.bands[index]
    draw_tests(axes, seen.tests)
    axes.plot(best.displacement, best.force, color=BEST, lw=1.2, label="best fit")
    style = {"color": MODEL, "alpha": 0.3, "lw": 0, "label": "90% band of the next test"}
    axes.fill_between(band.displacement, band.predictive[0], band.predictive[2], **style)
    axes.set_ylim(0, 1.1 * seen.stations.peak)


def _draw_residuals(axes: Axes, tests: Sequence[Measurement], best: Curve) -> None:
    misses = []
    for test in tests:
        u, force = thinned(test.loaded.displacement, test.loaded.force)
        misses.append(100 * (force - np.interp(u, best.displacement, best.force)) / test.peak)
        axes.plot(u, misses[-1], ".", ms=2, color=DATA)
    limit = 1.8 * np.quantile(np.abs(np.concatenate(misses)), 0.95) + 0.01
    axes.axhline(0, color=BEST, lw=1)
    axes.set_ylim(-limit, limit)
    label_axes(axes, "residual (% of peak)")


def record_figure(record: Record) -> Figure:
    figure, ((raw, used),) = panels(1, 2, WIDTH, 2.4)
    raw.plot(*thinned(record.raw_displacement, record.raw_force), color=FAINT, lw=1)
    used.plot(*thinned(record.displacement, record.force), color=DATA, lw=1)
    for axes, title in ((raw, "as recorded"), (used, "as used")):
        axes.set_title(title, fontsize=9)
        label_axes(axes)
    return figure


def steps_figure(steps: Sequence[Step]) -> Figure:
    down = -(-len(steps) // 2)
    figure, grid = panels(down, 2, WIDTH, 2.4 * down)
    for axes in grid.flat[len(steps) :]:
        axes.remove()
    for number, (axes, step) in enumerate(zip(grid.flat, steps, strict=False), 1):
        draw_tests(axes, [step.used])
        axes.plot(step.curve.displacement, step.curve.force, color=BEST, lw=1.2)
        axes.set(xlim=(0, 1.05 * step.used.displacement.max()), ylim=(0, 1.15 * step.used.peak))
        axes.set_title(f"{number}. {step.mechanism}", fontsize=9)
        label_axes(axes)
    return figure
