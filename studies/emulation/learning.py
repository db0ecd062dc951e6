"""Train a surrogate over the whole prior, adding solves until fresh ones agree with it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.special import ndtri

from ... import doe
from ...mcmc import Prior, Uniform
from ...surrogates import Curve, CurveSurrogate, Similarity
from ...surrogates.regression import RegressorName
from ..errors import RunError
from ..inverse.forward.solves import ForwardModel, Solve, reaches_zero
from .anchored import Anchored
from .outcomes import DROP_ERROR, UNITS, as_nodes, figures

BATCH, FEWEST, MOST_ADDED = 16, 48, 160
# The share of an outcome's variance over the prior that a good surrogate may miss.
GOOD = 0.02

Figures = Mapping[str, np.ndarray]


def from_cube(priors: Mapping[str, Prior], cube: np.ndarray) -> np.ndarray:
    """The parameters at these quantiles of their priors."""
    scores = ndtri(np.clip(cube, 1e-9, 1 - 1e-9)).T
    return np.column_stack([p.value(s) for p, s in zip(priors.values(), scores, strict=True)])


@dataclass
class Samples:
    """The solves of one model so far, and the surrogates that they train."""

    model: ForwardModel
    priors: Mapping[str, Prior]
    floor: float = 0.5
    regressor: RegressorName = "gp"
    points: list[np.ndarray] = field(default_factory=list)
    curves: list[Curve] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)

    def solve(self, points: np.ndarray) -> list[Curve | str]:
        found = self.model.solve([dict(zip(self.priors, p, strict=True)) for p in points.tolist()])
        for point, answer in zip(points, found, strict=True):
            if isinstance(answer, str):
                self.failures.append(answer)
            elif not any((point == known).all() for known in self.points):
                self.points.append(point)
                self.curves.append(answer)
        return found

    def design(self, count: int, seed: int, start: int = 0) -> np.ndarray:
        """Closer together towards the ends of each range, where a regressor has least support, and
        at the low end of one that spans decades, where the curve changes fastest."""
        cube = doe.sobol(count, len(self.priors), seed, start)
        cube = (cube + np.sin(np.pi / 2 * cube) ** 2) / 2
        points = from_cube(self.priors, cube)
        for i, prior in enumerate(self.priors.values()):
            if isinstance(prior, Uniform) and prior.low > 0:
                points[:, i] = np.sqrt(
                    points[:, i] * prior.low * (prior.high / prior.low) ** cube[:, i]
                )
        return points

    def fit(self, regressor: RegressorName | None = None) -> CurveSurrogate:
        failed = len(self.failures)
        if len(self.curves) < max(len(self.priors) + 3, failed // 3):
            raise RunError(
                f"{failed} of {failed + len(self.curves)} solves failed, which leaves too few to "
                f"learn from. The first: {self.failures[0]}. Narrow the ranges"
            )
        return CurveSurrogate.fit(
            list(self.priors),
            np.array(self.points),
            self.curves,
            similarity=self.model.similarity,
            linear=[name for name, prior in self.priors.items() if reaches_zero(prior)],
            floor=self.floor,
            regressor=regressor or self.regressor,
        )


@dataclass(frozen=True)
class Recorded:
    """A model that knows only the points of these solves."""

    solves: Sequence[Solve]
    similarity: Similarity = field(default_factory=Similarity)

    def solve(self, points: Sequence[Mapping[str, float]]) -> list[Curve | str]:
        known = {tuple(s.values.values()): s.failure or s.curves[0] for s in self.solves}
        return [known[tuple(point.values())] for point in points]


def left_out(samples: Samples, count: int, seed: int) -> dict[str, float]:
    """As `learn` returns, for the first `count` samples, each predicted from all the others."""
    surrogate = samples.fit()
    spread = from_cube(samples.priors, doe.sobol(512, len(samples.priors), seed))
    true, guess = (
        {name: row[:count] for name, row in figures(curves).items()}
        for curves in (as_nodes(samples.curves, samples.floor), surrogate.leave_one_out())
    )
    return _shares(guess, true, figures(surrogate.predict(spread)))


def learn(samples: Samples, seed: int) -> dict[str, float]:
    """Add solves to `samples`. Returns the share of each outcome's variance that was missed at the
    last batch, by the surrogate that had not yet seen it."""
    # Not the calibration's own seed, whose first points have been solved already.
    seed += 1000
    added = max(min(FEWEST, 8 * len(samples.priors) + 8) - len(samples.points), 0)
    samples.solve(samples.design(added, seed))
    spread = from_cube(samples.priors, doe.sobol(512, len(samples.priors), seed + 1))
    while True:
        surrogate, known = Anchored.of(samples.fit()), len(samples.points)
        samples.solve(samples.design(BATCH, seed, start=added))
        added += BATCH
        missed = _missed(surrogate, samples, known, spread)
        good = max(missed[name] for name in UNITS) <= GOOD
        # Over wide priors the drop varies severalfold, so a small share of that variance can still
        # be many times the error that one answer may have.
        if added >= MOST_ADDED or (good and _drop_error(surrogate, samples, known) <= DROP_ERROR):
            return missed


def _drop_error(surrogate: CurveSurrogate, samples: Samples, known: int) -> float:
    """The largest relative error of the failure displacement after the first `known` samples."""
    true = figures(as_nodes(samples.curves, samples.floor))["failure_displacement"][known:]
    guess = figures(surrogate.predict(np.array(samples.points[known:])))["failure_displacement"]
    return float(np.abs(guess / true - 1).max())


def _missed(
    surrogate: CurveSurrogate, samples: Samples, known: int, spread: np.ndarray
) -> dict[str, float]:
    """At the samples after the first `known`."""
    over_prior = figures(surrogate.predict(spread))
    if known == len(samples.points):
        return dict.fromkeys(over_prior, 1.0)
    true = figures(as_nodes(samples.curves[known:], samples.floor))
    guess = figures(surrogate.predict(np.array(samples.points[known:])))
    return _shares(guess, true, over_prior)


def _shares(guess: Figures, true: Figures, over_prior: Figures) -> dict[str, float]:
    # An outcome that hardly varies need only be right to about half a percent.
    scale = {name: max(row.std(), 0.03 * row.mean(), 1e-9) for name, row in over_prior.items()}
    return {name: float(np.mean(((guess[name] - true[name]) / scale[name]) ** 2)) for name in true}
