"""Several materials that differ only in how they break, from one undamaged solve.

Until the first point reaches a model's threshold, the solution does not depend on the fracture
parameters. So each material's solve branches off at the last undamaged step before its own onset.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..controls import Controls
from ..errors import ModelError
from ..kernels.severity import weighted_steps
from ..loading import Loading, Stop
from ..locus import StrainPaths, ductility_factor
from ..material import Material
from ..models import MODELS
from ..solution import Solution
from ..specimen import Specimen
from .discrete.history import weighted_alpha
from .discrete.matter import Matter
from .driver import Log, Simulation, demand_of
from .march import March, Row

# A point that breaks first under some locus is, or lies beside, one that does under one of these.
_LOCI = [(hc_a, hc_c) for hc_a in (1.0, 2.0) for hc_c in (0.0, 0.1, 0.3)]
# No locus puts a point first that has under this fraction of the greatest plastic strain.
_NEGLIGIBLE = 0.02
# The lead changes slowly, so it is looked for in one of so many rows.
_EVERY = 3


@dataclass
class _Sibling:
    """One material's account of the undamaged solve, and the last place where it still holds."""

    material: Material
    matter: Matter
    threshold: float
    log: Log
    checkpoint: tuple[March, Log] | None = None

    def follow(self, row: Row, march: March) -> None:
        if self.matter.has_locus:
            state = row.snapshot.state
            weighted = weighted_alpha(self.matter.material, self.log.last.snapshot.state, state)
            state = state._replace(weighted_alpha=weighted)
            row = replace(row, snapshot=replace(row.snapshot, state=state))
        self.log.add(row)
        if self.log.onset[-1] <= self.threshold:
            self.checkpoint = march.checkpoint(row), self.log.copy()


def branched(
    specimen: Specimen,
    materials: Sequence[Material],
    loading: Loading,
    controls: Controls,
    highest: float,
    stop: Stop,
) -> tuple[Solution, list[Solution | None]]:
    """The undamaged solve, which ends once past the onset of a threshold as high as `highest`, or
    by the rule `stop`; and the full solve of each material whose damage starts by then. Each
    `effort` is that of the solve's own steps. With a fracture locus, the
    undamaged `paths` give the onset under any other, and that solve's `onset` is the greatest work
    done at a point."""
    name = _threshold(materials, loading)
    simulation = Simulation(specimen, materials[0], loading, controls)
    whole = simulation.solver(materials)
    solver, log = replace(whole, damage=None), simulation.log(whole)
    march = simulation.march(solver, log)

    def sibling(material: Material) -> _Sibling:
        matter = simulation.matter(material)
        own = replace(log.copy(), demand=demand_of(matter, material), states=None)
        return _Sibling(material, matter, getattr(material, name), own)

    siblings = [sibling(material) for material in materials]

    def rows() -> Iterator[Row]:
        for row in march.rows():
            yield row
            for each in siblings:
                each.follow(row, march)
            if min(each.log.onset[-1] for each in siblings) > highest:
                return

    def drop(each: _Sibling) -> Solution:
        if each.checkpoint is None:  # It is damaged within the first step.
            return Simulation(specimen, each.material, loading, controls).run()
        simulation.tally.restart()
        start, before = each.checkpoint
        damage = whole.damage if each is siblings[0] else simulation.damage(each.material)
        history = replace(whole.history, matter=each.matter)
        resumed = start.resumed(replace(whole, damage=damage, history=history), loading)
        return simulation.follow(resumed, before, loading.stop)

    if log.states is not None:
        log.demand = _greatest_work
    undamaged = simulation.follow(rows(), log, stop)
    if undamaged.status == "broken":  # The stop rule ended it before they saw its last row.
        for each in siblings:
            each.follow(log.last, march)
    if paths := log.paths(slice(None)):
        undamaged = replace(undamaged, paths=_leaders(paths, materials))
    started = [undamaged.ok and each.log.onset[-1] > each.threshold for each in siblings]
    return undamaged, [drop(s) if yes else None for s, yes in zip(siblings, started, strict=True)]


def _greatest_work(row: Row) -> float:
    return float((row.snapshot.state.psi_plus + row.snapshot.state.psi_p).max())


def _leaders(paths: StrainPaths, materials: Sequence[Material]) -> StrainPaths:
    """Those of the points that are nearest to breaking at some row, under any likely locus."""
    flows = paths.alpha[-1] > _NEGLIGIBLE * paths.alpha[-1].max()
    paths = StrainPaths.of(x[:, flows] for x in paths.columns) if flows.any() else paths
    own = [(m.hc_a, m.hc_c, *m.ductilities) for m in materials]
    some = (
        StrainPaths.of(x[::-_EVERY][::-1] for x in paths.columns)
        if len(paths.alpha) > 4 * _EVERY
        else paths
    )
    before, after, points = [x[:-1] for x in some], [x[1:] for x in some], []
    for hc_a, hc_c, *ductilities in [*((*locus, *own[0][2:]) for locus in _LOCI), *own]:
        steps = weighted_steps(*before, *after, hc_a, hc_c)
        steps /= ductility_factor([x[1:] for x in some.features], ductilities)
        points.append(steps.cumsum(axis=0).argmax(axis=1))
    return StrainPaths.of(x[:, np.unique(points)] for x in paths.columns)


def _threshold(materials: Sequence[Material], loading: Loading) -> str:
    first = materials[0]
    model = MODELS[first.model]
    own = {name: getattr(first, name) for name in model.fracture + model.optional}
    if not (model.threshold and first.damage) or any(replace(m, **own) != first for m in materials):
        raise ModelError("branches need a model with a threshold, and one undamaged material")
    if not loading.is_plain_pull:
        raise ModelError("branches need a plain pull, with no loads, turns or precrack")
    for material in materials:
        material.check()
    return model.threshold
