"""One solve, from its inputs to its Solution."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from ..controls import Controls
from ..fields.frames import Frames
from ..loading import Loading, Stop
from ..locus import StrainPaths
from ..material import Material
from ..meshes.resolution import coarseness, hourglassing
from ..solution import CrackStart, Frame, Solution, Status
from ..specimen import Specimen
from .crack_start import crack_start, cracked, under_pressure
from .damage import Damage
from .discrete.boundary import boundary
from .discrete.checks import check_directions, check_fibres, check_specimen, precracked_nodes
from .discrete.history import History, path_row
from .discrete.matter import Matter, distribute
from .discrete.space import Space
from .effort import NotConverged, OutOfTime, Tally
from .equilibrium import Equilibrium
from .march import March, Row, Stuck
from .parallel.team import ALONE, Team
from .staggered import Staggered


@dataclass
class Log:
    """What is kept of the steps. `states` are those of every point's path, until damage starts."""

    specimen: Specimen
    body: Equilibrium
    frames: Frames | None
    first: Row
    last: Row
    demand: Callable[[Row], float] | None = None
    states: list[np.ndarray] | None = None
    critical: int = 0
    displacement: list[float] = field(default_factory=lambda: [0.0])
    force: list[float] = field(default_factory=lambda: [0.0])
    level: list[float] = field(default_factory=lambda: [0.0])
    onset: list[float] = field(default_factory=lambda: [0.0])
    heat: list[float] = field(default_factory=lambda: [0.0])
    crack: CrackStart | None = None
    uncracked: Row | None = None
    peak: float = 0.0

    def add(self, row: Row) -> None:
        step = len(self.force)
        self.displacement.append(row.displacement)
        self.force.append(row.force)
        self.level.append(row.snapshot.load.level)
        self.heat.append(float(row.snapshot.state.heat.max(initial=0)))
        self.peak = max(self.peak, abs(row.force))
        if self.demand is not None:
            self.onset.append(max(self.onset[-1], self.demand(row)))
        if self.crack is None:
            new = self.cracked(row)
            if len(new):
                self.uncracked = self.last
                self.crack = crack_start(
                    self.specimen, self.body, self.last.snapshot, step - 1, new
                )
        # A crack can jump in the very step that starts damage. The stresses after that say nothing
        # of why it started.
        if self.states is not None and not (self.crack or self.last.snapshot.history.any()):
            columns = path_row(row.snapshot.state)
            self.states.append(np.array(columns, np.float32).reshape(len(columns), -1))
            self.critical = int(row.snapshot.state.weighted_alpha.argmax())
        self.last = row
        if self.frames is not None:
            self.frames.add(self.last_frame())

    def copy(self) -> "Log":
        lists = {name: list(value) for name, value in vars(self).items() if isinstance(value, list)}
        return replace(self, frames=self.frames and self.frames.copy(), **lists)

    def paths(self, points: slice | list[int]) -> StrainPaths | None:
        if not self.states:
            return None
        rows = np.stack([each[:, points] for each in self.states], axis=1)
        return StrainPaths.of(np.pad(rows, ((0, 0), (1, 0), (0, 0))).astype(float))

    def cracked(self, row: Row) -> np.ndarray:
        return cracked(self.body.space, self.first.snapshot, row.snapshot, self.broken(Stop()))

    def broken(self, stop: Stop) -> bool:
        """Unloading lowers the force too, so this holds only at the furthest level so far."""
        weak = abs(self.force[-1]) < stop.below * self.peak
        if not weak or abs(self.level[-1]) < max(map(abs, self.level)):
            return False
        return max(map(abs, self.displacement)) >= stop.after

    def last_frame(self) -> Frame:
        row, at = self.last, self.last.snapshot
        u, alpha = self.body.u(at.x).copy(), self.body.space.element_means(at.state.alpha)
        stress = self.body.stress(at.x, at.state, at.g_e, at.g_p)
        return Frame(len(self.force) - 1, row.displacement, row.force, u, at.d, alpha, stress)


