"""The yield locus, and strength, r-value and ductility against the angle to the rolling
direction."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import ndtri

from ...fem import Material, Solution
from ...fem.directions.axes import Direction
from ...fem.directions.ductility import DIRECTIONAL, untested_sd, weights_in_tension
from ...fem.directions.yield_surface import R_VALUES, STRENGTHS
from ...fem.models import MODELS
from ..errors import InputError
from ..inverse.observations.geometries import Geometry
from ..inverse.posterior.inference import Posterior
from ..inverse.verdicts.misfit import Fit, fits_of
from ..records.channels.speeds import SAME_RATE
from ..records.uniform import WORK, by_work, uniform_part
from ..study import Study
from ..study.flow import even_length
from .flow_curve import drawn_materials
from .style import DATA, FAINT, MODEL, WIDTH, panels

ANGLES = np.linspace(0, 90, 19)
# A yield surface takes a moment to fit, so its bands come from one in so many of the draws.
EVERY = 10

Points = list[tuple[Direction, float]]


@dataclass(frozen=True)
class Measured:
    """What single tests show: the flow stress over that at 0°, the r-value, and the factor on the
    fracture strain that would put the best fit's break where the test's is."""

    strength: Points = field(default_factory=list)
    r_value: Points = field(default_factory=list)
    ductility: Points = field(default_factory=list)

    @classmethod
    def of(
        cls,
        study: Study,
        geometries: list[Geometry],
        solutions: Sequence[Solution],
        posterior: Posterior,
    ) -> Self:
        """The `solutions` are those of the best fit."""
        found, smooth = cls(), []
        best, fits = study.material(posterior.best.values), fits_of(posterior)
        for test in study.data:
            with suppress(InputError):  # A test that is not fitted may have no sizes yet.
                record, specimen = study.record(test), study.specimen(test=test)
                if not (length := even_length(specimen, record.channel == "extensometer")):
                    continue
                if record.r_value:
                    found.r_value.append((study.direction(test), record.r_value.value))
                strain, stress = record.displacement / length, record.force / (specimen.area or 1)
                if specimen.area and (uniform := uniform_part(strain, stress, None)):
                    rate = study.strain_rate(test) or 0.0
                    smooth.append((study.direction(test), by_work(uniform), rate))
        # A faster test is stronger for another reason.
        slowest = min((rate for *_, rate in smooth if rate), default=0.0)
        curves = [(d, curve) for d, curve, rate in smooth if rate <= SAME_RATE * slowest]
        if any(direction == 0 for direction, _ in curves):
            works = WORK * min(work[-1] for _, (work, _) in curves)
            levels = [(d, np.log(np.interp(works, *curve)).mean()) for d, curve in curves]
            reference = np.mean([level for direction, level in levels if direction == 0])
            found.strength.extend((d, float(np.exp(level - reference))) for d, level in levels)
        for geometry, solution, own in zip(geometries, solutions, fits, strict=True):
            direction = study.direction(geometry.table)
            ratios = (_needed(solution, best, fit) for fit in own)
            found.ductility.extend((direction, x * _factor(best, direction)) for x in ratios if x)
        return found


def _needed(solution: Solution, best: Material, fit: Fit) -> float | None:
    """The factor on eps_f that would move the solve's break, or its crack, to the test's. The onset
    of damage is taken to move by the same fraction as they do."""
    cracks, breaks = (
        (fit.test_cracks_at, fit.model_cracks_at),
        (fit.test_breaks_at, fit.model_breaks_at),
    )
    tested, solved = cracks if fit.test_cracks_at else breaks
    if not (solution.paths and tested and solved):
        return None
    strain = solution.paths.onset(best.hc_a, best.hc_c, *best.ductilities)
    u, rows = solution.displacement[: len(strain)], strain > strain[-1] / 2
    if rows.sum() < 2:
        return None
    power = np.polyfit(np.log(u[rows]), np.log(strain[rows]), 1)[0]
    return float((tested / solved) ** power)


def _factor(material: Material, direction: Direction) -> float:
    factors = material.ductilities[: len(DIRECTIONAL)]
    return float(np.exp(weights_in_tension(direction) @ np.log(factors)))


def differs_by_direction(study: Study) -> bool:
    return study.has("yield_exponent", *R_VALUES, *STRENGTHS, *DIRECTIONAL)


def directions_figure(study: Study, draws: Mapping[str, np.ndarray], measured: Measured) -> Figure:
    materials = drawn_materials(study, draws)
    surfaces = [material.yield_surface for material in materials[::EVERY]]
    figure, ((locus, strength), (r_value, ductility)) = panels(2, 2, WIDTH, 5.6)
    turn = np.linspace(-np.pi / 4, 3 * np.pi / 4, 121)
    rays = np.array([np.cos(turn), np.sin(turn), 0 * turn])
    low, middle, high = np.quantile([1 / s.effective(rays) for s in surfaces], [0.05, 0.5, 0.95], 0)
    locus.fill(
        *np.hstack([low * rays[:2], (high * rays[:2])[:, ::-1]]), color=MODEL, alpha=0.3, lw=0
    )
    locus.plot(*middle * rays[:2], color=MODEL, lw=1, label="the model")
    mises = rays[:2] / np.sqrt(1 - rays[0] * rays[1])
    locus.plot(*mises, color=FAINT, lw=1, ls="--", label="von Mises")
    locus.set(xlabel="relative stress at 0° (–)", ylabel="relative stress at 90° (–)", aspect=1)
    locus.legend(fontsize=8, frameon=False, loc="lower left")
    along = [(x, 0) if d == 0 else (0, x) for d, x in measured.strength if d in (0, 90)]
    locus.plot(*np.reshape(along, (-1, 2)).T, "o", color=DATA, ms=3)
    pulled = np.array([surface.in_tension(ANGLES) for surface in surfaces])
    _draw(strength, pulled[:, 0], measured.strength, "relative flow stress (–)")
    _draw(r_value, pulled[:, 1], measured.r_value, "r-value (–)")
    if MODELS[study.model].locus:
        _draw_ductility(ductility, study, materials, measured.ductility)
    else:
        ductility.set_axis_off()
    return figure


def _draw_ductility(axes: Axes, study: Study, materials: list[Material], points: Points) -> None:
    """The band is wider where no test broke, as a prediction's is."""
    tested = study.directions
    known = [name for name in DIRECTIONAL if name in study.priors or name in study.fixed]
    logs = np.log([material.ductilities[: len(DIRECTIONAL)] for material in materials])
    scores = np.random.default_rng(0).permutation(ndtri((np.arange(len(logs)) + 0.5) / len(logs)))

    def at(direction: Direction) -> np.ndarray:
        sd = untested_sd(direction, tested, known)
        return np.exp(logs @ weights_in_tension(direction) + sd * scores)

    curves = np.transpose([at(x) for x in ANGLES.tolist()])
    _draw(axes, curves, points, "relative fracture strain (–)")
    if "ND" in tested:
        low, middle, high = np.quantile(at("ND"), [0.05, 0.5, 0.95])
        axes.errorbar(110, middle, [[middle - low], [high - middle]], color=MODEL, fmt="_")
        through = [value for direction, value in points if direction == "ND"]
        axes.plot([110] * len(through), through, "o", color=DATA, ms=3)
        axes.set_xticks([0, 45, 90, 110], ["0", "45", "90", "ND"])


def _draw(axes: Axes, curves: np.ndarray, points: Points, label: str) -> None:
    low, middle, high = np.quantile(curves, [0.05, 0.5, 0.95], axis=0)
    axes.fill_between(ANGLES, low, high, color=MODEL, alpha=0.3, lw=0)
    axes.plot(ANGLES, middle, color=MODEL, lw=1)
    flat: Any = [(abs(angle), value) for angle, value in points if angle != "ND"]
    axes.plot(*np.reshape(flat, (-1, 2)).T, "o", color=DATA, ms=3)
    axes.set(xlabel="angle to the rolling direction (°)", ylabel=label, xticks=[0, 45, 90])
