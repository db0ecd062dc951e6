"""Fit the surrogates that serve the posterior best.

No one way of cutting curves into stages suits a cliff, a neck and a slow fall alike, and solves far
from the data may help or blur. Fitting is cheap, so cross-validation near the data decides.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from ....surrogates import Curve, CurveSurrogate
from ....surrogates.regression import RegressorName
from ...errors import RunError
from ...formats import described
from ..forward.solves import Solve, reaches_zero
from .approximation import Approximation
from .ledger import Ledger, batches
from .staged_training import staged_surrogate
from .unknowns import Problem

# A surrogate is needed a little beyond the record, since the last stations lean forward.
REACH = 1.1


# The shares of the solves, nearest the data first, that a surrogate may learn from.
SHARES = (1.0, 0.75, 0.5)
# A later choice knows less of the curves, so it must be this much more exact than an earlier one.
GAIN = 0.8
# In log density: how far under the best a point may lie and still be taken for a possible draw.
PLAUSIBLE = 12.0

T = TypeVar("T")


@dataclass(frozen=True)
class Recipe:
    """`tilt` places the second landmark, `short` curves end just beyond the record, and `laws` is
    the most similarity laws to use."""

    tilt: float = 0.0
    short: bool = False
    laws: int = 2


# On logarithmic scales a neck falls with a slope of less than 2, and a break with more.
CHANGES = ({"tilt": 2.0}, {"short": True}, {"laws": 0})


def train(ledger: Ledger, candidates: np.ndarray, regressor: RegressorName = "gp") -> Approximation:
    """`candidates` are scores that may fit the data."""
    _require_enough(ledger)
    ledger.progress.phase("training the surrogate")
    problem = ledger.problem
    staged = [
        staged_surrogate(problem, index, ledger.succeeded, candidates, regressor)
        for index in range(len(problem.stages))
    ]
    if staged and all(staged):
        return Approximation(problem, tuple(filter(None, staged))).anchored(candidates)
    school = _School.of(problem, ledger.succeeded, np.median(candidates, axis=0), regressor)
    count = len(school.solves)
    fewest = min(5 * len(problem.priors) + 8, count)
    sizes = list(dict.fromkeys(max(round(share * count), fewest) for share in SHARES))
    middle = np.arange(sizes[len(sizes) // 2])
    recipes = [school.recipe(i, middle) for i in range(len(problem.experiments))]
    kept = np.arange(_first_good((n, school.error(recipes, np.arange(n))) for n in sizes))
    while True:
        found = school.approximation(recipes, kept).anchored(candidates)
        if len(kept) == count:
            return found
        # A surrogate that allows a fit where a solve has shown none must learn that solve.
        density = found(school.scores)[0]
        wider = np.union1d(kept, np.flatnonzero(density > np.nanmax(density) - PLAUSIBLE))
        if len(wider) == len(kept):
            return found
        kept = wider


def _first_good(choices: Iterable[tuple[T, float]]) -> T:
    errors = dict(choices)
    least = min(errors.values())
    return next(choice for choice, error in errors.items() if GAIN * error <= least)


@dataclass(frozen=True, eq=False)
class _School:
    """The `solves`, by rising `misfit`. Their `scores` all have the same, typical nuisances."""

    problem: Problem
    solves: list[Solve]
    scores: np.ndarray
    misfit: np.ndarray
    regressor: RegressorName

    @classmethod
    def of(
        cls, problem: Problem, solves: list[Solve], typical: np.ndarray, regressor: RegressorName
    ) -> "_School":
        scores, count = np.array([solve.scores for solve in solves]), len(problem.priors)
        scores[:, count:] = typical[count:]
        misfit = np.mean(problem.density(scores, batches(problem, solves))[1] ** 2, axis=1)
        order = np.argsort(misfit, kind="stable")
        return cls(problem, [solves[i] for i in order], scores[order], misfit[order], regressor)

    @cached_property
    def _fitted(self) -> dict[tuple[int, Recipe, bytes], tuple[CurveSurrogate, float]]:
        return {}

    def fit(self, index: int, recipe: Recipe, rows: np.ndarray) -> tuple[CurveSurrogate, float]:
        """One experiment's surrogate from these solves, and its error near the data."""
        key = index, recipe, rows.tobytes()
        if key not in self._fitted:
            surrogate = self._surrogate(index, recipe, rows)
            self._fitted[key] = surrogate, self._cross_validated(index, surrogate)
        return self._fitted[key]

    def recipe(self, index: int, rows: np.ndarray) -> Recipe:
        recipe = Recipe()
        for change in CHANGES:
            pair = recipe, replace(recipe, **change)
            recipe = _first_good((each, self.fit(index, each, rows)[1]) for each in pair)
        return recipe

    def error(self, recipes: list[Recipe], rows: np.ndarray) -> float:
        return sum(self.fit(i, recipe, rows)[1] for i, recipe in enumerate(recipes))

    def approximation(self, recipes: list[Recipe], rows: np.ndarray) -> Approximation:
        surrogates = tuple(self.fit(i, recipe, rows)[0] for i, recipe in enumerate(recipes))
        of_maps = self.problem.maps.fit([self.solves[row] for row in rows], self.regressor)
        return Approximation(self.problem, surrogates, of_maps=of_maps)

    def _surrogate(self, index: int, recipe: Recipe, rows: np.ndarray) -> CurveSurrogate:
        experiment, solves = self.problem.experiments[index], [self.solves[row] for row in rows]
        reach, similarity = REACH * experiment.observation.length, experiment.model.similarity
        return CurveSurrogate.fit(
            self.problem.names,
            np.array([list(solve.values.values()) for solve in solves]),
            [solve.curves[index].up_to(reach if recipe.short else np.inf) for solve in solves],
            similarity=replace(similarity, laws=min(similarity.laws, recipe.laws)),
            linear=[name for name, prior in self.problem.priors.items() if reaches_zero(prior)],
            floor=experiment.observation.floor,
            reach=reach,
            tilt=recipe.tilt,
            doubt=(self.misfit[rows] / (self.misfit[rows].max() or 1)) ** 2,
            regressor=self.regressor,
        )

    def _cross_validated(self, index: int, surrogate: CurveSurrogate) -> float:
        """The mean length of its error at the nearest solves, as the likelihood measures length."""
        observation = self.problem.experiments[index].observation
        count = min(max(len(self.solves) // 3, 12), len(surrogate.points))
        nuisances = self.problem.split(self.scores[:count])[1][index]
        true = observation.residual(batches(self.problem, self.solves[:count])[index], nuisances)
        guess = surrogate.leave_one_out()
        miss = (
            observation.residual(Curve(guess.displacement[:count], guess.force[:count]), nuisances)
            - true
        )
        sizes = observation.sizes(nuisances)
        centre, off = (observation.likelihood.log_density(r, sizes) for r in (0 * miss, miss))
        return float(np.nan_to_num(np.mean(np.sqrt(np.abs(centre - off))), nan=np.inf))


def _require_enough(ledger: Ledger) -> None:
    good, count = len(ledger.succeeded), len(ledger.solves)
    if good < max(len(ledger.problem.priors) + 3, count // 4):
        first = next(solve for solve in ledger.solves if solve.failure is not None)
        raise RunError(
            f"{count - good} of {count} solves failed, which leaves too few to learn from. The "
            f"first, at {described(first.values)}: {first.failure}. Narrow the priors to where "
            "the model can be solved"
        )
