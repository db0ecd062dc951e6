"""A surrogate of load curves: POD and Gaussian processes per stage, in dimensionless groups."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from .groups import Groups, Similarity
from .pod import POD
from .regression import REGRESSORS, Regressor, RegressorName
from .stages import Curve, decode, encode

SCALARS = 4
MOST_MODES = (4, 8, 6)
TOLERANCE = 3e-5
# The force error that no regressor knows of: chords between the nodes, and the modes left out.
RESOLUTION = 1.5e-4
# An error in a node's displacement mostly slides it along the curve, except on a cliff.
DISPLACEMENT_WEIGHTS = (0.3, 0.05, 0.1)


class Predictor(ABC):
    """What follows from a surrogate's features and their error."""

    points: np.ndarray
    regressor: Regressor

    @abstractmethod
    def features(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]: ...

    @abstractmethod
    def curves(self, features: np.ndarray) -> Curve: ...

    @cached_property
    def error_root(self) -> np.ndarray:
        return correlation_root(self.regressor)

    def predict(self, points: np.ndarray) -> Curve:
        """One curve a row of `points`, whose columns are `names`."""
        return self.curves(self.features(points)[0])

    def draw(self, points: np.ndarray, rng: np.random.Generator) -> Curve:
        """As `predict`, with a random error of the size that the surrogate expects of itself."""
        mean, sd = self.features(points)
        # A regressor's sd takes its hyperparameters for known, though the same samples chose them.
        # This is Akaike's correction for that, in his final prediction error.
        samples, chosen = len(self.points), self.regressor.inputs.shape[1] + 3
        sd = sd * np.sqrt((samples + chosen) / max(samples - chosen, samples / 3))
        drawn = self.curves(mean + sd * (rng.standard_normal(sd.shape) @ self.error_root.T))
        return replace(drawn, force=drawn.force * rng.normal(1, RESOLUTION, (len(points), 1)))


@dataclass(frozen=True, eq=False)
class CurveSurrogate(Predictor):
    """A curve is a short vector of *features*: four logarithms that place its landmarks, then the
    POD coefficients of each stage. `points` are the parameters that it was trained at."""

    names: tuple[str, ...]
    points: np.ndarray
    groups: Groups
    bases: tuple[POD, ...]
    regressor: Regressor
    tilt: float = 0.0

    @classmethod
    def fit(
        cls,
        names: Sequence[str],
        points: np.ndarray,
        curves: Sequence[Curve],
        *,
        similarity: Similarity | None = None,
        linear: Collection[str] = (),
        floor: float = 0.5,
        reach: float = np.inf,
        tilt: float = 0.0,
        doubt: np.ndarray | None = None,
        regressor: RegressorName = "gp",
    ) -> Self:
        """Curves are learned until the force falls to `floor` times the peak, or they end. If
        some end unbroken, nothing is needed beyond the displacement `reach`. For `linear` see
        `Groups.choose`, for `tilt`, `stages`, and for `doubt`, `GaussianProcess.fit`."""
        if len(curves) != len(points) or len(points) < len(names) + 3:
            raise ValueError(f"need one curve a point, and {len(names) + 3} points or more")
        curves, broken = common_end(curves, floor, reach)
        similarity = similarity or Similarity()
        if not broken:  # The end of such a curve does not scale with the material.
            similarity = replace(similarity, laws=min(similarity.laws, 1))
        groups = Groups.choose(names, points, similarity, linear)
        inputs, *units = groups(points)
        scalars, shapes = zip(*(encode(curve, tilt) for curve in curves), strict=True)
        features, bases = [np.array(scalars) - _log_units(*units)], []
        for stage, snapshots in enumerate(map(np.array, zip(*shapes, strict=True))):
            weights = np.repeat([DISPLACEMENT_WEIGHTS[stage], 1], snapshots.shape[1] // 2)
            bases.append(POD.fit(snapshots, weights, TOLERANCE, MOST_MODES[stage]))
            features.append(bases[-1].coefficients(snapshots))
        fitted = REGRESSORS[regressor].fit(inputs, np.hstack(features), doubt)
        return cls(tuple(names), points, groups, tuple(bases), fitted, tilt)

    def features(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Their means and sds. The covariance is diag(sd) R Rᵀ diag(sd), with R `error_root`."""
        inputs, *units = self.groups(points)
        mean, sd = self.regressor.predict(inputs)
        mean[:, :SCALARS] += _log_units(*units)
        return mean, sd

    def curves(self, features: np.ndarray) -> Curve:
        shapes, start = [], SCALARS
        for basis in self.bases:
            shapes.append(basis.snapshots(features[:, start : start + len(basis.modes)]))
            start += len(basis.modes)
        # Far outside the training points a landmark can be anything; keep it a number.
        return decode(np.clip(features[:, :SCALARS], -60, 60), shapes)

    def leave_one_out(self) -> Curve:
        """Each training curve as the others predict it, with the bases and hyperparameters kept."""
        mean, _ = self.regressor.leave_one_out()
        mean[:, :SCALARS] += _log_units(*self.groups(self.points)[1:])
        return self.curves(mean)


def correlation_root(regressor: Regressor) -> np.ndarray:
    """Errors of the features are far from independent: a misplaced landmark comes with a shape that
    makes up for it. Their correlation is taken from cross-validation."""
    mean, sd = regressor.leave_one_out()
    errors = (regressor.outputs - mean) / sd
    errors /= np.sqrt(np.mean(errors**2, axis=0)) + 1e-12
    correlation = errors.T @ errors / len(errors)
    return np.linalg.cholesky(0.95 * correlation + 0.05 * np.eye(len(correlation)))


def _log_units(displacement: np.ndarray, force: np.ndarray) -> np.ndarray:
    scalars = np.zeros((len(force), SCALARS))
    scalars[:, 0], scalars[:, 1] = np.log(force / displacement), np.log(force)
    return scalars


def common_end(curves: Sequence[Curve], floor: float, reach: float) -> tuple[list[Curve], bool]:
    """End all the curves by one rule where that is possible, since a change of rule across the
    parameters is a kink to learn. Also says whether they all broke."""
    rows = [curve.falls_to(floor) for curve in curves]
    cut = [curve.down_to(floor) for curve in curves]
    if None not in rows:
        return cut, True
    unbroken = min(c.displacement[-1] for c, row in zip(cut, rows, strict=True) if row is None)
    shortest = min(curve.displacement[-1] for curve in cut)
    return [curve.up_to(shortest if shortest >= reach else unbroken) for curve in cut], False
