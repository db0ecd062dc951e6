"""Travel that is not the specimen's: grips that slip, gauges that jump, and pauses.

All are found from the travel that is not elastic, u - F / k. In a metal that never shrinks, and
grows only while the force is at the level of flow.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.ndimage import median_filter

# Relaxation in a pause, and serrated flow, take less than this fraction of the force.
RELAXATION = 0.12
# More dips than this are the metal's own serrations.
_MOST_PAUSES = 8
_LEVELS = 50
_NEAR = 5


@dataclass(frozen=True)
class Event:
    """The rows between `before` and `after` are spoilt, and the later ones read `travel` too much.
    An "unclear" one may as well be the specimen's own travel."""

    before: int
    after: int
    travel: float
    kind: Literal["slip", "pause", "unclear"] = "slip"


def noise(values: np.ndarray) -> float:
    return 0.6 * float(np.median(np.abs(np.diff(values, 2))))


def jumps_back(u: np.ndarray, force: np.ndarray, stiffness: float) -> Iterator[Event]:
    """The reading falls from one row to the next by far more than unloading explains, for good."""
    plastic = u - force / stiffness
    steps, sd = np.diff(plastic), noise(plastic)
    least = max(0.003 * np.ptp(u), 10 * sd)
    fell = (np.diff(u) < 0) & (-steps > np.maximum(least / 3, np.abs(np.diff(force)) / stiffness))
    for first, last in runs(fell):
        if first < 2 or last + 3 > len(u) or force[first] < 0.1 * force.max():
            continue
        usual = max(_pace(plastic[max(first - _NEAR, 0) : first + 1]), 0)
        lost = plastic[first] - plastic[last]
        # A reading that only falters for a row or two comes back as fast as it went.
        falters = any(
            near.max(initial=0) > 0.6 * lost + 2 * usual
            for near in (steps[max(first - 3, 0) : first], steps[last : last + 3])
        )
        if lost > least and not falters:
            flowing = force[first] - force[last] < 0.02 * force.max()
            lost += flowing * (last - first) * usual
            # In a pause the force has sunk too. The rows in which it is regained go with the slip.
            on = np.searchsorted(np.maximum.accumulate(u[last:]), u[first] - lost + sd, "right")
            yield Event(first, min(last + int(on), len(u) - 1), -lost)


