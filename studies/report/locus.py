"""A calibrated fracture locus, with its band and the paths that led each specimen to it."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import ndtri

from ...fem.locus import StrainPaths, severity
from ...fem.shells.forming_limit import plane_stress_lode
from ..inverse.verdicts.stress_states import StressState, steps_from, uncertainty_at
from ..study import Study
from .style import FAINT, MODEL, WIDTH, blank, literal, tidy

DRAWS = 400
LEVELS = (0.02, 0.03, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8, 1, 1.25, 1.5, 2, 3)
SHEET_STATES = {"shear": 0.0, "uniaxial": 1 / 3, "plane strain": 3**-0.5, "equibiaxial": 2 / 3}
COLOURS = ("#d1495b", "#e08a1e", "#3f9d5b", "#8a5fb5", "#1b1f24", "#8c564b")
MARKERS = "os^D"


def locus_draws(study: Study, draws: Mapping[str, np.ndarray]) -> np.ndarray:
    """eps_f, hc_a and hc_c, each (draws, 1)."""
    names = [study.tied.get(name, name) for name in ("eps_f", "hc_a", "hc_c")]
    columns = [
        np.ravel(draws[name] if name in study.priors else study.fixed[name]) for name in names
    ]
    return np.array([x[np.linspace(0, len(x) - 1, DRAWS).astype(int), None] for x in columns])


def _strains(locus: np.ndarray, triaxiality: np.ndarray, lode: np.ndarray) -> np.ndarray:
    """(draws, states)."""
    return locus[0] / np.maximum(severity(triaxiality, lode, locus[1], locus[2]), 1e-9)


def locus_figure(
    locus: np.ndarray, paths: Mapping[str, StrainPaths], tested: Sequence[StressState]
) -> Figure:
    """The locus in plane stress, a map of the median, and a cut along each of the map's axes
    through the middle of the tests."""
    figure = blank(WIDTH, 8.6)
    sheet, plan, along, across = figure.subplot_mosaic(
        "SS;AA;BC", height_ratios=[1, 1.2, 1]
    ).values()
    tidy(figure)
    middle = np.mean([(s.triaxiality, s.lode) for s in tested] or [(1 / 3, 1)], axis=0)
    highest = max(1.0, *(1.1 * each.triaxiality.max() for each in paths.values()))
    etas, lodes = np.linspace(-0.1, highest, 41), np.linspace(-1, 1, 41)
    x, y = np.meshgrid(etas, lodes)
    steps = np.vectorize(lambda eta, lode: min(steps_from(tested, eta, lode), 99))
    strains = np.median(_strains(locus[:, ::4], x.ravel(), y.ravel()), axis=0).reshape(x.shape)
    plan.contourf(x, y, steps(x, y), [1, 100], colors=[FAINT], alpha=0.3)
    if levels := [level for level in LEVELS if strains.min() < level < strains.max()]:
        plan.clabel(plan.contour(x, y, strains, levels, colors=MODEL, linewidths=0.8), fontsize=8.5)
    plan.set(xlabel="triaxiality (–)", ylabel="Lode parameter (–)", ylim=(-1, 1.03))
    plan.set_title("fracture strain; grey is untested", fontsize=9)
    level = np.ones(41)
    cuts = (along, etas, etas, middle[1] * level), (across, lodes, middle[0] * level, lodes)
    for axes, places, eta, lode in cuts:
        _draw_cut(axes, places, _strains(locus, eta, lode), steps(eta, lode))
    _draw_plane_stress(sheet, locus, steps)
    along.set_xlabel("triaxiality (–)")
    along.set_title(f"at Lode parameter {middle[1]:.2f}", fontsize=9)
    across.set_xlabel("Lode parameter (–)")
    across.set_title(f"at triaxiality {middle[0]:.2f}", fontsize=9)
    for number, (name, path) in enumerate(paths.items()):
        alpha, eta, lode = (column[path.alpha > 0] for column in path)
        lap, colour = divmod(number, len(COLOURS))
        style = {"color": COLOURS[colour], "marker": MARKERS[lap % 4], "markevery": [-1], "ms": 4}
        plan.plot(eta, lode, label=literal(name), **style)
        sheet.plot(eta, alpha, **style)
        along.plot(eta, alpha, **style)
        across.plot(lode, alpha, **style)
    top = max(along.dataLim.y1, across.dataLim.y1)
    top = min(top, 2.5 * max(float(np.median(locus[0])), *(p.alpha.max() for p in paths.values())))
    for axes in (sheet, along, across):
        axes.set(ylim=(0, top), ylabel="plastic strain (–)")
    place = {"loc": "outside upper center", "ncols": 3, "frameon": False}
    figure.legend(*plan.get_legend_handles_labels(), fontsize=8.5, **place)
    along.legend(fontsize=8.5, frameon=False, loc="upper right")
    return figure


def _draw_plane_stress(axes: Axes, locus: np.ndarray, steps: Callable[..., np.ndarray]) -> None:
    etas = np.union1d(np.linspace(-0.2, 2 / 3, 53), list(SHEET_STATES.values()))
    lodes = plane_stress_lode(etas)
    _draw_cut(axes, etas, _strains(locus, etas, lodes), steps(etas, lodes))
    axes.set_xlabel("triaxiality (–)")
    axes.set_title("in plane stress", fontsize=9)
    for name, eta in SHEET_STATES.items():
        axes.axvline(eta, color=FAINT, lw=0.6)
        place = {"xycoords": ("data", "axes fraction"), "rotation": 90, "ha": "right", "va": "top"}
        axes.annotate(name, (eta, 0.98), fontsize=8, **place)


def _draw_cut(axes: Axes, places: np.ndarray, strains: np.ndarray, steps: np.ndarray) -> None:
    """The band is as wide as a prediction's would be."""
    scores = np.random.default_rng(0).permutation(ndtri((np.arange(DRAWS) + 0.5) / DRAWS))
    low, high = np.quantile(
        strains * np.exp(scores[:, None] * uncertainty_at(steps)), [0.05, 0.95], 0
    )
    median, covered = np.median(strains, axis=0), steps <= 1
    axes.fill_between(places, low, high, color=FAINT, alpha=0.3, lw=0, label="90% band, untested")
    axes.fill_between(
        places, low, high, covered.tolist(), color=MODEL, alpha=0.4, lw=0, label="90% band, tested"
    )
    axes.plot(places, median, color=MODEL, lw=1)
