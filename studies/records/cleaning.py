"""From the rows as recorded to the curve of one steady pull. Each step says what it did."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Literal, Self

import numpy as np

from .channels import slips
from .channels.signals import ElasticLine, elastic_line, last_idle, last_loaded, spikes
from .tables.data_table import Ending

Blindness = Literal["taken off", "neck outside"]
# The fewest rows that show a displacement to have stalled.
STALL = 6


class SeveralTests(Exception):
    """The displacement starts again at the row `args[0]`."""


@dataclass(frozen=True, eq=False)
class Pull:
    """`rows` are the places of its readings among those recorded."""

    u: np.ndarray
    force: np.ndarray
    rows: np.ndarray
    ending: Ending = "unknown"
    steps: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    blindness: Blindness | None = None
    is_cyclic: bool = False

    def keeping(self, rows: np.ndarray | slice, what: str) -> Self:
        u, force = self.u[rows], self.force[rows]
        if count := len(self.u) - len(u):
            step = f"Left out {count} row{'s' * (count > 1)} {what}."
            return replace(self, u=u, force=force, rows=self.rows[rows], steps=(*self.steps, step))
        return self


def clean(u: np.ndarray, force: np.ndarray, gauged: bool = True) -> Pull:
    """`u` and `force` are finite, with tension positive. `u` is an extensometer's if `gauged`."""
    curve = Pull(u, force, np.arange(len(u)))
    end, slipped = partial(_end, gauged=gauged), partial(_slips, gauged=gauged)
    for step in (
        _spikes,
        _first_pull,
        _idle_start,
        end,
        _ripple,
        slipped,
        _loops,
        _bedding_in,
        _zero,
    ):
        if len(curve.u) >= 3 and curve.force.max() > 0:
            curve = step(curve)
    return curve


def _spikes(curve: Pull) -> Pull:
    return curve.keeping(~(spikes(curve.u) | spikes(curve.force)), "with a lone spike")


def _first_pull(curve: Pull) -> Pull:
    """Flow in compression changes the metal, so only what comes before it is a tensile test."""
    u, force, peak = curve.u, curve.force, curve.force.max()
    last, pulled = last_loaded(force), force > 0.2 * peak
    for first, after in slips.runs(force < -0.2 * peak):
        # A load cell may be far off its zero at the start, and rings after a break.
        is_entered = force[:first].max(initial=-np.inf) > -0.05 * peak
        lasts = after - first >= 3 and (first < last or force[first:after].min() < -0.5 * peak)
        if is_entered and lasts and u[first:after].min() < u[:first].max():
            turn = int(np.argmax(u[:first])) if pulled[:first].any() else len(u)
            cut = curve.keeping(slice(turn + 1), "after the load is first reversed")
            return replace(cut, ending="stopped", is_cyclic=True)
    return curve


def _idle_start(curve: Pull) -> Pull:
    force = curve.force
    if force[0] > 0.3 * force.max():
        warning = (
            f"the record starts at {force[0] / force.max():.0%} of its peak force. Check that "
            "it holds the whole test, oldest row first, and that the load cell was zeroed"
        )
        return replace(curve, warnings=(*curve.warnings, warning))
    return curve.keeping(slice(last_idle(force), None), "before the force begins to rise")


def _end(curve: Pull, gauged: bool) -> Pull:
    """Cut at the break, at a final unloading, or where the displacement is no longer measured."""
    u, force, peak = curve.u, curve.force, curve.force.max()
    last = last_loaded(force)
    turn = int(np.argmax(u[: last + 1]))
    turn -= _flew_off(u[: turn + 1], last - turn)
    _refuse_a_second_test(u[: last + 1], force[: last + 1])
    tail, back = force[turn : last + 1], u[turn] - u[last]
    line = elastic_line(u, force)
    lost = force[turn] - force[last]
    elastic = lost / line.stiffness if line else np.inf
    between = np.count_nonzero((tail < tail[0] - 0.1 * lost) & (tail > tail[-1] + 0.1 * lost))
    if lost > 0.2 * peak and between >= 3 and 0.5 * elastic < back < 2 * elastic:
        return replace(curve.keeping(slice(turn + 1), "of the final unloading"), ending="stopped")
    # A soft machine's crosshead slows in the neck too, but misses nothing.
    if gauged and (stall := _stall(u[: last + 1], force[: last + 1])) is not None:
        return _blinded(curve, *stall)
    # Rows in which the force stays up, although the displacement no longer grows.
    held = np.count_nonzero(tail > 0.8 * tail[0])
    stuck = np.ptp(u[turn : last + 1]) == 0 or back > 0.05 * (u[turn] - u[0]) or held > 0.15 * last
    if stuck and held > max(5, 0.05 * last) and np.ptp(tail[:held]) > 0.02 * peak:
        return _blinded(curve, turn, "taken off")
    return curve if last == len(u) - 1 else _broken(curve, last)


