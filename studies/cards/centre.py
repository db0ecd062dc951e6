"""The point that the cards hold, and its check by full solves."""

from dataclasses import dataclass, replace

import numpy as np

from ...fem import Solution, Specimen
from ...surrogates import Curve
from ..emulation.source import Source
from ..errors import RunError
from ..inverse.forward.fe_model import FEModel
from ..inverse.observations.geometries import geometries_of
from ..records.channels.signals import BROKEN
from .variants import Draws, Values

# The centre's force, and its break, may lie this far outside those of the posterior's own solves.
SLACK = 0.02


@dataclass(frozen=True, eq=False)
class Centre:
    """Its `values`, with each geometry's specimen and solve. A `caution` says why they are those of
    a draw."""

    values: Values
    solved: list[tuple[Specimen, Solution]]
    caution: str = ""


def checked_centre(source: Source, draws: Draws) -> Centre:
    values = draws.centre()
    try:
        solved = _solved(source, values)
        if (miss := _outside(draws, solved)) <= SLACK:
            return Centre(values, solved)
        reason = f"lies {miss:.0%} outside the solves that verified the calibration"
    except RunError:
        reason = "failed"
    values = draws.central_draw()
    caution = (
        f"A solve at the posterior's centre {reason}, so the cards hold its most central draw."
    )
    return Centre(values, _solved(source, values), caution)


def _solved(source: Source, values: Values) -> list[tuple[Specimen, Solution]]:
    models = [FEModel.of_tests(source.study, each) for each in geometries_of(source.study)]
    with source.solving(models[0]) as base:
        shared = (replace(each, runner=base.runner) for each in models)
        return [(model.specimen, model.solutions([values])[0]) for model in shared]


def _outside(draws: Draws, solved: list[tuple[Specimen, Solution]]) -> float:
    run, misses = draws.run, [0.0]
    solves = [run.best, *(s for s in run.solves if s.phase == "verification" and s.curves)]
    for index, (_, own) in enumerate(solved):
        curves = [own, *(solve.curves[index] for solve in solves)]
        curves = [Curve(np.abs(each.displacement), np.abs(each.force)) for each in curves]
        breaks = np.array([each.displacement_at(BROKEN) or np.inf for each in curves])
        end = min(breaks.min(), *(each.displacement[-1] for each in curves))
        places = end * np.linspace(0.05, 0.9, 18)
        forces = np.array([np.interp(places, each.displacement, each.force) for each in curves])
        nearest = np.clip(forces[0], forces[1:].min(axis=0), forces[1:].max(axis=0))
        misses.append(np.abs(forces[0] - nearest).max() / forces.max())
        # One that has not broken counts as breaking at the end of the longest solve.
        breaks = np.minimum(breaks, max(each.displacement[-1] for each in curves))
        misses.append(abs(breaks[0] / np.clip(breaks[0], breaks[1:].min(), breaks[1:].max()) - 1))
    return float(max(misses))
