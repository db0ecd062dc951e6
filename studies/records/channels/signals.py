"""What can be told from a channel's numbers alone."""

from dataclasses import dataclass

import numpy as np

# A specimen is broken once its force is under this fraction of the peak.
BROKEN = 0.5
# Under this fraction of the peak, the specimen has come apart or is not yet gripped.
UNLOADED = 0.1

_NINES = [10.0**whole - 10.0**-decimals for whole in range(2, 10) for decimals in range(5)]
_SENTINELS = np.array([*_NINES, 8888, 32767, 32768, 65535, 2**31 - 1, 2**31, 1e6, 1e9])
# Shares of the peak between which the rise may be straight, the likeliest first.
_WINDOWS = ((0.1, 0.5), (0.2, 0.6), (0.3, 0.7), (0.1, 0.3), (0.05, 0.2), (0.02, 0.1))


def without_sentinels(values: np.ndarray) -> np.ndarray:
    """NaN in place of what loggers write for no reading: -9999, 9.9e37 and the like."""
    size = np.abs(values)
    values = np.where(size > 1e15, np.nan, values)
    suspect = np.isin(size.round(4), _SENTINELS.round(4))
    good = np.flatnonzero(~suspect & ~np.isnan(values))
    if len(good) < 2:
        return np.where(suspect, np.nan, values)
    rows = np.flatnonzero(suspect)
    expected = np.interp(rows, good, values[good])
    values[rows[np.abs(values[rows] - expected) > 0.1 * np.ptp(values[good])]] = np.nan
    return values


def is_alive(values: np.ndarray) -> bool:
    """Whether a channel moves by more than its noise."""
    values = values[~np.isnan(values)]
    if len(values) < 3 or np.ptp(values) == 0:
        return False
    values = np.clip(values, *np.quantile(values, [0.02, 0.98], method="nearest"))
    return len(values) < 30 or values.std() > np.diff(values).std()


def spikes(values: np.ndarray) -> np.ndarray:
    """Single rows far from both neighbours, where those agree with each other."""
    found = np.zeros(len(values), bool)
    if len(values) >= 20:
        before, here, after = values[:-2], values[1:-1], values[2:]
        smooth = np.median([before, here, after], axis=0)
        away = np.abs(here - smooth)
        found[1:-1] = (away > 0.2 * np.ptp(smooth)) & (np.abs(after - before) < 0.25 * away)
    return found


def last_idle(force: np.ndarray) -> int:
    """The last row before the force begins to rise."""
    idle = np.flatnonzero(force[: np.argmax(force > UNLOADED * force.max())] < 0.005 * force.max())
    return int(idle[-1]) if len(idle) else 0


def last_loaded(force: np.ndarray) -> int:
    """The last row before the force is gone for good. Ringing after a break does not count."""
    peak = force.max()
    last_high = np.flatnonzero(force >= BROKEN * peak)[-1]
    gone = np.flatnonzero(force[last_high:] < UNLOADED * peak)
    return int(last_high + gone[0] - 1) if len(gone) else len(force) - 1


@dataclass(frozen=True)
class ElasticLine:
    """Force = stiffness (displacement - origin). It was fitted from the row `start` on."""

    stiffness: float
    origin: float
    origin_error: float = 0.0
    start: int = 0
    straightness: float = 0.0
    error: float = 0.0


def elastic_line(u: np.ndarray, force: np.ndarray) -> ElasticLine | None:
    """The steepest straight part of the rise. A soft metal yields at a fifth of its peak force,
    and slack can reach as high, so no one range of force serves all records."""
    top = int(np.argmax(force))
    highest = np.maximum.accumulate(force[: top + 1])
    ranges = [np.searchsorted(highest, np.multiply(window, force[top])) for window in _WINDOWS]
    lines = [line for first, last in ranges if (line := _line(u, force, int(first), int(last)))]
    if lines:
        steepest = max(line.stiffness * (line.straightness - 3 * line.error) for line in lines)
        for line in lines:
            if line.stiffness >= (0.7 if line.straightness > 0.998 else 0.95) * steepest:
                # In a coarse record, the rows of every range may lie beyond yield.
                if (
                    line.origin > u[0] - 2 * force[top] / line.stiffness
                    or force[0] > 0.1 * force[top]
                ) and not _first_step_is_steeper(u, force, line):
                    return line
                break
    rise = np.flatnonzero((force > force[0] + 0.1 * force[top]) & (u > u[0]))
    if not len(rise):
        return None
    stiffness = float((force[rise[0]] - force[0]) / (u[rise[0]] - u[0]))
    return ElasticLine(stiffness, float(u[0] - force[0] / stiffness))


