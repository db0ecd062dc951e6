"""A surrogate of load curves for a model with a threshold, whose two parts are learned apart.

Before the onset of damage a curve is the undamaged one, which knows nothing of the fracture
parameters. It is learned from the others alone, as displacement and force against the threshold
that would start damage there. Any threshold's onset is then a point on it. Only the drop, from
there on and relative to that point, takes all the parameters.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.ndimage import gaussian_filter1d

from .curves import TOLERANCE, CurveSurrogate, Predictor, correlation_root
from .groups import Groups, Similarity
from .onsets import Onsets
from .pod import POD
from .regression import REGRESSORS, Regressor, RegressorName
from .stages import DROP, NODES, Curve, decode_from, encode_from

LEVELS, MOST_MODES, MOST_DROP_MODES = 128, 8, (4, 5)
DROP_NODES = (np.linspace(0, 1, 25)[1:], NODES[2])
# The drop is taken from this fraction of the threshold, so that it surely starts undamaged.
EARLY = 0.96
# Past the last level the curve is carried straight on, and is unsure by this fraction of the way.
GUESS = 0.3
# The features start with the logarithms of the two units, and of the threshold in those units.
GIVEN = 3

# A parameter's name, a fixed value, or a function of several parameters.
Threshold = str | float | Onsets


@dataclass(frozen=True, eq=False)
class Undamaged:
    """A curve without damage, and at each row the threshold at which damage would start there."""

    curve: Curve
    onset: np.ndarray

    def at(self, thresholds: np.ndarray) -> np.ndarray:
        """The logarithms of displacement and force. The first step is elastic."""
        rows = np.append(True, np.diff(self.onset[1:]) > 0)
        onset, found = self.onset[1:][rows], []
        for column in (self.curve.displacement, self.curve.force):
            y = np.maximum(column[1:][rows], 1e-300)
            back = max(len(y) - 3, 0)
            slope = np.log(y[-1] / y[back]) / max(np.log(onset[-1] / onset[back]), 1e-9)
            beyond = slope * np.log(np.maximum(thresholds / onset[-1], 1))
            before = np.log(np.minimum(thresholds / onset[0], 1)) / 2
            found.append(np.log(np.interp(thresholds, onset, y)) + beyond + before)
        return np.concatenate(found)


@dataclass(frozen=True, eq=False)
class Trunk:
    """The undamaged curves, at the logarithms `levels` of the threshold over its unit. `columns`
    pick the parameters that they depend on."""

    columns: np.ndarray
    groups: Groups
    levels: np.ndarray
    basis: POD
    regressor: Regressor

    @classmethod
    def fit(
        cls,
        names: Sequence[str],
        points: np.ndarray,
        curves: Sequence[Undamaged],
        *,
        plastic: Collection[str],
        highest: float,
        similarity: Similarity,
        linear: Collection[str] = (),
        noise_weights: np.ndarray | None = None,
        regressor: RegressorName = "gp",
    ) -> Self:
        """`plastic` names the parameters that act before the onset. No threshold over `highest` is
        of interest. `similarity` lists nothing of fracture."""
        columns = np.array([i for i, name in enumerate(names) if name in plastic])
        groups = Groups.choose(
            [name for name in names if name in plastic], points[:, columns], similarity, linear
        )
        inputs, u, force = groups(points[:, columns])
        first, last = np.array([curve.onset[[1, -1]] for curve in curves]).T / (u * force)
        low = np.log(first.min())
        high = max(np.log(min(np.median(last), highest / np.median(u * force))), low + 1)
        levels = _levels(curves, u * force, low, high)
        snapshots = np.array(
            [c.at(np.exp(levels) * w) for c, w in zip(curves, u * force, strict=True)]
        )
        snapshots -= np.log([u, force]).T.repeat(LEVELS, axis=1)
        basis = POD.fit(snapshots, np.repeat([0.3, 1], LEVELS), TOLERANCE, MOST_MODES)
        features = basis.coefficients(snapshots)
        if not len(basis.modes):  # The similarity laws leave nothing to learn.
            basis = replace(basis, modes=0 * snapshots[:1], duals=0 * snapshots[:1].T)
            features = np.zeros((len(curves), 1))
        return cls(
            columns,
            groups,
            levels,
            basis,
            REGRESSORS[regressor].fit(inputs, features, noise_weights),
        )

    def features(
        self, points: np.ndarray, thresholds: np.ndarray, log_sd: np.ndarray | float = 0.0
    ) -> tuple[np.ndarray, np.ndarray]:
        inputs, u, force = self.groups(points[:, self.columns])
        mean, sd = self.regressor.predict(inputs)
        given = np.log([u, force, EARLY * thresholds / (u * force)]).T
        unsure = np.zeros_like(given)
        unsure[:, -1] = np.hypot(GUESS * np.maximum(given[:, -1] - self.levels[-1], 0), log_sd)
        return np.hstack([given, mean]), np.hstack([unsure, sd])

    def curves(self, features: np.ndarray) -> Curve:
        """Each ends at its onset, where its nodes beyond that lie too."""
        logs = self.basis.snapshots(features[:, GIVEN:]).reshape(len(features), 2, -1)
        level, levels = np.clip(features[:, 2], -60, 60), self.levels
        node = np.clip(levels.searchsorted(level) - 1, 0, len(levels) - 2)
        share = (level - levels[node]) / (levels[node + 1] - levels[node])
        rows = np.arange(len(features))
        onset = logs[rows, :, node] + share[:, None] * (
            logs[rows, :, node + 1] - logs[rows, :, node]
        )
        logs = np.where(levels < level[:, None, None], logs, onset[..., None])
        logs = np.concatenate([logs, onset[..., None]], axis=2) + features[:, :2, None]
        return Curve(*np.exp(np.clip(logs, -60, 60)).transpose(1, 0, 2))


@dataclass(frozen=True, eq=False)
class StagedSurrogate(Predictor):
    """It is used as a `CurveSurrogate` is. `points` are those at which it learned a drop."""

    names: tuple[str, ...]
    points: np.ndarray
    groups: Groups
    bases: tuple[POD, ...]
    regressor: Regressor
    trunk: Trunk
    threshold: Threshold

    @classmethod
    def fit(
        cls,
        names: Sequence[str],
        points: np.ndarray,
        curves: Sequence[Curve],
        trunk: Trunk,
        threshold: Threshold,
        *,
        similarity: Similarity,
        linear: Collection[str] = (),
        noise_weights: np.ndarray | None = None,
        regressor: RegressorName = "gp",
    ) -> Self:
        """Each of `curves` goes on past its onset, and is learned to its end."""
        starts = trunk.curves(trunk.features(points, *thresholds_at(names, points, threshold))[0])
        drops = []
        for curve, start in zip(curves, starts.displacement[:, -1], strict=True):
            u, last = np.maximum.accumulate(curve.displacement), len(curve.force) - 1.0
            # Never on the cliff, even where the undamaged curve is badly known.
            start = min(start, (1 - 1e-3) * u[-2])
            rest = curve.between(float(np.interp(start, u, np.arange(len(u)))), last)
            end = len(rest.force) - 1.0
            turn = rest.falls_to(DROP) or end
            drops.append(encode_from([rest.between(0, turn), rest.between(turn, end)], DROP_NODES))
        lengths, shapes = zip(*drops, strict=True)
        features, bases = [np.log(lengths)], []
        for snapshots, most in zip(
            map(np.array, zip(*shapes, strict=True)), MOST_DROP_MODES, strict=True
        ):
            weights = np.repeat([0.1, 1], snapshots.shape[1] // 2)
            bases.append(POD.fit(snapshots, weights, 10 * TOLERANCE, most))
            features.append(bases[-1].coefficients(snapshots))
        groups = Groups.choose(names, points, similarity, linear)
        fitted = REGRESSORS[regressor].fit(groups(points)[0], np.hstack(features), noise_weights)
        return cls(tuple(names), points, groups, tuple(bases), fitted, trunk, threshold)

    def features(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        before = self.trunk.features(points, *thresholds_at(self.names, points, self.threshold))
        after = self.regressor.predict(self.groups(points)[0])
        return np.hstack([before[0], after[0]]), np.hstack([before[1], after[1]])

    def curves(self, features: np.ndarray) -> Curve:
        start = GIVEN + len(self.trunk.basis.modes)
        before, lengths = self.trunk.curves(features[:, :start]), features[:, start : start + 2]
        shapes, start = [], start + 2
        for basis in self.bases:
            shapes.append(basis.snapshots(features[:, start : start + len(basis.modes)]))
            start += len(basis.modes)
        return decode_from(before, np.exp(np.clip(lengths, -60, 60)), shapes)

    def leave_one_out(self) -> Curve:
        """Each training curve as the others predict it, in both parts."""
        trunk, features = self.trunk, self.features(self.points)[0]
        end = GIVEN + len(trunk.basis.modes)
        inputs = trunk.groups(self.points[:, trunk.columns])[0]
        same = np.abs(inputs[:, None] - trunk.regressor.inputs).sum(axis=2) < 1e-12
        own = same.any(axis=1)
        features[own, GIVEN:end] = trunk.regressor.leave_one_out()[0][same.argmax(axis=1)[own]]
        features[:, end:] = self.regressor.leave_one_out()[0]
        return self.curves(features)

    @cached_property
    def error_root(self) -> np.ndarray:
        before, after = map(correlation_root, (self.trunk.regressor, self.regressor))
        root, end = np.eye(GIVEN + len(before) + len(after)), GIVEN + len(before)
        root[GIVEN:end, GIVEN:end], root[end:, end:] = before, after
        return root


def _levels(curves: Sequence[Undamaged], units: np.ndarray, low: float, high: float) -> np.ndarray:
    """A third are even in the logarithm, a third in the threshold, for the neck, and a third
    where the curves bend, since a sharp knee is passed within a few per cent of the threshold."""
    fine = np.linspace(low, high, 2000)
    logs = np.array([c.at(np.exp(fine) * unit) for c, unit in zip(curves, units, strict=True)])
    bends = np.abs(gaussian_filter1d(np.diff(logs[:, len(fine) :], 2), 4)).mean(axis=0)
    bent = np.cumsum(np.pad(bends, 1) + 1e-12)
    places = (fine - low) / (high - low) + np.exp(fine - high) + bent / bent[-1]
    return np.interp(np.linspace(places[0], places[-1], LEVELS), places, fine)


def thresholds_at(
    names: Sequence[str], points: np.ndarray, threshold: Threshold
) -> tuple[np.ndarray, np.ndarray | float]:
    """And the sd of their logarithms."""
    if isinstance(threshold, Onsets):
        return threshold.predict(points)
    if isinstance(threshold, str):
        return points[:, list(names).index(threshold)], 0.0
    return np.full(len(points), threshold), 0.0


Surrogate = CurveSurrogate | StagedSurrogate
