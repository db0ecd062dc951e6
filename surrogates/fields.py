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
from .regression import RegressorName
from .regression.scales import Scale
from .snapshots import Growth, SnapshotSurrogate
from .stages import NODES, Curve

LAST_STAGE = 3.2
# Within each stage, where the fields are learned. They are interpolated in between.
STATIONS = ((0.6, 1.0), (0.08, 0.25, 0.5, 0.75, 0.9, 1.0), (0.1, 0.25, 0.4, 0.6, 0.8, 1.0), (0.2,))
MOST_MODES = (4, 8, 10, 6)
# A specimen that is left with under this fraction of its peak force is severed.
SEVERED = 0.02
# A gain under this fraction of what the field had when the drop began is as good as none.
LEAST_GAIN = 0.01
# The undamaged fields are learned from about this many states of all the solves together.
UNDAMAGED_STATES = 192
_STAGES = np.concatenate([np.add(stage, shares) for stage, shares in enumerate(STATIONS)])
_BEFORE_DROP = len(STATIONS[0]) + len(STATIONS[1])

Reader = Callable[[float, float, float], Mapping[str, np.ndarray]]
"""A solve's fields by name, given a fractional row, and there the displacement and the force."""


@dataclass(frozen=True, eq=False)
class Drop:
    """What fields gain after stage 2.

    A crack either leaves a band that still flows, or severs the specimen, and no solve lies between
    the two. If both are common, each field has a `Growth` for either ending, and `odds` holds the
    constant and the slopes of the log odds of the second.
    """

    growths: Mapping[str, tuple[Growth, ...]]
    odds: np.ndarray

    @classmethod
    def fit(
        cls,
        inputs: np.ndarray,
        gains: Mapping[str, tuple[np.ndarray, np.ndarray]],
        severed: np.ndarray,
        regressor: RegressorName,
    ) -> Self:
        """`gains` holds each field's `gains` and `least`, as `Growth` takes them."""
        endings, odds = [~severed, severed], np.zeros(inputs.shape[1] + 1)
        if min(ending.sum() for ending in endings) < inputs.shape[1] + 3:
            endings = [np.ones(len(inputs), bool)]
        else:
            from sklearn.linear_model import LogisticRegression

            scale = Scale.of(inputs)
            fitted = LogisticRegression().fit(scale(inputs), severed)
            odds[1:] = np.ravel(fitted.coef_) / scale.sd
            odds[0] = np.ravel(fitted.intercept_)[0] - odds[1:] @ scale.mean
        growths = {
            name: tuple(
                Growth.fit(inputs[e], gain[e], least[e], MOST_MODES[2], regressor) for e in endings
            )
            for name, (gain, least) in gains.items()
        }
        return cls(growths, odds)

    def predict(self, inputs: np.ndarray, name: str) -> np.ndarray:
        """The mean and sd (2, stations, values) of the likelier ending. A blend of the two would be
        like no solve, so the other ending only widens the sd."""
        found = [growth.predict(inputs) for growth in self.growths[name]]
        if len(found) == 1:
            return found[0]
        odds = self.odds[0] + inputs[0] @ self.odds[1:]
        (mean, sd), (other, _) = found[::-1] if odds > 0 else found
        chance = (1 - np.tanh(abs(odds) / 2)) / 2
        return np.array([mean, np.sqrt(sd**2 + chance * (other - mean) ** 2)])


