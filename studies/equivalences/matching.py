"""Find the parameters of a model that give each of several curves."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np
from scipy.optimize import least_squares
from scipy.special import ndtr

from ... import doe, mcmc
from ...surrogates import Curve, CurveSurrogate
from ...surrogates.batches import stacked
from ..display import View, displayed
from ..emulation.whole_prior import design, first_count, from_cube
from ..errors import RunError
from ..formats import described
from ..inverse.emulator.ledger import Batch, Ledger, learn, points_of
from ..inverse.forward.solves import Solve
from ..inverse.observations.measurement import Measurement
from ..inverse.observations.stations import Stations
from ..records.channels.signals import BROKEN

# Curves are as good as the same if they differ by under this fraction of the peak: a test's noise.
SAME = 0.005
MOST_ROUNDS, STARTS, PARTICLES = 6, 3, 400
# A guess is worth a solve if it promises this fraction of the best misfit so far, less this much.
GAIN, LEAST_GAIN = 0.97, SAME / 20


@dataclass(frozen=True, eq=False)
class Goal:
    """A curve to match, read at the stations that a calibration would use: these compare forces
    on a plateau and displacements on a cliff."""

    stations: Stations
    values: np.ndarray

    @classmethod
    def of(cls, curve: Curve) -> Self:
        # How far a solve's last step overshoots half the peak is chance, and must not count.
        curve = curve.down_to(BROKEN)
        dense = curve.at(np.linspace(0, len(curve.force) - 1, 2000))
        stations = Stations.along([Measurement(dense.displacement, dense.force)])
        return cls(stations, stations.read(stacked([dense]))[0])

    def residual(self, curves: Curve) -> np.ndarray:
        """(curves, stations), scaled so that a row's norm is its RMS over the peak."""
        return (self.stations.read(curves, self.values) - self.values) / np.sqrt(len(self.values))

    def misfit(self, curves: Curve) -> np.ndarray:
        return np.linalg.norm(self.residual(curves), axis=1)


@dataclass(frozen=True, eq=False)
class Closest:
    """The best full solve, and points (count, parameters) whose curves are nearly as close."""

    point: np.ndarray
    curve: Curve
    misfit: float
    rivals: np.ndarray


def match(ledger: Ledger, curves: Sequence[Curve], seed: int, phase: str) -> list[Closest]:
    """One surrogate serves all the curves. Its best guesses are solved and learned, until it
    promises no more than the solves have given."""
    goals, priors = [Goal.of(curve) for curve in curves], ledger.priors

    def propose(surrogate: CurveSurrogate) -> Batch | None:
        guesses = [(*_best_guess(priors, surrogate, goal, seed), goal) for goal in goals]
        better = [
            x
            for x, promised, goal in guesses
            if promised < GAIN * _best(ledger, goal)[1] - LEAST_GAIN
        ]
        return Batch(phase, values=np.array(better)) if better else None

    first = replace(design(priors, first_count(priors), seed), phase=phase)
    # A curve is censored where it ends, so the surrogate's must end where the goals are cut.
    surrogate = learn(ledger, first, partial(ledger.fit, floor=BROKEN), propose, rounds=MOST_ROUNDS)
    found = []
    for goal in goals:
        solve, misfit = _best(ledger, goal)
        point = points_of([solve])[0]
        rivals = _rivals(priors, surrogate, goal, point, np.random.default_rng(seed))
        found.append(Closest(point, solve.curves[0], misfit, np.vstack([point, rivals])))
    return found


def _best(ledger: Ledger, goal: Goal) -> tuple[Solve, float]:
    misfits = goal.misfit(stacked([solve.curves[0].down_to(BROKEN) for solve in ledger.succeeded]))
    if not np.isfinite(misfits).any():
        raise RunError("no solve gave a curve to compare with")
    return ledger.succeeded[np.nanargmin(misfits)], float(np.nanmin(misfits))


