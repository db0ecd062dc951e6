"""Figures of the chains: the posterior's shape, and how well it was sampled."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy.special import ndtr

from ...mcmc import Prior
from ...mcmc.diagnostics import R_HAT, autocorrelation, r_hat_by_length
from ..inverse.posterior.inference import Posterior
from .style import BEST, FAINT, MODEL, panels, thinned, tidy

MODES = np.array([MODEL, "#e08a1e", "#3f9d5b", "#8a5fb5"])


def corner_figure(posterior: Posterior) -> Figure:
    """The grey line is the prior's density, on the same scale as the histogram."""
    priors, best = posterior.approximation.problem.priors, posterior.best.values
    names, count = list(priors), len(priors)
    *columns, modes = thinned(*(posterior.draws[name].ravel() for name in names), posterior.modes)
    size = max(1.45 * count + 0.8, 4)
    # Laid out by hand: an automatic layout of this many panels takes seconds.
    figure = Figure(figsize=(size, size), dpi=130)
    margins = {"left": 0.9 / size, "bottom": 0.85 / size, "right": 0.99, "top": 0.99}
    grid = figure.add_gridspec(count, count, wspace=0.08, hspace=0.08, **margins)
    limits = [np.quantile(x, [0, 1]) + 0.04 * np.ptp(x) * np.array([-1, 1]) for x in columns]
    for row, column in np.transpose(np.tril_indices(count)).tolist():
        axes, name = figure.add_subplot(grid[row, column]), names[column]
        if row == column:
            heights, edges = np.histogram(posterior.draws[name], 30, density=True)
            axes.stairs(heights, edges, fill=True, color=MODEL, alpha=0.7)
            axes.plot(*_density(priors[name], edges), color=FAINT, lw=1.5)
            axes.axvline(best[name], color=BEST, lw=1)
            axes.set_yticks([])
        else:
            colours = MODES[modes % len(MODES)]
            axes.scatter(columns[column], columns[row], s=2, c=colours, alpha=0.2, linewidths=0)
            axes.plot(best[name], best[names[row]], "+", color=BEST)
            axes.set_ylim(*limits[row])
            axes.yaxis.set_major_locator(MaxNLocator(3))
        axes.set_xlim(*limits[column])
        axes.xaxis.set_major_locator(MaxNLocator(3))
        axes.ticklabel_format(useOffset=False, style="plain")
        axes.tick_params(axis="x", labelrotation=40)
        axes.set(xlabel=name, ylabel=names[row] if row else "")
        axes.label_outer()
    tidy(figure)
    return figure


def _density(prior: Prior, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    with np.errstate(all="ignore"):
        return (edges[1:] + edges[:-1]) / 2, np.diff(ndtr(prior.score(edges))) / np.diff(edges)


def trace_figure(posterior: Posterior) -> Figure:
    rows = -(-len(posterior.draws) // 3)
    height = 1.35 * rows + 0.3
    figure, grid = panels(rows, 3, 10, height)
    figure.set_layout_engine(None)
    figure.subplots_adjust(0.07, 0.3 / height, 0.99, 1 - 0.3 / height, wspace=0.28, hspace=0.65)
    for axes, (name, draws) in zip(grid.flat, posterior.draws.items(), strict=False):
        steps = np.arange(0, draws.shape[1], 1 + draws.shape[1] // 400)
        axes.plot(steps, draws[:8, steps].T, lw=0.4, alpha=0.7)
        axes.set_title(name, fontsize=9)
        axes.locator_params(nbins=4)
    for axes in grid.flat[len(posterior.draws) :]:
        axes.remove()
    return figure


def mixing_figure(posterior: Posterior) -> Figure:
    """Autocorrelation, and R-hat against the length of the chains."""
    names = posterior.approximation.problem.names
    draws = posterior.chains.draws[:, :, : len(names)]
    figure, ((lags, lengths),) = panels(1, 2, 10, 3)
    with np.errstate(all="ignore"):
        correlation = autocorrelation(draws, draws.shape[1] // 2 + 1)
    shown = np.sum(np.minimum.accumulate(correlation.max(axis=1)) > 0.05)
    lags.plot(correlation[: max(2 * shown, 20)], lw=1)
    lags.set(xlabel="lag", ylabel="autocorrelation")
    lengths.semilogx(*r_hat_by_length(draws, 8), lw=1)
    lengths.legend([f" {name}" for name in names], fontsize=8, frameon=False, ncols=2)
    lengths.axhline(R_HAT, color=FAINT, ls="--", lw=1)
    lengths.set(xlabel="length of each chain", ylabel="R-hat")
    return figure
