"""Several materials that differ only in how they break, from one undamaged solve.

Until the first point reaches a model's threshold, the solution does not depend on the fracture
parameters. So each material's solve sets out from the last undamaged step before its own onset.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ..controls import Controls
from ..errors import ModelError
from ..loading import Loading, Stop
from ..material import Material
from ..models import MODELS
from ..solution import Solution
from ..specimen import Specimen
from .driver import Log, Simulation
from .march import March, Row


def in_stages(
    specimen: Specimen,
    materials: Sequence[Material],
    loading: Loading,
    controls: Controls,
    highest: float,
    stop: Stop,
) -> tuple[Solution, list[Solution | None]]:
    """The undamaged solve, which ends once past the onset of a threshold as high as `highest`, or
    by the rule `stop`; and the whole solve of each material whose damage starts by then. No fields
    are kept, and each `effort` is that of the solve's own steps."""
    name = _threshold(materials, loading)
    simulation = Simulation(specimen, materials[0], loading, replace(controls, frames=0))
    whole = simulation.solver()
    solver, log = replace(whole, damage=None), simulation.log(whole)
    march = simulation.march(solver, log)
    checkpoints: dict[int, tuple[March, Log]] = {}

    def rows() -> Iterator[Row]:
        for row in march.rows():
            yield row
            here = march.checkpoint(), log.copy()
            checkpoints.update(
                (i, here) for i, m in enumerate(materials) if log.onset[-1] <= getattr(m, name)
            )
            if log.onset[-1] > highest:
                return

    def drop(i: int, material: Material) -> Solution:
        if i not in checkpoints:  # It is damaged within the first step.
            return Simulation(specimen, material, loading, replace(controls, frames=0)).run()
        simulation.tally.restart()
        start, before = checkpoints[i]
        damaged = replace(whole, damage=whole.damage if i == 0 else simulation.damage(material))
        return simulation.follow(start.resumed(damaged, loading), before.copy(), loading.stop)

    undamaged = simulation.follow(rows(), log, stop)
    reached = log.onset[-1] if undamaged.ok else 0.0
    drops = [drop(i, m) if getattr(m, name) < reached else None for i, m in enumerate(materials)]
    return undamaged, drops


def _threshold(materials: Sequence[Material], loading: Loading) -> str:
    first = materials[0]
    model = MODELS[first.model]
    own = {name: getattr(first, name) for name in model.fracture + model.optional}
    if not (model.threshold and first.damage) or any(replace(m, **own) != first for m in materials):
        raise ModelError("stages need a model with a threshold, and one undamaged material")
    if not loading.is_plain_pull:
        raise ModelError("stages need a plain pull, with no loads, turns or precrack")
    for material in materials:
        material.check()
    return model.threshold