def elastic_slips(u: np.ndarray, force: np.ndarray, stiffness: float) -> Iterator[Event]:
    """The rise leaves its straight line, and carries on along a parallel one."""
    peak = force.max()
    levels = peak * np.arange(_LEVELS + 1) / _LEVELS
    rows = np.searchsorted(np.maximum.accumulate(force), levels[:-1]).clip(1)
    rise = np.maximum(force[rows] - force[rows - 1], 1e-9 * peak)
    past = np.clip((force[rows] - levels[:-1]) / rise, 0, 1)
    plastic = u - force / stiffness
    offset = plastic[rows] - past * (plastic[rows] - plastic[rows - 1])
    cell, sd = peak / _LEVELS / stiffness, noise(plastic[: rows[-_LEVELS // 4] + 3])
    found: list[tuple[float, Event]] = []
    for low in range(6, int(0.85 * _LEVELS)):
        for high in range(low + 1, min(low + 4, _LEVELS - 5)):
            below, above = offset[low - 3 : low + 1], offset[high : high + 6]
            travel, drift = above[:2].mean() - below[-2:].mean(), np.ptp(below) + np.ptp(above)
            straight = (
                np.ptp(above) < cell + 4 * sd
                and np.ptp(offset[5 : low + 1]) < 0.2 * low * cell + 4 * sd
            )
            if straight and abs(travel) > max(2.5 * cell, 3 * drift, 8 * sd):
                found.append((drift, Event(rows[low] - 1, rows[high], float(travel))))
    if found:
        yield min(found, key=lambda each: each[0])[1]


def dips(u: np.ndarray, force: np.ndarray, stiffness: float) -> Iterator[Event]:
    """The force sinks with no unloading, and is regained along the elastic slope."""
    level = np.minimum(np.maximum.accumulate(force), np.maximum.accumulate(force[::-1])[::-1])
    depth, peak, sd = level - force, force.max(), noise(force)
    found, slack = [], 5 * noise(u)
    for first, after in runs(depth > max(0.004 * peak, 6 * sd)):
        before, low = first - 1, first + int(np.argmax(depth[first:after]))
        elastic = depth[low] / stiffness
        if depth[low] < max(0.015 * peak, 10 * sd) or level[low] < 0.1 * peak:
            continue
        usual = max(_pace(u[after : after + _NEAR]), _pace(u[max(first - _NEAR, 0) : first]), 0)
        back, on = u[before] - u[first:after].min(), u[low] - u[before]
        if back > 0.3 * elastic + slack or u[after] - u[low] > 1.6 * elastic + 2 * usual + slack:
            continue
        leapt = np.diff(u[before : low + 1]).max() > 3 * usual + slack + 0.003 * np.ptp(u)
        lost = force[before] - force[low]
        if not leapt and on > 0.5 * elastic + usual + slack:
            continue  # A yield plateau.
        if leapt or lost > RELAXATION * level[low]:
            found.append(Event(before, after, on + lost / stiffness))
        else:
            sudden = low == first and lost > 0.04 * peak and elastic > 0.005 * np.ptp(u)
            found.append(Event(before, after, elastic, "unclear" if sudden else "pause"))
    slight = [event for event in found if event.kind != "slip"]
    yield from (e for e in found if e.kind == "slip" or len(slight) <= _MOST_PAUSES)


def leaps(u: np.ndarray, force: np.ndarray, stiffness: float) -> Iterator[Event]:
    """One step is far longer than its neighbours. Over a gap in the log the force would have moved
    along the curve, and over a slip it stays."""
    steps, sd, peak = np.diff(u), noise(force), force.max()
    for row in np.flatnonzero(steps > max(0.01 * np.ptp(u), 15 * noise(u))).tolist():
        if row < _NEAR or row + 1 + _NEAR > len(u) or force[row] < 0.1 * peak:
            continue
        near = steps[row - _NEAR : row], steps[row + 1 : row + _NEAR]
        usual, moved = max(each.max() for each in near), force[row + 1] - force[row]
        if steps[row] < 4 * usual or abs(moved) > 0.2 * stiffness * steps[row]:
            continue
        reach = np.abs(u - (u[row] + u[row + 1]) / 2) < 1.5 * steps[row]
        sides = [np.flatnonzero(reach[: row + 1]), row + 1 + np.flatnonzero(reach[row + 1 :])]
        if min(np.ptp(u[side]) for side in sides) <= 0:
            continue
        slopes = [np.polyfit(u[side], force[side], 1)[0] for side in sides]
        expected = np.mean(slopes) * steps[row]
        uncertainty = 5 * sd + 0.5 * np.ptp(slopes) * steps[row] + 1e-4 * peak
        travel = float(steps[row] - np.median(np.concatenate(near)))
        if abs(expected) < 2 * uncertainty:
            yield Event(row, row + 1, travel, "unclear")
        elif abs(moved) < 0.5 * abs(expected):
            yield Event(row, row + 1, travel)


def sawtooth(u: np.ndarray) -> np.ndarray | None:
    """The ripple of a reading that falls back by the same amount at even intervals, and gains as
    much in between. Slips are never so regular."""
    steps = np.diff(u)
    if len(steps) < 50:
        return None
    falls = median_filter(steps, _NEAR, mode="nearest") - steps
    rows = np.flatnonzero(falls > max(0.7 * falls[:-_NEAR].max(), 10 * noise(u), 1e-3 * np.ptp(u)))
    if len(rows) < 5 or not (steps[rows] < 0).any():
        return None
    period = float(np.median(np.diff(rows)))
    if period < 2 * _NEAR or np.abs(np.diff(rows) / period - 1).max() > 0.15:
        return None
    half = falls[rows] / 2
    places = [rows[0] - period, *np.column_stack([rows, rows + 1]).ravel(), rows[-1] + period / 2]
    heights = [-half[0], *np.column_stack([half, -half]).ravel(), 0]
    return np.interp(np.arange(len(u)), places, heights)


def bedded_in(u: np.ndarray, force: np.ndarray, stiffness: float) -> int:
    """The first row of a long, straight and steep part of the rise that follows a softer one,
    if the rise began with a greater `stiffness` still; or else 0. No metal hardens so."""
    top = int(np.argmax(force))
    highest, levels = np.maximum.accumulate(force[: top + 1]), np.arange(1, _LEVELS) / _LEVELS
    rows = np.searchsorted(highest, levels * force[top])
    # Each band's travel, over that of the elastic line.
    gives = np.diff(np.interp(levels * force[top], highest, u[: top + 1]))
    gives *= stiffness * _LEVELS / force[top]
    span = _LEVELS // 4
    for first in range(3, len(gives) - span):
        run = gives[first : first + span]
        is_straight = np.ptp(run) < 0.1 * run.mean() and rows[first + span] - rows[first] >= span
        if (
            is_straight
            and 1.2 < run.mean() < 4
            and gives[first - 3 : first].max() > 1.2 * run.max()
        ):
            return int(rows[first])
    return 0


def runs(marked: np.ndarray) -> list[tuple[int, int]]:
    """The start of each run of marks, and the index after its end."""
    edges = np.flatnonzero(np.diff(marked, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def _pace(values: np.ndarray) -> float:
    return float(np.median(np.diff(values))) if len(values) > 1 else 0.0