def _stall(u: np.ndarray, force: np.ndarray) -> tuple[int, Blindness] | None:
    """The last row to keep, if the displacement all but stops while the force sinks row by row."""
    top = int(np.argmax(force))
    if len(u) - top < 2 * STALL or top < 2 * STALL or force[-1] < 0.55 * force[top]:
        return None
    usual = (u[top] - u[top // 2]) / (top - top // 2)
    # A reading that freezes at full speed is another matter.
    frozen = int(np.argmax(u == u[-1]))
    if STALL < frozen < len(u) - STALL and u[frozen] - u[frozen - STALL] > 0.75 * STALL * usual:
        return None
    pace = (u[top + STALL :] - u[top:-STALL]) / STALL
    moving = np.flatnonzero(pace > 0.25 * usual)
    first = int(moving[-1]) + 1 if len(moving) else 0
    row = top + first
    losses = -np.diff(force[row:]) / force[top]
    if first == len(pace) or losses.sum() < 0.04 or np.median(losses) > 0.02:
        return None
    # A gauge that is taken off stops at once. One beside the neck slows down from the peak on.
    if first > STALL and pace[first - STALL] > 0.75 * usual:
        return row, "taken off"
    return (top, "neck outside") if force[row] > 0.85 * force[top] else None


def _blinded(curve: Pull, row: int, why: Blindness) -> Pull:
    warning = {
        "taken off": f"the displacement stops at {curve.u[row]:.4g} mm while the specimen is still "
        "under load, so the record is used only that far. Was the extensometer taken off?",
        "neck outside": "the displacement all but stops while the force falls, as when the neck "
        "forms outside the extensometer's gauge length. The record is used only up to its peak",
    }[why]
    cut = curve.keeping(slice(row + 1), "after the displacement stops")
    return replace(cut, ending="stopped", warnings=(*cut.warnings, warning), blindness=why)


def _flew_off(u: np.ndarray, rows_after: int) -> int:
    """1 if the last row is a leap to a reading that then stays, as when a gauge is unclipped."""
    return int(rows_after > 5 and len(u) > 20 and u[-1] - u[-2] > 0.2 * (u[-2] - u[0]))


def _broken(curve: Pull, last: int) -> Pull:
    cut = curve.keeping(slice(last + 2), "after the break")
    # The break throws an extensometer either way, so its last reading means little.
    u = cut.u.copy()
    u[-1] = np.clip(u[-1], u[-2], u[-2] + np.diff(u[:-1]).max(initial=0))
    moved = f"Moved the row at the break from {cut.u[-1]:.5g} to {u[-1]:.5g} mm."
    steps = (*cut.steps, moved) if abs(u[-1] - cut.u[-1]) > 1e-3 * np.ptp(u) else cut.steps
    return replace(cut, u=u, ending="broke", steps=steps)


def _refuse_a_second_test(u: np.ndarray, force: np.ndarray) -> None:
    reached = np.maximum.accumulate(u) - u[0]
    restart = (
        (reached > 0.3 * reached[-1]) & (u - u[0] < 0.1 * reached) & (force < 0.2 * force.max())
    )
    if restart.any():
        row = int(restart.argmax())
        leapt = np.diff(u[: row + 1]).min() < -0.5 * reached[row]
        if leapt and np.ptp(u[row:]) > 0.3 * reached[-1]:
            raise SeveralTests(row)


def _ripple(curve: Pull) -> Pull:
    if (found := slips.sawtooth(curve.u)) is None:
        return curve
    step = (
        f"Took out a sawtooth of {np.ptp(found):.2g} mm, which the displacement has about its mean."
    )
    return replace(curve, u=curve.u - found, steps=(*curve.steps, step))


def _bedding_in(curve: Pull) -> Pull:
    if (line := elastic_line(curve.u, curve.force)) is None:
        return curve
    if not (row := slips.bedded_in(curve.u, curve.force, line.stiffness)):
        return curve
    warning = (
        f"the curve gives way and then stiffens again at {curve.force[row]:.0f} N, as when grips "
        "bed in. The elastic line is taken from the straight part above that"
    )
    cut = curve.keeping(slice(row, None), "in which the grips bed in")
    return replace(cut, warnings=(*cut.warnings, warning))


def _slips(curve: Pull, gauged: bool) -> Pull:
    for find in (slips.jumps_back, slips.elastic_slips, slips.dips, *[slips.leaps] * gauged):
        is_elastic = find is slips.elastic_slips
        # A slip may hide the next one in the elastic range, so that is searched again.
        for _ in range(3 if is_elastic else 1):
            loaded = slice(last_loaded(curve.force) + 1)
            u, force = curve.u[loaded], curve.force[loaded]
            if len(u) < 20 or (line := elastic_line(u, force)) is None:
                return curve
            if is_elastic and not line.straightness:
                break
            if not (events := list(find(u, force, line.stiffness))):
                break
            curve = _without(curve, events)
    return curve


def _without(curve: Pull, events: list[slips.Event]) -> Pull:
    shifts, keep, said = np.zeros(len(curve.u)), np.ones(len(curve.u), bool), {}
    for kind in ("slip", "unclear"):
        if found := [event for event in events if event.kind == kind]:
            row, count = found[0].before, len(found)
            said[kind] = (
                f"{sum(event.travel for event in found):+.3g} mm "
                f"{f'in {count} places, the first ' * (count > 1)}at {curve.u[row]:.4g} mm and "
                f"{curve.force[row]:.0f} N"
            )
    for event in events:
        keep[event.before + 1 : event.after] = False
        shifts[event.after] += event.travel * (event.kind == "slip")
    steps, warnings = list(curve.steps), list(curve.warnings)
    if "slip" in said:
        steps.append(f"Took out a slip of {said['slip']}.")
        warnings.append(
            f"a grip or the extensometer slips by {said['slip']}. The later readings are corrected"
        )
    if "unclear" in said:
        warnings.append(
            f"the specimen seems to stretch at once by {said['unclear']}. If that is a slip, and "
            "not a pause or a gap in the log, the later readings are too long"
        )
    curve = replace(
        curve, u=curve.u - np.cumsum(shifts), steps=tuple(steps), warnings=tuple(warnings)
    )
    return curve.keeping(keep, "in a slip" if "slip" in said else "in a pause")


def _loops(curve: Pull) -> Pull:
    """Leave out each excursion behind the furthest displacement that is more than noise."""
    u, force, peak = curve.u, curve.force, curve.force.max()
    ahead = np.flatnonzero(u >= np.maximum.accumulate(u))
    starts, ends = ahead[:-1], ahead[1:]
    lowest, least = (np.minimum.reduceat(x, ahead)[:-1] for x in (force, u))
    noise = np.median(np.abs(np.diff(u, 2)))
    behind = u[starts] - least
    dip = np.minimum(force[starts], force[ends]) - lowest
    rough = np.median(np.abs(np.diff(force, 2)))
    loops = (dip > max(0.05 * peak, 8 * rough)) & (behind > 0)
    if line := elastic_line(u, force):
        loops &= behind < 3 * dip / line.stiffness + 10 * noise + 0.005 * np.ptp(u)
    creeps = (
        ~loops & (behind > max(0.005 * np.ptp(u), 10 * noise)) & (force[ends] > 0.9 * force[starts])
    )

    def outside(chosen: np.ndarray) -> np.ndarray:
        keep = np.ones(len(u), bool)
        for start, end in zip(starts[chosen], ends[chosen], strict=True):
            keep[start + 1 : end] = False
        return keep

    count, kept = int(loops.sum()), outside(loops)
    curve = curve.keeping(kept, f"in {count} unloading loop{'s' * (count > 1)}")
    if creeps.any():
        warning = (
            f"the displacement steps back by {behind[creeps].sum():.2g} mm under load, first at "
            f"{u[starts[creeps][0]]:.4g} mm. If the extensometer slipped, later readings are short"
        )
        curve = curve.keeping(outside(creeps)[kept], "where the displacement steps back")
        return replace(curve, warnings=(*curve.warnings, warning))
    return curve


def _stuck_rows(u: np.ndarray, force: np.ndarray, line: ElasticLine, tolerance: float) -> int:
    """The first rows, if they are twice as stiff as a straight elastic part, as no metal is."""
    row = int(np.argmax(u - line.origin <= force / line.stiffness + tolerance))
    stuck = 2 * (u[row] - u[0]) < (force[row] - force[0]) / line.stiffness
    return row if stuck and line.straightness > 0.998 and force[row] < 0.15 * force.max() else 0


def _zero(curve: Pull) -> Pull:
    """Make the elastic line start at the origin, where it clearly does not."""
    u, force = curve.u, curve.force
    if (line := elastic_line(u, force)) is None:
        return curve
    elastic = force.max() / line.stiffness
    tolerance = max(0.02 * elastic, 4 * line.origin_error)
    # A curve that bends from the start has its line behind the first row. That is no offset.
    first = u[0] - force[0] / line.stiffness
    if line.origin - first > tolerance:
        rise = slice(line.start + 1)
        on_line = u[rise] - line.origin >= force[rise] / line.stiffness - tolerance
        start = int(np.flatnonzero(~on_line)[-1]) + 1 if not on_line.all() else 0
        curve = curve.keeping(slice(start, None), "of slack, below the elastic line")
    origin = line.origin if line.origin > first - tolerance else first
    if origin == first and (stuck := _stuck_rows(u, force, line, tolerance)):
        curve = curve.keeping(slice(stuck, None), "before the displacement begins to follow")
        origin = line.origin
    if abs(origin) <= tolerance:
        return curve
    step = f"Moved the displacement by {-origin:+.3g} mm, so that the elastic line starts at zero."
    return replace(curve, u=curve.u - origin, steps=(*curve.steps, step))