def _first_step_is_steeper(u: np.ndarray, force: np.ndarray, line: ElasticLine) -> bool:
    """Or the whole way to the line is, by far: its few first rows may be out of order."""
    rises, runs = (x[[1, max(line.start, 1)]] - x[0] for x in (force, u))
    steeper = rises > np.array([2, 5]) * line.stiffness * runs
    return bool(np.any((rises > 0.1 * force.max()) & (runs > 0) & steeper))


def _line(u: np.ndarray, force: np.ndarray, first: int, last: int) -> ElasticLine | None:
    u, force = u[first : last + 1], force[first : last + 1]
    if len(u) < 4 or not (u.std() > 0 and force.std() > 0):
        return None
    r = float(np.corrcoef(u, force)[0, 1])
    # A cluster and one row beyond it would seem straight whatever they are.
    if r < 0.5 or np.diff(np.sort(force)).max() > 0.75 * np.ptp(force):
        return None
    # The ratio of the spreads, unlike a regression, is not flattened by noise in either channel.
    stiffness = float(force.std() / u.std())
    error = float(np.sqrt(max(1 - r * r, 0) / (len(u) - 2)))
    reach = float(force.mean()) / stiffness
    return ElasticLine(stiffness, float(u.mean()) - reach, error * reach * 1.2, first, r * r, error)


def drop_row(u: np.ndarray, force: np.ndarray) -> int:
    """The last row before the drop, or the last of all."""
    u = np.maximum.accumulate(u)
    at = drop_at(u, force, force.max(), float(np.ptp(u)))
    return max(int(np.searchsorted(u, at, "right")) - 1, int(np.argmax(force)))


def drop_at(u: np.ndarray, force: np.ndarray, peak: float, length: float) -> float:
    """Where a curve is about to lose a tenth of `peak` for good within a fiftieth of `length`.
    Infinite if it never does."""
    u, after_peak = np.maximum.accumulate(u), np.maximum.accumulate(force[::-1])[::-1]
    places = np.linspace(0, u[-1], 1000)
    here, ahead = (np.interp(places + gap, u, after_peak) for gap in (0, length / 50))
    falling = here - ahead > 0.1 * peak
    return float(places[np.argmax(falling)] if falling.any() else np.inf)


def necks(u: np.ndarray, force: np.ndarray, crosshead: bool = False) -> bool:
    """Whether, after much plastic flow, the force falls gently before any drop. Most of the elastic
    travel of a `crosshead` may be the machine's, so that is no measure of the flow."""
    line, top, last = elastic_line(u, force), int(np.argmax(force)), drop_row(u, force)
    if line is None:
        return False
    elastic, travel = force / line.stiffness, u - line.origin
    if crosshead:
        travel = travel - elastic
    if travel[last] < (0.25 if crosshead else 4) * elastic[top]:
        return False
    # Medians, so that noise on a level curve is not taken for a fall.
    few = max((last - top) // 20, 1)
    fall = np.median(force[top : top + few]) - np.median(force[last - few + 1 : last + 1])
    return bool(u[last] - u[top] > 0.05 * travel[last] and fall > 0.03 * force[top])


def levels_off(u: np.ndarray, force: np.ndarray) -> bool:
    """Whether the force's fall from its peak dies away. That of a neck only gets steeper."""
    top, last = int(np.argmax(force)), last_loaded(force)
    reached = np.maximum.accumulate(u[top : last + 1])
    levels = np.interp(np.linspace(reached[0], reached[-1], 5), reached, force[top : last + 1])
    falls = -np.diff(levels)
    return bool(falls[-1] < 0.25 * falls.max())


def is_squeezed(u: np.ndarray, force: np.ndarray, is_negative: bool) -> bool:
    """Whether the force climbs to its end, well past yield, as when a section grows: ever faster,
    or at all if force and displacement were both recorded as negative."""
    line, top = elastic_line(u, force), int(np.argmax(force))
    if line is None or u[top] - line.origin < 3 * force[top] / line.stiffness:
        return False
    reached = np.maximum.accumulate(u[: top + 1])
    places = np.linspace(line.origin, reached[-1], 6)[2:]
    rises = np.diff(np.interp(places, reached, force[: top + 1]))
    is_last = u[: last_loaded(force) + 1].max() - u[top] < 0.03 * (u[top] - line.origin)
    faster = np.all(rises[1:] > 1.1 * rises[:-1])
    return bool(is_last and rises.min() > 0.02 * force[top] and (faster or is_negative))