def _best_guess(
    priors: Mapping[str, mcmc.Prior], surrogate: CurveSurrogate, goal: Goal, seed: int
) -> tuple[np.ndarray, float]:
    def residual(cube: np.ndarray) -> np.ndarray:
        return goal.residual(surrogate.predict(from_cube(priors, cube)))

    def slopes(x: np.ndarray) -> np.ndarray:
        steps = np.where(x < 0.5, 1e-3, -1e-3)
        rows = residual(np.vstack([x, x + np.diag(steps)]))
        return (rows[1:] - rows[0]).T / steps

    cube = doe.sobol(512, len(priors), seed)
    starts = cube[np.argsort(np.linalg.norm(residual(cube), axis=1))[:STARTS]]
    fits = [
        least_squares(lambda x: residual(x[None])[0], start, slopes, (0, 1), max_nfev=40)  # pyright: ignore[reportArgumentType]
        for start in starts
    ]
    best = min(fits, key=lambda fit: fit.cost)
    return from_cube(priors, best.x[None])[0], float(np.sqrt(2 * best.cost))


def _rivals(
    priors: Mapping[str, mcmc.Prior],
    surrogate: CurveSurrogate,
    goal: Goal,
    best: np.ndarray,
    rng: np.random.Generator,
) -> np.ndarray:
    """Points whose squared misfit is within SAME² of the best's."""
    count, least = len(best), goal.misfit(surrogate.predict(best[None]))[0] ** 2

    def excess(scores: np.ndarray) -> np.ndarray:
        curves = surrogate.predict(from_cube(priors, ndtr(scores)))
        return (goal.misfit(curves) ** 2 - least) / SAME**2

    def density(scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        # Level within the set and falling fast outside, so that the particles fill it.
        over = np.maximum(excess(scores) - 1, 0)
        return -0.5 * np.sum(scores**2, axis=1) - 4 * count * over, over[:, None]

    scores = mcmc.temper(density, np.zeros(count), np.ones(count), rng, PARTICLES).points
    return from_cube(priors, ndtr(scores[excess(scores) <= 1]))


# Over this RMS misfit, as a fraction of the peak, two models do not give the same curve.
NO_MATCH = 0.02


@dataclass(frozen=True, eq=False)
class Match:
    """The closest that `model` comes to the curve at one `value` of the swept parameter.

    `curve` is the full solve at `values`, and `misfit` its RMS distance over the peak. `intervals`
    span the values that do nearly as well. `open` names those that the curve hardly fixes, and
    `at_bound` those whose interval runs into the end of their range.
    """

    value: float
    model: str
    values: dict[str, float]
    intervals: dict[str, tuple[float, float]]
    curve: Curve
    misfit: float
    failure_error: float
    open: tuple[str, ...]
    at_bound: tuple[str, ...]

    @property
    def verdict(self) -> str:
        findings = ["no match"] if self.misfit > NO_MATCH else []
        findings += [f"ridge in {', '.join(self.open)}"] if self.open else []
        findings += [f"range ends for {', '.join(self.at_bound)}"] if self.at_bound else []
        return "; ".join(findings) or "unique"


@displayed
@dataclass(frozen=True, eq=False)
class Equivalence:
    """`curves` are those of `model` at each value of `parameter`, and `matches` are by model."""

    model: str
    parameter: str
    curves: dict[float, Curve]
    matches: dict[str, list[Match]]

    def _headline(self) -> str:
        others = ", ".join(self.matches)
        return f"{self.model} at {len(self.curves)} values of {self.parameter}, matched by {others}"

    def _view(self) -> View:
        every = [match for matches in self.matches.values() for match in matches]
        rows = [(m.model, m.value, described(m.values), m.misfit, m.verdict) for m in every]
        return View(
            [("model", self.parameter, "values", "misfit", "verdict"), *rows],
            {
                f"{self.parameter} = {x:.4g}": (c.displacement, c.force)
                for x, c in self.curves.items()
            },
            {f"{m.model} at {m.value:.4g}": (m.curve.displacement, m.curve.force) for m in every},
        )