@dataclass(frozen=True, eq=False)
class Undamaged:
    """The fields before damage starts, which know the displacement but no fracture parameter.

    Those are held at their values in `pinned`, which is NaN for the other parameters, and only the
    groups in `kept` are inputs. `onset` gives the logarithm of the displacement at the start.
    """

    pinned: np.ndarray
    kept: np.ndarray
    onset: SnapshotSurrogate
    parts: Mapping[str, SnapshotSurrogate]

    @classmethod
    def fit(
        cls,
        surrogate: CurveSurrogate,
        fracture: Collection[str],
        onsets: Sequence[float],
        displacements: np.ndarray,
        snapshots: Mapping[str, np.ndarray],
        regressor: RegressorName,
    ) -> Self:
        """`displacements` (solves, states) are those of the `snapshots` (solves, states, ...)."""
        groups, points = surrogate.groups, surrogate.points
        held = np.array([name in fracture for name in surrogate.names])
        pinned = np.where(held, np.median(points, axis=0), np.nan)
        kept = np.flatnonzero(~np.isin(groups.columns, np.flatnonzero(held)))
        inputs, unit, _ = groups(points)
        onset = SnapshotSurrogate.fit(inputs, np.log(onsets / unit)[:, None], 1, regressor)
        each = points.repeat(displacements.shape[1], axis=0)
        inputs = cls(pinned, kept, onset, {}).inputs(surrogate, each, displacements.ravel())
        parts = {
            name: SnapshotSurrogate.fit(
                inputs, rows.reshape(len(inputs), -1), MOST_MODES[1], regressor
            )
            for name, rows in snapshots.items()
        }
        return cls(pinned, kept, onset, parts)

    def inputs(self, surrogate: CurveSurrogate, points: np.ndarray, at: np.ndarray) -> np.ndarray:
        inputs, unit, _ = surrogate.groups(np.where(np.isnan(self.pinned), points, self.pinned))
        return np.column_stack([inputs[:, self.kept], np.log(at / unit)])


@dataclass(frozen=True, eq=False)
class FieldSurrogate:
    """`parts` holds each field's surrogate in each stage, and `shapes` its array's shape. Fields
    named in `proportional` are learned per unit of the curve's displacement, which makes them
    obey the similarity laws as the others do."""

    curves: CurveSurrogate
    parts: Mapping[str, tuple[SnapshotSurrogate, ...]]
    shapes: Mapping[str, tuple[int, ...]]
    proportional: tuple[str, ...]
    drop: Drop | None = None
    undamaged: Undamaged | None = None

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
        growing: Collection[str] = (),
        onsets: Sequence[float] | None = None,
        fracture: Collection[str] = (),
    ) -> Self:
        """`curves`, `floor` and `reach` are what `surrogate` was fitted with. The readers, one a
        curve, are used one at a time, so they need not all be in memory. Fields named in `growing`
        never fall, and in the drop their gain is learned. `onsets` are the displacements, one a
        curve, up to which the parameters named in `fracture` have no effect."""
        snapshots: dict[str, list[np.ndarray]] = {}
        ended, displacements = common_end(curves, floor, reach)[0], []
        for i, (curve, cut, read) in enumerate(zip(curves, ended, readers, strict=True)):
            places, row = locate(cut, _STAGES), len(cut.force) - 1
            places[-1] = row, curve.displacement[row], curve.force[row]
            if onsets is not None:
                last = min(onsets[i], places[_BEFORE_DROP - 1, 1])
                places = np.vstack([places, _early(cut, places[0, 1], last, i, len(curves))])
            displacements.append(places[:, 1])
            found = [read(*place) for place in places]
            for name in found[0]:
                units = places[:, 1] if name in proportional else np.ones(len(places))
                scaled = [fields[name] / unit for fields, unit in zip(found, units, strict=True)]
                snapshots.setdefault(name, []).append(np.array(scaled, np.float32))
        shapes = {name: rows[0].shape[1:] for name, rows in snapshots.items()}
        at, count = np.array(displacements), len(_STAGES)
        stacks = {name: np.reshape(rows, (*at.shape, -1)) for name, rows in snapshots.items()}
        inputs, parts, gains = surrogate.groups(surrogate.points)[0], {}, {}
        for name, stack in stacks.items():
            parts[name] = _stages(inputs, stack, 2 if name in growing else len(STATIONS), regressor)
            if name in growing:
                gains[name] = _gains(stack, at if name in proportional else np.ones_like(at))
        drop = undamaged = None
        if gains:
            severed = np.array([curve.force[-1] < SEVERED * curve.force.max() for curve in curves])
            drop = Drop.fit(inputs, gains, severed, regressor)
        if onsets is not None:
            early = {name: stack[:, count:] for name, stack in stacks.items()}
            ends = np.minimum(onsets, at[:, _BEFORE_DROP - 1]).tolist()
            undamaged = Undamaged.fit(surrogate, fracture, ends, at[:, count:], early, regressor)
        return cls(surrogate, parts, shapes, tuple(proportional), drop, undamaged)

    def predict(self, point: np.ndarray, stage: float, name: str) -> tuple[np.ndarray, np.ndarray]:
        """One field and its sd, for one row of parameters. That sd is at this stage: it leaves out
        the uncertainty about the displacement at which the stage is reached."""
        inputs, curve = self.curves.groups(point[None])[0], self.curves.predict(point[None])
        size, stages = np.prod(self.shapes[name]), _STAGES
        found = [np.reshape(part.predict(inputs), (2, -1, size)) for part in self.parts[name]]
        units = self._units(name, at_stage(curve, stages).displacement)[:, None]
        stack = np.concatenate(found, axis=1)
        stack = stack * units[: stack.shape[1]]
        if self.drop and name in self.drop.growths:
            gain, start = self.drop.predict(inputs, name) * units[_BEFORE_DROP:], stack[:, -1:]
            stack = np.concatenate([stack, [start[0] + gain[0], np.hypot(start[1], gain[1])]], 1)
        if self.undamaged and stage < 2:
            onset = self._onset(self.undamaged, point, curve)
            # Until the first station everything grows in proportion, as it does without damage.
            first = float(np.clip(stage, min(stages[0], onset), onset))
            early = self._undamaged(self.undamaged, point, at_stage(curve, np.array([first])), name)
            later = stages > onset
            stages = np.concatenate([[first], stages[later]])
            stack = np.concatenate([early, stack[:, later]], axis=1)
        weights = np.array([np.interp(stage, [0, *stages], e) for e in np.eye(len(stages) + 1)])
        mean, sd = (weights[1:] @ stack).reshape(2, *self.shapes[name])
        return mean, sd

    def _units(self, name: str, displacement: np.ndarray) -> np.ndarray:
        return displacement if name in self.proportional else np.ones_like(displacement)

    def _onset(self, undamaged: Undamaged, point: np.ndarray, curve: Curve) -> float:
        """As a stage, and before the drop."""
        inputs, unit, _ = self.curves.groups(point[None])
        displacement = unit[0] * np.exp(undamaged.onset.predict(inputs)[0].item())
        stage = np.interp(displacement, curve.displacement[0], _node_stages(curve.force[0]))
        return min(float(stage), 2 - 1e-6)

    def _undamaged(
        self, undamaged: Undamaged, point: np.ndarray, at: Curve, name: str
    ) -> np.ndarray:
        inputs = undamaged.inputs(self.curves, point[None], at.displacement)
        return np.array(undamaged.parts[name].predict(inputs)) * self._units(name, at.displacement)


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


