"""A calibrated flow curve: true stress against true plastic strain, with its band."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ...fem import Material
from ..study import Study
from .style import BEST, DATA, MODEL, WIDTH, panels

ROWS, DRAWS = 60, 400
# In the Swift-Voce formula, an error of either part alone counts this much. Without that, the fit
# mixes a tiny weight of an enormous Swift curve with a Voce curve, and nobody could quote either.
EACH_PART = 0.05


def drawn_materials(study: Study, draws: Mapping[str, np.ndarray]) -> list[Material]:
    """Some hundreds, evenly spread along the chains."""
    points = np.column_stack([draws[name].ravel() for name in study.priors])
    rows = points[np.linspace(0, len(points) - 1, DRAWS).astype(int)].tolist()
    return [study.material(dict(zip(study.priors, row, strict=True))) for row in rows]


def flow_columns(
    study: Study, best: Mapping[str, float], draws: Mapping[str, np.ndarray], end: float
) -> dict[str, np.ndarray]:
    """The best fit up to the plastic strain `end`, and the 90% band of the posterior's `draws`."""
    strain, materials = _plastic_strains(study, end), drawn_materials(study, draws)
    curves = np.array([true_stress(material, strain, study.finite) for material in materials])
    if study.flow:
        sd = np.interp(strain, study.flow.curve.plastic_strain, study.flow.sd)
        curves *= 1 + sd * np.random.default_rng(0).standard_normal((DRAWS, 1))
    low, high = np.quantile(curves, [0.05, 0.95], axis=0)
    stress = true_stress(study.material(best), strain, study.finite)
    return {"plastic_strain": strain, "true_stress_MPa": stress, "q05_MPa": low, "q95_MPa": high}


def _plastic_strains(study: Study, end: float) -> np.ndarray:
    """Closer together where the curve bends most: at its start, and where a table ends."""
    if study.flow is None:
        return end * np.linspace(0, 1, ROWS) ** 2.5
    own = np.array(study.flow.curve.plastic_strain)
    own = own[own < end * (1 - 1e-3)]
    return (
        np.append(own, own[-1] + (end - own[-1]) * np.linspace(0, 1, ROWS // 2)[1:] ** 1.5)
        if end > 1.05 * own[-1]
        else np.append(own, end)
    )


def true_stress(material: Material, plastic_strain: np.ndarray, finite: bool) -> np.ndarray:
    """A small-strain model was fitted to nominal stress and strain. Those are converted as those
    of a bar that stays uniform and keeps its volume."""
    if finite:
        kirchhoff = material.yield_stress(plastic_strain)
        return kirchhoff * np.exp(-kirchhoff / (3 * material.K))
    alpha = np.linspace(0, 1, 2000) ** 2 * 2 * np.expm1(plastic_strain.max() + 0.01)
    nominal = material.yield_stress(alpha)
    stress = nominal * (1 + alpha + nominal / material.E)
    return np.interp(plastic_strain, np.log1p(alpha), stress)


def nearest_formula(columns: Mapping[str, np.ndarray], end: float) -> dict[str, float]:
    """The Swift-Voce parameters of a study file that follow the curve best from its 0.2% proof
    stress to `end`, and their `largest_error` as a fraction of the stress."""
    from scipy.optimize import least_squares

    strain = np.linspace(min(0.002, end / 4) ** 0.5, end**0.5, 80) ** 2
    stress = np.interp(strain, columns["plastic_strain"], columns["true_stress_MPa"])
    names = "sigma_y", "Q", "b", "eps_0", "n", "swift_share"
    low = np.log([0.2 * stress[0], 1e-3 * stress[0], 0.1, 1e-5, 1e-3, 1e-3])
    high = np.log([1.1 * stress[0], 10 * stress[-1], 3000, 2, 1, 1])

    def named(x: np.ndarray) -> dict[str, Any]:
        return dict(zip(names, np.exp(x).tolist(), strict=True))

    def errors(x: np.ndarray, **changes: Any) -> np.ndarray:
        return Material("M2", 1.0, 1.0, **named(x) | changes).yield_stress(strain) / stress - 1

    def residuals(x: np.ndarray) -> np.ndarray:
        return np.concatenate([errors(x), *(EACH_PART * errors(x, swift_share=w) for w in (0, 1))])

    rise = max(stress[-1] - stress[0], 0.01 * stress[0])
    starts = (np.log([0.9 * stress[0], rise, b, 0.01, 0.15, 0.5]) for b in (3, 30, 300))
    fits = [least_squares(residuals, x, bounds=(low, high), max_nfev=40) for x in starts]
    closest = min(fits, key=lambda fit: fit.cost)
    return named(closest.x) | {"largest_error": float(np.abs(errors(closest.x)).max())}


def flow_figure(columns: Mapping[str, np.ndarray], known_to: Mapping[str, float]) -> Figure:
    """`known_to` gives the plastic strain at which each kind of knowledge ends."""
    strain, stress, low, high = columns.values()
    figure, ((axes,),) = panels(1, 1, WIDTH, 3.4)
    axes.fill_between(strain, low, high, color=MODEL, alpha=0.25, lw=0, label="90% band")
    styles = iter([(DATA, "-"), (MODEL, "-")][-len(known_to) :])
    start = 0.0
    for label, end in (*known_to.items(), ("extrapolated", np.inf)):
        (colour, line), end = next(styles, (BEST, "--")), min(end, strain[-1])
        if end > start * 1.001:
            places = np.concatenate([[start], strain[(start < strain) & (strain < end)], [end]])
            axes.plot(places, np.interp(places, strain, stress), line, color=colour, label=label)
            start = end
    axes.set(xlabel="true plastic strain (–)", ylabel="true stress (MPa)")
    axes.legend(fontsize=9, frameon=False, loc="lower right")
    return figure


def knowledge(study: Study, reached: float) -> dict[str, float]:
    """The flow curve's parts, each with the plastic strain at which it ends."""
    if study.flow is None:
        return {"fitted": reached}
    end = study.flow.curve.plastic_strain[-1]
    first = {"measured" if study.flow.tests else "given": end if study.finite else math.log1p(end)}
    return first | {"inferred from the neck": reached}
