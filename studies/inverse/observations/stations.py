"""Where curves are compared. The places are chosen once, from the data alone.

A station is a narrow fan of rays from the pole (0, -peak), and its value is a curve's mean force
within the fan. A plateau crosses the rays squarely, so there forces are compared. A cliff crosses
them at a force level that the station fixes, so there the value moves in proportion to the cliff's
displacement, and by no more: 1% of displacement is about 2% of the peak.

A ray is named by t = u / (F + peak), which only grows along a load curve. With w = 1 / (F + peak),
straight pieces of the curve are straight in (t, w), so the means below are exact.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ....surrogates import Curve
from ....surrogates.batches import force_at, segments, stacked
from ...records.channels.signals import BROKEN, UNLOADED
from .measurement import Measurement

# Enough to follow a knee and a break, and few enough for a dense covariance.
COUNT, FEWEST = 40, 6
# However much of a record became the flow curve, its travel counts as at least this fraction.
LEAST_TRAVEL = 0.25
# The sd of a point that lies anywhere in a box, from the box's diagonal, over the box's height.
IN_A_BOX = 0.4
# A chord that spans less than this fraction of a station adds no error worth its cost.
SHORT_CHORD = 0.1
# Stations are evenly spaced in displacement plus these fractions of the force gained and lost.
RISE, FALL = 0.35, 0.5


def outline(test: Measurement, peak: float) -> tuple[np.ndarray, np.ndarray]:
    """The rays and forces of a test's rows, in the order of the rays. A break at the last row
    becomes a drop from there to half the peak."""
    test = test.loaded
    u, force = test.displacement, np.maximum(test.force, 0)
    if test.broke and force[-1] > BROKEN * test.peak:
        u, force = np.append(u, u[-1]), np.append(force, BROKEN * test.peak)
    t = u / (force + peak)
    order = np.argsort(t, kind="stable")
    return t[order], force[order]


@dataclass(frozen=True, eq=False)
class Stations:
    """`edges` are the rays between them, and `arc` their places along the record."""

    peak: float
    edges: np.ndarray
    arc: np.ndarray

    @classmethod
    def along(cls, tests: list[Measurement], without: tuple[float, float] = (0, 0)) -> Self:
        """The stretch between the displacements `without` gets no stations of its own."""
        peak = float(np.mean([test.peak for test in tests]))
        t, force = max((outline(test, peak) for test in tests), key=lambda pair: pair[0][-1])
        # Envelopes, so that noise adds no length.
        gained = np.maximum.accumulate(force)
        lost = gained - np.maximum(np.maximum.accumulate(force[::-1])[::-1], 0)
        lost = np.maximum.accumulate(np.maximum(lost, 0))
        u = np.maximum.accumulate(t * (force + peak))
        skipped = np.clip(u, *without)
        gained_too = np.interp(skipped, u, gained) - np.interp(without[0], u, gained)
        travel = u - (skipped - without[0]) * (u > without[0])
        length = max(travel[-1], LEAST_TRAVEL * u[-1])
        arc = travel / length - RISE * gained_too / peak + (RISE * gained + FALL * lost) / peak
        start = np.interp(max(UNLOADED * peak, force[t > 0][0]), gained, arc)
        count = min(COUNT, max(np.sum(u != skipped) // 2 if any(without) else len(t) // 2, FEWEST))
        places = np.linspace(start, arc[-1], count + 1)
        edges, first = np.unique(np.interp(places, arc, t), return_index=True)
        return cls(peak, edges, (places[first][1:] + places[first][:-1]) / 2)

    @property
    def rays(self) -> np.ndarray:
        return (self.edges[1:] + self.edges[:-1]) / 2

    def read(self, curves: Curve, measured: np.ndarray | None = None) -> np.ndarray:
        """(curves, stations), over the peak.

        A station beyond a curve's end is censored. The curve could have gone on level, dropped at
        once, or anything between: its value is whichever of these is nearest to `measured`.
        """
        w = 1 / (np.maximum(curves.force, 0) + self.peak)
        t = np.maximum.accumulate(curves.displacement * w, axis=1)
        area = np.zeros_like(t)
        np.cumsum((t[:, 1:] - t[:, :-1]) * (w[:, 1:] + w[:, :-1]) / 2, axis=1, out=area[:, 1:])
        index, share = segments(t, self.edges)
        t_0, w_0 = t.take(index), w.take(index)
        inside = share * (t.take(index + 1) - t_0)
        w_edge = w_0 + share * (w.take(index + 1) - w_0)
        level = (
            area.take(index) + inside * (w_0 + w_edge) / 2 + (self.edges - t_0 - inside) * w_edge
        )
        highest = self._mean_force(level)
        if measured is None or t[:, -1].min() >= self.edges[-1]:
            return highest
        beyond = np.maximum(self.edges - t[:, -1:], 0)
        lowest = self._mean_force(level + beyond**2 / (2 * curves.displacement[:, -1:]))
        return np.clip(measured, lowest, highest)

    def _mean_force(self, area: np.ndarray) -> np.ndarray:
        with np.errstate(divide="ignore"):  # An absurd curve gets no finite value, and no density.
            return (self.edges[1:] - self.edges[:-1]) / (area[:, 1:] - area[:, :-1]) / self.peak - 1

    def measure(self, test: Measurement) -> tuple[np.ndarray, np.ndarray]:
        """A test's value at each station, NaN where it has none, and how many rows lie there."""
        t, force = outline(test, self.peak)
        values = self.read(stacked([Curve(t * (force + self.peak), force)]))[0]
        slack = 1e-9 * t[-1]
        covered = (self.edges[:-1] >= t[0] - slack) & (self.edges[1:] <= t[-1] + slack)
        return np.where(covered, values, np.nan), np.histogram(t, self.edges)[0]

    def between_rows(self, test: Measurement) -> np.ndarray:
        """The covariance of those values for not knowing the curve between the rows. It matters
        where a corner or the whole drop fell between two of them."""
        t, force = outline(test, self.peak)
        width, rise, u = np.maximum(np.diff(t), 1e-300), np.diff(force), t * (force + self.peak)
        gap = np.abs(np.diff(u))
        gap[-1] = gap[-2:].max()  # A break "at" the last row came within a row of it.
        # A chord is off by what the slope's change suggests, but stays in the box of its two rows.
        turn = np.pad(np.abs(np.diff(rise / np.maximum(width, 1e-9 * t[-1]))), 1, mode="edge")
        box = np.minimum(np.abs(rise), gap / np.maximum(t[1:], 1e-9 * t[-1]))
        sd = np.minimum(np.maximum(turn[1:], turn[:-1]) * width / 4, IN_A_BOX * box) / self.peak
        long = np.flatnonzero(width > SHORT_CHORD * np.diff(self.edges).min())
        inside = np.diff(np.clip(self.edges[:, None], t[long], t[long + 1]), axis=0)
        root = inside / np.diff(self.edges)[:, None] * sd[long]
        shared = root @ root.T
        return (shared + np.diag(np.diag(shared))) / 2


@dataclass(frozen=True, eq=False)
class Rows:
    """The plain alternative: the force at the displacement of every row."""

    peak: float
    displacement: np.ndarray

    def read(self, curves: Curve, measured: np.ndarray | None = None) -> np.ndarray:
        return force_at(curves, self.displacement) / self.peak