def _early(curve: Curve, first: float, onset: float, index: int, solves: int) -> np.ndarray:
    """Places like those of `locate`, from the first station to the onset. Steps of the golden ratio
    shift them from one solve to the next, so that together they leave no gap."""
    count = max(UNDAMAGED_STATES // solves, 1)
    shares = (np.arange(count) + index * (np.sqrt(5) - 1) / 2 % 1) / count
    wanted = onset * min(first / onset, 1.0) ** shares
    ascending = np.maximum.accumulate(curve.displacement)
    rows = np.interp(wanted, ascending, np.arange(len(ascending)))
    return np.column_stack([rows, wanted, curve.at(rows).force])


def _gains(snapshots: np.ndarray, units: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Since stage 2, at each later station in its own unit; and the least gain that counts."""
    last, later = _BEFORE_DROP - 1, slice(_BEFORE_DROP, len(_STAGES))
    start = snapshots[:, [last]] * (units[:, [last]] / units[:, later])[..., None].astype("f4")
    least = LEAST_GAIN * np.abs(start).mean(axis=2, keepdims=True) + 1e-20
    return np.maximum(snapshots[:, later] - start, 0), least


def _stages(
    inputs: np.ndarray, snapshots: np.ndarray, count: int, regressor: RegressorName
) -> tuple[SnapshotSurrogate, ...]:
    """The first `count` stages. `snapshots` is (solves, stations, values), and a stage's stations
    share one set of coefficients."""
    pieces = np.split(snapshots, np.cumsum([len(shares) for shares in STATIONS]), axis=1)
    return tuple(
        SnapshotSurrogate.fit(inputs, piece.reshape(len(piece), -1), most, regressor)
        for piece, most in zip(pieces[:count], MOST_MODES, strict=False)
    )
