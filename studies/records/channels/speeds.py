"""A test's speed from its column of time, and the step that a change of speed leaves in its force.

Labs pull slowly through yield, and then faster. The force then steps up by the factor
(v2 / v1) ** rate_C. The rows before the step are scaled by it, so the whole curve holds at the
speed that the test had at its peak.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter
from scipy.optimize import isotonic_regression

from .columns import Column
from .signals import elastic_line

# Tests whose rates are within this factor are repeats. It moves a flow stress by under 1%.
SAME_RATE = 1.6
# From this many 1/s on, a specimen yields before the stress waves in it have evened out.
IMPACT = 100.0
# An extensometer speeds up by itself at yield, as the machine stops stretching. Once the curve has
# under this fraction of its elastic slope, it can no longer do so by the factor that counts as a
# change.
FLAT, CHANGE = 0.15, 3.0
# Speeds are compared over so many cells of the flow, and so many of them make a steady stretch.
CELLS, STEADY = 100, 5
# A step is measured over this factor in plastic displacement on each side, with at least so many
# rows.
REACH, FEWEST_ROWS = 1.4, 5
# No metal at room temperature is more sensitive than this.
MOST_SENSITIVE = 0.1


@dataclass(frozen=True, eq=False)
class Pace:
    """The curve at one `speed`, in mm/s. That is None unless the time has a unit."""

    u: np.ndarray
    force: np.ndarray
    speed: float | None = None
    sensitivity: float | None = None
    steps: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Change:
    """It lies between the rows `last` and `first`, which are steady. `ratio` is the logarithm of
    the new speed over the old."""

    last: int
    first: int
    ratio: float


def at_one_speed(columns: list[Column], rows: np.ndarray, u: np.ndarray, force: np.ndarray) -> Pace:
    """`rows` are the places of the cleaned curve's readings in the `columns`."""
    top = int(np.argmax(force))
    clock = next((each for each in columns if _is_a_clock(each, rows[: top + 1])), None)
    if clock is None or u[top] <= 0:
        return Pace(u, force)
    time, line = clock.scaled[rows[: top + 1]], elastic_line(u, force)
    found, changes = Pace(u, force), []
    if line:
        elastic = force / line.stiffness
        plastic = isotonic_regression((u - line.origin - elastic)[: top + 1]).x
        changes = _changes(time, plastic, elastic[: top + 1])
        found = _without_steps(u, force, plastic, line.stiffness, changes)
    # The first fifth holds the slack and the elastic rise.
    start = max([0.2 * u[top], *(u[change.first] for change in changes)])
    edges = np.linspace(min(start, 0.9 * u[top]), u[top], 2 * STEADY)
    taken = np.median(np.diff(np.interp(edges, isotonic_regression(u[: top + 1]).x, time)))
    speed = float((edges[1] - edges[0]) / taken) if taken > 0 and clock.quantity == "time" else None
    return Pace(found.u, found.force, speed, found.sensitivity, found.steps)


def _is_a_clock(column: Column, rows: np.ndarray) -> bool:
    if not (column.quantity == "time" or (column.role == "time" and not column.quantity)):
        return False
    time = column.values[rows]
    return bool(len(time) > 2 and (np.diff(time) >= 0).all() and time[-1] > time[0])


