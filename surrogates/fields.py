"""The POD-ROM: the fields that go with a load curve, learned per stage of deformation.

A point of a curve is named by its *stage*: 0 to 1 is elastic, 1 to 2 plastic and 2 to 3 softening.
Cracks of different materials look alike at the same stage, though not at the same displacement.
A crack that jumps has no states in between, so there the fields blend those before and after. The
stages from 3 to `LAST_STAGE` finish that jump.
"""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from .batches import at_nodes
from .curves import CurveSurrogate, common_end
from .regressors import RegressorName
from .snapshots import SnapshotSurrogate
from .stages import NODES, Curve

LAST_STAGE = 3.2
# Within each stage, where the fields are learned. They are interpolated in between.
STATIONS = ((0.6, 1.0), (0.08, 0.25, 0.5, 0.75, 0.9, 1.0), (0.1, 0.25, 0.4, 0.6, 0.8, 1.0), (0.2,))
MOST_MODES = (4, 8, 10, 6)
_STAGES = np.concatenate([np.add(stage, shares) for stage, shares in enumerate(STATIONS)])

Reader = Callable[[float, float, float], Mapping[str, np.ndarray]]
"""A solve's fields by name, given a fractional row, and there the displacement and the force."""


@dataclass(frozen=True, eq=False)
class FieldSurrogate:
    """`parts` holds each field's surrogate in each stage, and `shapes` its array's shape. Fields
    named in `proportional` are learned per unit of the curve's displacement, which makes them
    obey the similarity laws as the others do."""

    curves: CurveSurrogate
    parts: Mapping[str, tuple[SnapshotSurrogate, ...]]
    shapes: Mapping[str, tuple[int, ...]]
    proportional: tuple[str, ...]

    @classmethod
    def fit(
        cls,
        surrogate: CurveSurrogate,
        curves: Sequence[Curve],
        readers: Iterable[Reader],
        *,
        proportional: Collection[str] = (),
        floor: float = 0.5,
        reach: float = np.inf,
        regressor: RegressorName = "gp",
    ) -> Self:
        """`curves`, `floor` and `reach` are what `surrogate` was fitted with. The readers, one a
        curve, are used one at a time, so they need not all be in memory."""
        snapshots: dict[str, list[np.ndarray]] = {}
        ended = common_end(curves, floor, reach)[0]
        for curve, cut, read in zip(curves, ended, readers, strict=True):
            places, row = locate(cut, _STAGES), len(cut.force) - 1
            places[-1] = row, curve.displacement[row], curve.force[row]
            found = [read(*place) for place in places]
            for name in found[0]:
                units = places[:, 1] if name in proportional else np.ones(len(places))
                scaled = [fields[name] / unit for fields, unit in zip(found, units, strict=True)]
                snapshots.setdefault(name, []).append(np.array(scaled, np.float32))
        inputs = surrogate.groups(surrogate.points)[0]
        return cls(
            surrogate,
            {name: _stages(inputs, np.array(rows), regressor) for name, rows in snapshots.items()},
            {name: rows[0].shape[1:] for name, rows in snapshots.items()},
            tuple(proportional),
        )

    def predict(self, point: np.ndarray, stage: float, name: str) -> tuple[np.ndarray, np.ndarray]:
        """One field and its sd, for one row of parameters. That sd is at this stage: it leaves out
        the doubt about the displacement at which the stage is reached."""
        inputs = self.curves.groups(point[None])[0]
        stages = [np.array(part.predict(inputs)) for part in self.parts[name]]
        stack = np.concatenate([s.reshape(2, -1, np.prod(self.shapes[name])) for s in stages], 1)
        weights = np.array([np.interp(stage, [0, *_STAGES], e) for e in np.eye(len(_STAGES) + 1)])
        weights = weights[1:]
        if name in self.proportional:
            weights *= at_stage(self.curves.predict(point[None]), _STAGES).displacement
        mean, sd = (weights @ stack).reshape(2, *self.shapes[name])
        return mean, sd


def at_stage(predicted: Curve, stages: np.ndarray) -> Curve:
    """The points at these stages of the first curve that a `CurveSurrogate` has predicted."""
    columns = predicted.displacement[0], predicted.force[0]
    return Curve(*(np.interp(stages, _node_stages(columns[1]), column) for column in columns))


def _node_stages(force: np.ndarray) -> np.ndarray:
    """Softening is measured by the force lost, which damage follows more closely than it does the
    displacement. A little of the nodes' own spacing carries the stage across a plateau."""
    lost = np.cumsum(np.maximum(-np.diff(force[-len(NODES[2]) - 1 :]), 0)) / force.max()
    softening = lost + 0.02 * NODES[2]
    return np.concatenate([[0], NODES[0], 1 + NODES[1], 2 + softening / softening[-1]])


def locate(curve: Curve, stages: np.ndarray) -> np.ndarray:
    """The fractional row, displacement and force (stages, 3) of a solve at each stage."""
    wanted = at_stage(at_nodes([curve]), stages)
    # Rays from below the origin cross a plateau and a cliff alike, once each.
    peak = curve.force.max()
    rays = np.maximum.accumulate(curve.displacement / (curve.force + peak))
    ray = wanted.displacement / (wanted.force + peak)
    row = np.clip(np.searchsorted(rays, ray), 1, len(rays) - 1)
    before, after = (curve.displacement[r] - ray * (curve.force[r] + peak) for r in (row - 1, row))
    rows = row - np.clip(after / np.maximum(after - before, 1e-300), 0, 1)
    found = curve.at(rows)
    return np.column_stack([rows, found.displacement, found.force])


def _stages(
    inputs: np.ndarray, snapshots: np.ndarray, regressor: RegressorName
) -> tuple[SnapshotSurrogate, ...]:
    """`snapshots` is (solves, stations, ...). A stage's stations share one set of coefficients."""
    pieces = np.split(snapshots, np.cumsum([len(shares) for shares in STATIONS])[:-1], axis=1)
    return tuple(
        SnapshotSurrogate.fit(inputs, piece.reshape(len(piece), -1), most, regressor)
        for piece, most in zip(pieces, MOST_MODES, strict=True)
    )
