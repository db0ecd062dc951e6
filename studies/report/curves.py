"""Figures of load curves: the data, and what the model makes of them."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...surrogates import Curve
from ..inverse.observations.measurement import Measurement
from ..inverse.posterior.inference import Posterior
from ..inverse.posterior.steps import Step
from ..records import Record
from .style import BEST, DATA, FAINT, MODEL, blank, panels, thinned, tidy


def label_axes(axes: Axes, force: str = "force (N)") -> None:
    axes.set_xlabel("displacement (mm)", fontsize=9)
    axes.set_ylabel(force, fontsize=9)


def draw_tests(axes: Axes, tests: Sequence[Measurement]) -> None:
    for number, test in enumerate(tests):
        label = None if number else "record"
        axes.plot(*thinned(test.displacement, test.force), ".", ms=2, color=DATA, label=label)
        if test.broke:
            axes.plot(test.displacement[-1], test.force[-1], "x", color=DATA)


def fit_figure(posterior: Posterior, index: int) -> Figure:
    """The whole curve, its start enlarged, and what the best fit leaves over."""
    observation, band = posterior.observations[index], posterior.bands[index]
    best, peak = posterior.as_measured(posterior.best)[index], observation.stations.peak
    checks = [posterior.as_measured(s)[index] for s in posterior.checks if s.failure is None]
    figure = blank(10, 6.4)
    mosaic = figure.subplot_mosaic("AA;BC", height_ratios=[1.8, 1], width_ratios=[1, 1.8])
    tidy(figure)
    for axes in (mosaic["A"], mosaic["B"]):
        for rows, alpha, label in (
            (band.predictive, 0.2, "next test"),
            (band.model, 0.45, "model"),
        ):
            style = {"color": MODEL, "alpha": alpha, "lw": 0, "label": f"{label}, 90% band"}
            axes.fill_between(band.displacement, rows[0], rows[2], **style)
        for number, curve in enumerate(checks):
            label = None if number else "full solves at posterior draws"
            axes.plot(curve.displacement, curve.force, color=MODEL, lw=0.4, alpha=0.6, label=label)
        draw_tests(axes, observation.tests)
        axes.plot(best.displacement, best.force, color=BEST, lw=1.2, label="full solve, best fit")
        axes.set_ylim(0, 1.1 * peak)
        label_axes(axes)
    mosaic["A"].set_xlim(0, max(band.displacement[-1], 1.02 * best.displacement[-1]))
    mosaic["A"].legend(fontsize=8, loc="lower center", frameon=False, markerscale=3)
    stiffness, slack = observation.tests[0].elastic_line
    mosaic["B"].set_xlim(0, min(max(slack, 0) + 2.5 * peak / stiffness, observation.length))
    _draw_residuals(mosaic["C"], observation.tests, best)
    return figure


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
    figure, ((raw, used),) = panels(1, 2, 9, 2.6)
    raw.plot(*thinned(record.raw_displacement, record.raw_force), color=FAINT, lw=1)
    used.plot(*thinned(record.displacement, record.force), color=DATA, lw=1)
    for axes, title in ((raw, "as recorded"), (used, "as used")):
        axes.set_title(title, fontsize=9)
        label_axes(axes)
    return figure


def steps_figure(steps: Sequence[Step]) -> Figure:
    figure, (row,) = panels(1, len(steps), 2.6 * len(steps) + 0.4, 2.7)
    for number, (axes, step) in enumerate(zip(row, steps, strict=True), 1):
        draw_tests(axes, [step.used])
        axes.plot(step.curve.displacement, step.curve.force, color=BEST, lw=1.2)
        axes.set(xlim=(0, 1.05 * step.used.displacement.max()), ylim=(0, 1.15 * step.used.peak))
        axes.set_title(f"{number}. {step.mechanism}", fontsize=9)
        label_axes(axes)
    return figure