def _changes(time: np.ndarray, plastic: np.ndarray, elastic: np.ndarray) -> list[_Change]:
    """The cells are even in the logarithm of the plastic displacement, since a change comes early
    or late."""
    flowing = np.flatnonzero(plastic > 0.2 * elastic.max())
    if len(flowing) < 4 * FEWEST_ROWS or plastic[-1] < 2 * plastic[flowing[0]]:
        return []
    edges = np.geomspace(plastic[flowing[0]], plastic[-1], CELLS + 1)
    rise, taken = (np.diff(np.interp(edges, plastic, x)) for x in (elastic, time))
    slope = median_filter(rise / np.diff(edges), STEADY, mode="nearest")
    speed = np.log(np.diff(edges) / np.maximum(taken, 1e-9 * np.ptp(time)))
    speed = median_filter(speed, STEADY, mode="nearest")
    # A machine takes a moment to change its speed, so a gap lies between the cells compared.
    span = 2 * STEADY
    jumps = np.abs(speed[span:] - speed[:-span]) * (slope[:-span] < FLAT)
    found = []
    while jumps.max() > np.log(CHANGE):
        cell = int(np.argmax(jumps))
        jumps[max(cell - span, 0) : cell + span + 1] = 0
        ratio = float(speed[cell + span] - speed[cell])
        done = (speed[cell : cell + span + 1] - speed[cell]) / ratio
        begun, ended = cell + np.argmax(done > 0.1), cell + np.argmax(done > 0.9)
        last, first = np.searchsorted(plastic, edges[[begun - 1, min(ended + 2, CELLS)]])
        found.append(_Change(int(last) - 1, min(int(first) + 1, len(plastic) - 1), ratio))
    return sorted(found, key=lambda change: change.last)


def _without_steps(
    u: np.ndarray, force: np.ndarray, plastic: np.ndarray, stiffness: float, changes: list[_Change]
) -> Pace:
    scaled, notes, taken = force.copy(), [], []
    starts = [0, *(change.first for change in changes)]
    ends = [*(change.last + 1 for change in changes), len(plastic)]
    for index, change in enumerate(changes):
        before, after = (np.arange(starts[i], ends[i]) for i in (index, index + 1))
        step = _step(plastic, force, before, after)
        how = f"{'rises' if change.ratio > 0 else 'falls'} {np.exp(abs(change.ratio)):.0f}-fold"
        said = f"The speed {how} at {u[change.last]:.3g} mm"
        if not 0 < step / change.ratio < MOST_SENSITIVE:
            notes.append(f"{said}. No clear step in the force goes with it, so nothing is changed.")
            continue
        scaled[: change.last + 1] *= np.exp(step)
        during, around = slice(change.last + 1, change.first), [change.last, change.first]
        scaled[during] = np.interp(plastic[during], plastic[around], scaled[around])
        notes.append(
            f"{said}, and the force steps by {np.expm1(step):+.1%}. Scaled the force before it "
            "alike, so that the whole curve holds at the later speed."
        )
        taken.append((step, change.ratio))
    if not taken:
        return Pace(u, force, steps=tuple(notes))
    steps, ratios = np.transpose(taken)
    # The elastic stretch follows the force, so the slope and the plastic displacement stay.
    moved = u + (scaled - force) / stiffness
    return Pace(moved, scaled, None, float(steps @ ratios / (ratios @ ratios)), tuple(notes))


def _step(plastic: np.ndarray, force: np.ndarray, before: np.ndarray, after: np.ndarray) -> float:
    """In the logarithm of the force, about one smooth curve through the rows of both sides. It is 0
    unless it stands out from what that curve misses."""
    before = before[(plastic[before] > 0) & (force[before] > 0)]
    if min(len(before), len(after)) < FEWEST_ROWS:
        return 0.0
    near = int(np.sum(plastic[before] > plastic[before[-1]] / REACH))
    before = before[-max(near, FEWEST_ROWS) :]
    after = after[: max(np.sum(plastic[after] < plastic[after[0]] * REACH), FEWEST_ROWS)]
    rows = np.concatenate([before, after])
    x, is_after = np.log(plastic[rows] / plastic[after[0]]), rows >= after[0]
    # The slow side has many times the rows, and must not count for more.
    weights = np.where(is_after, len(after), len(before)) ** -0.5
    basis = np.column_stack([is_after, np.ones(len(x)), x, x**2])
    solver = np.linalg.pinv(basis * weights[:, None]) * weights
    found = solver @ np.log(force[rows])
    miss = np.linalg.norm(weights * (np.log(force[rows]) - basis @ found)) / np.sqrt(2)
    is_clear = abs(found[0]) > 3 * miss * max(float(np.linalg.norm(solver[0])), 0.5)
    return float(found[0]) * is_clear
