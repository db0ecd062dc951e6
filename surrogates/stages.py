"""Cut a load curve at its own landmarks, so that like parts of different curves line up.

The stages are elastic (until the secant stiffness is down to 95%), plastic (until the force is
back at 98% of its peak) and softening. A stage that a curve lacks has no length, and the numbers
that describe it go there continuously.

With a `tilt`, the second landmark is placed on force × displacement^tilt. A fall that is gentler
than that, such as a neck's, then stays in the plastic stage, and the landmark marks the break.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

YIELD = 0.95
DROP = 0.98
# Stage lengths are learned as log(length + SLACK), in units of the displacement at their start.
SLACK = 0.1

_even = [np.linspace(0, 1, count + 1)[1:] for count in (24, 80, 36)]
# Nodes crowd around the knee, which lies just before the first landmark, or just after it where
# yield is gradual.
NODES = (1 - (1 - _even[0]) ** 2.5, _even[1] ** 2, _even[2])


@dataclass(frozen=True, eq=False)
class Curve:
    """A load curve from (0, 0), straight between its rows. Several curves with the same number of
    rows may share one, along a first axis."""

    displacement: np.ndarray
    force: np.ndarray

    def at(self, rows: np.ndarray) -> Self:
        """The points at fractional row numbers."""
        index = np.arange(len(self.force))
        return type(self)(*(np.interp(rows, index, x) for x in (self.displacement, self.force)))

    def between(self, start: float, end: float) -> Self:
        inner = np.arange(np.floor(start) + 1, end)
        return self.at(np.concatenate([[start], inner, [end]]))

    def falls_to(self, share: float) -> float | None:
        """The fractional row at which the force first falls to a fraction of its peak so far."""
        return _crossing(self.force - share * np.maximum.accumulate(self.force))

    def displacement_at(self, share: float) -> float | None:
        """Where the force first falls to a fraction of its peak so far, if it does."""
        row = self.falls_to(share)
        return None if row is None else float(self.at(np.array(row)).displacement)

    def down_to(self, share: float) -> Self:
        """The curve until its force falls to a fraction of its peak so far."""
        row = self.falls_to(share)
        return self if row is None else self.between(0, row)

    def up_to(self, displacement: float) -> Self:
        """The curve until it first passes this displacement."""
        row = _crossing(displacement - self.displacement)
        return self if row is None else self.between(0, row)


def _crossing(margin: np.ndarray) -> float | None:
    """The fractional row at which `margin` first turns negative."""
    below = np.flatnonzero(margin[1:] < 0)
    if not len(below):
        return None
    row = below[0]
    return float(row + max(margin[row], 0) / (max(margin[row], 0) - margin[row + 1]))


def landmarks(curve: Curve, tilt: float = 0.0) -> list[float]:
    """The fractional rows at which the stages begin and end."""
    end = len(curve.force) - 1.0
    u, force = curve.displacement, curve.force
    drop = Curve(u, force * np.maximum.accumulate(u) ** tilt).falls_to(DROP) or end
    stiffness = np.maximum.accumulate(np.divide(force, u, out=np.zeros(len(u)), where=u > 0))
    return [0.0, min(_crossing(force - YIELD * stiffness * u) or end, drop), drop, end]


def encode(curve: Curve, tilt: float = 0.0) -> tuple[np.ndarray, list[np.ndarray]]:
    """Four logarithms that place the landmarks, and each stage's shape: the displacements at its
    nodes, then the forces, both in the stage's own units."""
    stages = [curve.between(*rows) for rows in pairwise(landmarks(curve, tilt))]
    u, force = stages[0].displacement[-1], stages[0].force[-1]
    lengths, shapes = encode_from(stages[1:], NODES[1:])
    return np.log([force / u, force, *lengths]), [_shape(stages[0], NODES[0], u, force), *shapes]


def encode_from(
    stages: Sequence[Curve], nodes: Sequence[np.ndarray]
) -> tuple[list[float], list[np.ndarray]]:
    """The lengths and shapes of stages that carry a curve on, each relative to its own start."""
    lengths, shapes = [], []
    for stage, places in zip(stages, nodes, strict=True):
        start = stage.displacement[0]
        length = stage.displacement[-1] - start + SLACK * start
        lengths.append(length / start)
        shapes.append(_shape(stage, places, length, stage.force[0]))
    return lengths, shapes


def _shape(stage: Curve, nodes: np.ndarray, length: float, force: float) -> np.ndarray:
    """A stage's coordinate is part displacement, part force lost. On a cliff it is therefore the
    force level, on a plateau the displacement, and the corners between two drops stay in place."""
    u, f = (stage.displacement - stage.displacement[0]) / length, stage.force / force
    lost = np.concatenate([[0], np.cumsum(np.maximum(-np.diff(f), 0))])
    coordinate = np.maximum.accumulate(u) + lost / (lost[-1] + 0.08)
    wanted = nodes * coordinate[-1]
    return np.concatenate([np.interp(wanted, coordinate, u), np.interp(wanted, coordinate, f)])


def decode(scalars: np.ndarray, shapes: list[np.ndarray]) -> Curve:
    """The inverse of `encode`, for a batch."""
    scalars, (u, force) = np.exp(scalars), np.split(shapes[0], 2, axis=1)
    stiffness, unit = scalars[:, :1], scalars[:, 1:2]
    return decode_from(
        Curve(unit / stiffness * u / u[:, -1:], unit * force), scalars[:, 2:], shapes[1:]
    )


def decode_from(first: Curve, lengths: np.ndarray, shapes: list[np.ndarray]) -> Curve:
    """A batch from the origin, through the `first` nodes and on through the stages.

    A stage ends where its length says. The last node of its shape says so too, but less exactly,
    since a reduced basis can miss it by a per cent or two.
    """
    origin = np.zeros((len(lengths), 1))
    us, forces = [origin, first.displacement], [origin, first.force]
    for length, shape in zip(lengths.T[..., None], shapes, strict=True):
        start, half = us[-1][:, -1:], shape.shape[1] // 2
        # The even spacing counts only in a stage whose shape has no length.
        travel = np.maximum.accumulate(np.maximum(shape[:, :half], 0), axis=1)
        travel += 1e-9 * np.arange(1, half + 1)
        us.append(start + travel * (start * np.maximum(length - SLACK, 0) / travel[:, -1:]))
        forces.append(forces[-1][:, -1:] * shape[:, half:])
    return Curve(np.maximum.accumulate(np.hstack(us), axis=1), np.maximum(np.hstack(forces), 0))
