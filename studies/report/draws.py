"""Figures of the chains: the posterior's shape, and how well it was sampled."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy.special import ndtr

from ...mcmc import Prior
from ...mcmc.diagnostics import R_HAT, autocorrelation, r_hat_by_length
from ..inverse.posterior.inference import Posterior
from .style import BEST, DATA, FAINT, MODEL, WIDTH, panels, thinned

MODES = np.array([MODEL, "#e08a1e", "#3f9d5b", "#8a5fb5"])
# As fractions of the distance from one panel to the next.
PANEL, TICK = 0.92, 0.03


def corner_figure(posterior: Posterior) -> Figure:
    """The grey line is the prior's density, on the same scale as the histogram."""
    priors, best = posterior.problem.priors, posterior.best.values
    names, count = list(priors), len(priors)
    *columns, modes = thinned(*(posterior.draws[name].ravel() for name in names), posterior.modes)
    size = float(np.clip(1.45 * count + 0.8, 4, WIDTH + 0.6))
    # One set of axes, in which each panel is a unit square: axes of their own would take seconds.
    figure = Figure(figsize=(size, size), dpi=130)
    axes = figure.add_axes((0.9 / size, 0.85 / size, 0.99 - 0.9 / size, 0.99 - 0.85 / size))
    axes.set(xlim=(0, count), ylim=(0, count))
    axes.set_axis_off()
    limits = [np.quantile(x, [0, 1]) + 0.04 * np.ptp(x) * np.array([-1, 1]) for x in columns]
    ticks = [_ticks(*ends) for ends in limits]
    lines = []

    def place(i: int, values: Any, start: int) -> Any:
        return start + PANEL * (values - limits[i][0]) / (np.ptp(limits[i]) or 1)

    for row, column in np.transpose(np.tril_indices(count)).tolist():
        name, foot = names[column], count - 1 - row
        x = partial(place, column, start=column)
        lines.append([(column, foot + PANEL), (column, foot), (column + PANEL, foot)])
        lines += [[(x(tick), foot), (x(tick), foot - TICK)] for tick in ticks[column]]
        if row == column:
            heights, edges = np.histogram(posterior.draws[name], 30, limits[row], density=True)
            scale, (middles, prior) = 0.95 * PANEL / heights.max(), _density(priors[name], edges)
            tops = foot + scale * heights
            axes.stairs(tops, x(edges), baseline=foot, fill=True, color=MODEL, alpha=0.7)
            axes.plot(x(middles), foot + np.minimum(scale * prior, PANEL), color=FAINT, lw=1.5)
            axes.plot([x(best[name])] * 2, [foot, foot + PANEL], color=BEST, lw=1)
            continue
        y = partial(place, row, start=foot)
        lines += [[(column, y(tick)), (column - TICK, y(tick))] for tick in ticks[row]]
        for mode in np.unique(modes):
            dots = x(columns[column][modes == mode]), y(columns[row][modes == mode])
            axes.plot(*dots, "o", ms=1.4, mew=0, color=MODES[mode % len(MODES)], alpha=0.2)
        axes.plot(x(best[name]), y(best[names[row]]), "+", color=BEST)
    axes.add_collection(LineCollection(lines, colors=DATA, linewidths=0.8, clip_on=False))
    inch, labels = count / (size - 0.9), _labels(posterior, "\n")
    for i, name in enumerate(names):
        axes.text(i + PANEL / 2, -0.82 * inch, labels[name], ha="center", fontsize=8.5)
        for tick in ticks[i]:
            style = {"fontsize": 8, "ha": "right", "va": "center", "rotation_mode": "anchor"}
            axes.text(place(i, tick, i), -3 * TICK, f"{tick:.7g}", rotation=40, **style)
            if i:
                axes.text(-2 * TICK, place(i, tick, count - 1 - i), f"{tick:.7g}", **style)
        if i:
            style = {"rotation": 90, "ha": "left", "va": "center", "fontsize": 8.5}
            axes.text(-0.88 * inch, count - 1 - i + PANEL / 2, labels[name], **style)
    return figure


def _labels(posterior: Posterior, gap: str = " ") -> dict[str, str]:
    """Each unknown's name, with its unit if it has one."""
    units = {name: known.unit for name, known in posterior.problem.models[0].parameters.items()}
    units |= {"compliance": "mm/N", "slack": "mm", "neck_shift": "mm"}
    found = {
        name: units.get(name, units.get(name.rstrip("_0123456789"))) for name in posterior.draws
    }
    return {name: f"{name}{gap}({unit})" if unit else name for name, unit in found.items()}


def _ticks(low: float, high: float) -> list[float]:
    return [x for x in MaxNLocator(2).tick_values(low, high) if low <= x <= high]


def _density(prior: Prior, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    with np.errstate(all="ignore"):
        return (edges[1:] + edges[:-1]) / 2, np.diff(ndtr(prior.score(edges))) / np.diff(edges)


def trace_figure(posterior: Posterior) -> Figure:
    rows = -(-len(posterior.draws) // 3)
    height = 1.15 * rows + 0.6
    figure, grid = panels(rows, 3, WIDTH + 0.6, height)
    figure.set_layout_engine(None)
    figure.subplots_adjust(0.09, 0.55 / height, 0.98, 1 - 0.3 / height, wspace=0.42, hspace=0.8)
    figure.supxlabel("draw along each chain", fontsize=9)
    for axes, (name, draws) in zip(grid.flat, posterior.draws.items(), strict=False):
        steps = np.arange(0, draws.shape[1], 1 + draws.shape[1] // 400)
        axes.plot(steps, draws[:8, steps].T, lw=0.4, alpha=0.7)
        axes.set_title(_labels(posterior)[name], fontsize=9)
        axes.locator_params(nbins=3)
    for axes in grid.flat[len(posterior.draws) :]:
        axes.remove()
    return figure


def mixing_figure(posterior: Posterior) -> Figure:
    """Autocorrelation, and R-hat against the length of the chains."""
    names = posterior.problem.names
    draws = posterior.chains.draws[:, :, : len(names)]
    figure, ((lags, lengths),) = panels(1, 2, WIDTH, 2.8)
    with np.errstate(all="ignore"):
        correlation = autocorrelation(draws, draws.shape[1] // 2 + 1)
    shown = np.sum(np.minimum.accumulate(correlation.max(axis=1)) > 0.05)
    lags.plot(correlation[: max(2 * shown, 20)], lw=1)
    lags.set(xlabel="lag (draws)", ylabel="autocorrelation (–)")
    lengths.semilogx(*r_hat_by_length(draws, 8), lw=1)
    lengths.xaxis.set_major_formatter("{x:g}")
    lengths.minorticks_off()
    labels = [f" {name}" for name in names]
    figure.legend(
        lags.lines, labels, fontsize=8.5, frameon=False, ncols=5, loc="outside lower center"
    )
    lengths.axhline(R_HAT, color=FAINT, ls="--", lw=1)
    lengths.set(xlabel="length of each chain (draws)", ylabel="R-hat (–)")
    return figure