class Simulation:
    """Making one checks every input, and raises ModelError if one is wrong."""

    def __init__(
        self,
        specimen: Specimen,
        material: Material,
        loading: Loading,
        controls: Controls,
        team: Team = ALONE,
    ) -> None:
        self._team = team
        self.tally, self._material = Tally(controls.time_limit or math.inf), material
        self._specimen, self._loading, self._controls = specimen, loading, controls
        material.check()
        check_specimen(specimen)
        self._matter = distribute(specimen, material)
        check_fibres(specimen, self._matter.material)
        check_directions(specimen, material)
        self._precrack = precracked_nodes(specimen, material, loading)
        self._space = Space(specimen)
        self._boundary = boundary(specimen, loading, self._space)

    def solver(self, siblings: Iterable[Material] = ()) -> Staggered:
        """The `siblings` are materials that will branch off from its solve."""
        space, controls = self._space, self._controls
        factors = {x for m in (self._material, *siblings) for x in m.ductilities}
        history = History(self._matter, self._matter.has_locus and factors != {1})
        body = Equilibrium(
            self._specimen, space, history, self._boundary, controls, self.tally, self._team
        )
        return Staggered(body, self.damage(self._material), controls, history)

    def damage(self, material: Material) -> Damage | None:
        """Of this material, or of one that differs in its fracture parameters."""
        if not material.damage:
            return None
        matter = self.matter(material)
        return Damage(self._space, matter, self._controls.accelerate, self.tally, self._team)

    def matter(self, material: Material) -> Matter:
        return self._matter if material is self._material else distribute(self._specimen, material)

    def run(self) -> Solution:
        solver = self.solver()
        log = self.log(solver)

        def rows() -> Iterable[Row]:
            log.first = log.last = Row(0.0, 0.0, 0.0, solver.at_rest(self._precrack))
            yield from self.march(solver, log).rows()

        return self.follow(rows(), log, self._loading.stop)

    def log(self, solver: Staggered) -> Log:
        first = Row(0.0, 0.0, 0.0, solver.at_rest(None))
        frames = Frames(self._controls.frames) if self._controls.frames > 1 else None
        demand = demand_of(self._matter, self._material)
        states = [] if self._matter.has_locus else None
        return Log(self._specimen, solver.equilibrium, frames, first, first, demand, states)

    def march(self, solver: Staggered, log: Log) -> March:
        return March(solver, self._boundary, self._loading, log.first.snapshot)

    def follow(self, rows: Iterable[Row], log: Log, stop: Stop | None) -> Solution:
        try:
            for row in rows:
                log.add(row)
                if stop is not None and log.broken(stop):
                    return self._solution(log, "broken")
                if stop is not None and abs(row.displacement) >= stop.until:
                    break
        except (Stuck, NotConverged) as failure:
            return self._solution(log, "failed", str(failure))
        except OutOfTime:
            limit, place = self.tally.time_limit, log.displacement[-1]
            reason = f"the time limit of {limit:g} s ran out at {place:.5g} mm"
            return self._solution(log, "timed_out", reason)
        return self._solution(log, "finished")

    def _solution(self, log: Log, status: Status, reason: str = "") -> Solution:
        area, length = self._specimen.area, self._specimen.gauge_length
        displacement, force = np.array(log.displacement), np.array(log.force)
        count = self._controls.frames
        warnings = (
            coarseness(self._specimen, self._matter.material.l_f, log.cracked(log.last)),
            hourglassing(self._specimen, log.body.u((log.uncracked or log.last).snapshot.x)),
            under_pressure(self._matter.model, log.crack),
        )
        return Solution(
            displacement,
            force,
            np.array(log.level),
            status,
            reason,
            log.frames.kept() if log.frames else tuple(log.last_frame() for _ in range(count)),
            stress=force / area if area else None,
            strain=displacement / length if length else None,
            warnings=tuple(filter(None, warnings)),
            effort=self.tally.effort(),
            crack_start=log.crack,
            onset=np.array(log.onset) if log.demand else None,
            paths=log.paths([log.critical]),
            temperature_rise=np.array(log.heat) if self._material.heating else None,
        )


def demand_of(matter: Matter, material: Material) -> Callable[[Row], float] | None:
    name = matter.model.threshold
    if name is None or not material.damage or matter.inert.all():
        return None
    threshold = getattr(material, name)
    return lambda row: threshold * matter.demand(row.snapshot.state)
