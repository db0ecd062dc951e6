"""Following a load path, one converged step after another."""

import copy
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ..loading import Loading
from .discrete.boundary import Boundary
from .effort import NotConverged, TooFar
from .staggered import Guess, Load, Snapshot, Staggered, extrapolated
from .step_size import EVENLY, TOO_LONG, StepSizes, bend, slowing, typical_flow

# An extensometer's reading cannot be prescribed, so its turning points are met within this
# fraction.
LANDING = 1e-3
# A step that fails is halved until it is this fraction of the shortest ordinary one.
LAST_RESORT = 1 / 64


class Stuck(Exception):
    """The path cannot be followed further. The message says why."""


@dataclass(frozen=True, eq=False)
class Row:
    """A point of the curve. `t` is the load level or the factor, whichever is being changed."""

    t: float
    displacement: float
    force: float
    snapshot: Snapshot


class March:
    def __init__(
        self, solver: Staggered, boundary: Boundary, loading: Loading, rest: Snapshot
    ) -> None:
        self._solver, self._boundary, self._loading = solver, boundary, loading
        self._tally = solver.equilibrium.tally
        self._total_load = float(np.linalg.norm(boundary.loads, axis=1).sum())
        self._load: Callable[[float], Load] = lambda t: Load(t, t)
        self._sizes = StepSizes(solver.controls, 1.0)
        self._last, self._before = Row(0.0, 0.0, 0.0, rest), None
        self._reached = self._reach = self._peak = self._elastic_slope = 0.0
        self._heading = self._size = self._at_peak = 0.0

    def rows(self) -> Iterator[Row]:
        """Every converged step. Raises Stuck or OutOfTime if the path cannot be finished."""
        loading, rest = self._loading, self._last.snapshot
        if loading.factor is None:
            if loading.has_loads:
                self._drive(lambda t: Load(0.0, t), rest, 1.0)
                yield from self._leg(1.0, fixed=None, by_reading=False)
            self._drive(lambda t: Load(t, 1.0), rest, max(map(abs, loading.path)))
        else:
            self._drive(self._load, rest, max(map(abs, loading.path)))
        by_reading = loading.factor is None and self._boundary.gauge is not None
        for target in loading.path:
            yield from self._leg(target, loading.step, by_reading)

    def checkpoint(self, last: Row) -> "March":
        """A copy that stays at the last row, as a material with another locus has it."""
        march = copy.copy(self)
        march._last = last
        return march

    def resumed(self, solver: Staggered, loading: Loading) -> Iterator[Row]:
        """The rows that follow a checkpoint of a plain pull, by another solver."""
        march = copy.copy(self)
        march._solver, march._tally = solver, solver.equilibrium.tally
        return march._leg(loading.path[-1], loading.step, self._boundary.gauge is not None)

    def _drive(self, load: Callable[[float], Load], rest: Snapshot, extent: float) -> None:
        """From here on, t sets the load in this way."""
        last, (level, factor) = self._last, np.subtract(load(1.0), load(0.0))
        self._load, self._last = load, Row(0.0, last.displacement, last.force, last.snapshot)
        x = self._solver.elastic_guess(rest, Load(level, factor)).x
        first = _elastic_range(self._solver, x) / 2
        self._sizes = StepSizes(self._solver.controls, first if first < math.inf else extent / 4)
        self._reached = self._heading = 0.0
        self._elastic_slope = self._reading(x, level)

    def _leg(self, target: float, fixed: float | None, by_reading: bool) -> Iterator[Row]:
        """Go to a turning point: a value of t, or of the extensometer's reading."""
        if by_reading and not self._elastic_slope > 0:
            raise Stuck("the extensometer does not lengthen under load. Put it along the pull")
        start = best = self._last
        sign = math.copysign(1, target - (start.displacement if by_reading else start.t))
        if sign != self._heading:
            self._heading, self._before, self._size = sign, None, fixed or self._sizes.first
        slack = LANDING * max(abs(target), abs(target - start.displacement)) if by_reading else 0.0
        while (gap := sign * (target - self._place(self._last, by_reading))) > 1e-12 * abs(target):
            left = (gap + slack / 4) / self._slope() if by_reading else gap
            size = self._size
            # Share the rest between two steps rather than leave a sliver.
            step = left if left < size * (1 + 1e-6) else size if fixed else min(size, left / 2)
            landing = (lambda row: sign * (row.displacement - target) <= slack) if slack else None
            self._size = self._advance(sign * step, fixed, landing)
            yield self._last
            if sign * (self._last.displacement - best.displacement) > 0:
                best = self._last
            elif (
                by_reading
                and abs(self._last.t - best.t) > abs(best.t - start.t) + self._sizes.first
            ):
                raise Stuck(
                    f"the extensometer stopped at {best.displacement:.4g} mm while the grips moved "
                    "on: the specimen gives way outside the gauge length"
                )

    def _advance(
        self, step: float, fixed: float | None, landing: Callable[[Row], bool] | None
    ) -> float:
        """Take this step, or a shorter one if need be. Returns the size for the next."""
        sizes = self._sizes
        shortest = sizes.shortest(self._reached)
        while True:
            may_shorten = abs(step) > 1.01 * shortest
            try:
                row, excess = self._attempt(step, may_shorten and not fixed)
                overshot = landing is not None and not landing(row)
                if not (may_shorten and (overshot or (excess > TOO_LONG and not fixed))):
                    break
                step = math.copysign(max(abs(step) / min(max(excess, 2), 4), shortest), step)
            except TooFar:
                step = math.copysign(max(abs(step) / 3, shortest), step)
            except NotConverged as failure:
                if abs(step) < LAST_RESORT * min(shortest, fixed or math.inf):
                    raise Stuck(self._failure(failure)) from None
                step, self._before = step / 2, None
            self._tally.rejected_steps += 1
        jumped = excess > 3 * TOO_LONG
        self._at_peak = abs(row.t) if abs(row.force) > (1 + 1e-6) * self._peak else self._at_peak
        near_a_neck = self._near_a_neck(row)
        self._before, self._last = None if jumped else self._last, row
        self._reached = max(self._reached, abs(row.t))
        self._reach = max(self._reach, abs(row.displacement))
        self._peak = max(self._peak, abs(row.force))
        self._tally.steps += 1
        wanted = abs(step) / min(max(excess / 0.9, 0.5), 4)
        return fixed or min(max(wanted, shortest), sizes.longest(self._reached), near_a_neck)

    def _near_a_neck(self, row: Row) -> float:
        body, last = self._solver.equilibrium, self._last
        if not body.finite or self._before is None:
            return math.inf
        flows = row.snapshot.state.alpha > last.snapshot.state.alpha
        if np.vdot(body.space.w, flows) < EVENLY * body.space.w.sum():
            return math.inf
        rows = [(each.t, each.force) for each in (self._before, last, row)]
        return self._sizes.near_a_neck(rows, self._at_peak)

    def _attempt(self, step: float, may_give_up: bool) -> tuple[Row, float]:
        self._tally.check_time()
        last, t, controls = self._last, self._last.t + step, self._solver.controls
        most = TOO_LONG * controls.damage_step if may_give_up else math.inf
        duration = abs(step) / self._loading.rate
        found = self._solver.step(last.snapshot, self._load(t), self._guess(step), duration, most)
        driven = self._total_load * t if self._loading.factor is not None else found.reaction
        row = Row(
            t, self._reading(found.x, found.load.level), self._boundary.copies * driven, found
        )
        reach, peak = max(self._reach, abs(row.displacement)), max(self._peak, abs(row.force))
        rows = [(r.displacement, r.force) for r in (self._before or last, last, row)]
        growth = float((found.d - last.snapshot.d).max())
        body, flowed = self._solver.equilibrium, found.state.alpha - last.snapshot.state.alpha
        flow = typical_flow(body.space.w * found.g_p, flowed) if body.finite else 0.0
        return row, self._sizes.excess(bend(rows, reach, peak), self._slowing(row), growth, flow)

    def _slowing(self, row: Row) -> float:
        """As a fraction of the way come so far."""
        last, before = self._last, self._before
        if before is None:
            return 0.0
        rates = [
            (b.snapshot.state.alpha - a.snapshot.state.alpha) / abs(b.t - a.t)
            for a, b in ((before, last), (last, row))
        ]
        share = slowing(self._solver.equilibrium.space.w, *rates)
        return share * abs(row.t - last.t) / max(self._reached, abs(row.t))

    def _guess(self, step: float) -> Guess:
        last, before = self._last, self._before
        if before is None:
            return self._solver.elastic_guess(last.snapshot, self._load(last.t + step))
        return extrapolated(before.snapshot, last.snapshot, step / (last.t - before.t))

    def _reading(self, x: np.ndarray, level: float) -> float:
        gauge = self._boundary.gauge
        return level if gauge is None else float((gauge * self._solver.equilibrium.u(x)).sum())

    def _slope(self) -> float:
        """Of the extensometer's reading against t."""
        last, before = self._last, self._before
        if before is None:
            return self._elastic_slope
        slope = (last.displacement - before.displacement) / (last.t - before.t)
        return max(slope, self._elastic_slope / 100)

    @staticmethod
    def _place(row: Row, by_reading: bool) -> float:
        return row.displacement if by_reading else row.t

    def _failure(self, failure: NotConverged) -> str:
        if self._load(1.0).factor != self._load(0.0).factor:
            return (
                f"no equilibrium beyond {self._last.t:.5g} times the loads, which may be all that "
                f"the specimen can carry ({failure})"
            )
        return f"{failure} beyond {self._last.displacement:.5g} mm, even in very small steps"


def _elastic_range(solver: Staggered, x: np.ndarray) -> float:
    """The multiple of an elastic response at which yield or damage could first start."""
    body = solver.equilibrium
    tiny = 1e-9 * np.ptp(body.space.points) / (np.abs(x).max() or 1.0)
    body.evaluate(tiny * x, tangent=False)
    energy = body.new._replace(psi_plus=body.new.psi_plus / tiny**2, psi_p=0 * body.new.psi_p)
    used = energy.psi_plus / body.yield_energy
    if solver.damage is not None:
        at_rest = solver.damage.driving_force(body.blank_state())
        used = np.maximum(used, (solver.damage.driving_force(energy) - at_rest) / (0.05 - at_rest))
    used = (used * (body.g_e > 0.1)).max()
    return 1 / math.sqrt(used) if used > 0 else math.inf
