"""Fit the surrogates that serve the posterior best.

Where solves do not branch, no one way of cutting curves into stages suits a sudden break, a neck
and a slow fall alike, and solves far from the data may help or blur. Fitting is cheap, so
cross-validation near the data decides.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np

from ....surrogates import Curve, CurveSurrogate
from ..forward.solves import Solve
from ..problem import Problem
from .approximation import Approximation
from .branched_training import branched_surrogate, nearest
from .ledger import Ledger
from .reading_surrogate import ReadingSurrogate

# A surrogate is needed a little beyond the record, since the last stations lean forward.
REACH = 1.1
# It learns from one of these fractions of the solves, nearest the data first, but from no fewer
# than so many for each parameter, and so many more.
FRACTIONS, FOR_EACH, MORE = (1.0, 0.75, 0.5), 5, 8
# It is judged at this fraction of the solves, nearest the data first, and at no fewer than so many.
JUDGED, FEWEST_JUDGED = 1 / 3, 12
# A later choice knows less of the curves, so its error must be under this fraction of an earlier's.
GAIN = 0.8
# A point whose log density is within this of the best could still be a draw.
PLAUSIBLE = 12.0
# On logarithmic scales a neck falls with a slope of less than this, and a break with more.
NECK_TILT = 2.0

T = TypeVar("T")


@dataclass(frozen=True)
class Recipe:
    """`tilt` places the second landmark, `short` curves end just beyond the record, and `laws` is
    the most similarity laws to use."""

    tilt: float = 0.0
    short: bool = False
    laws: int = 2


CHANGES = ({"tilt": NECK_TILT}, {"short": True}, {"laws": 0})


def train(problem: Problem, ledger: Ledger, cloud: np.ndarray) -> Approximation:
    """`cloud` holds scores that may fit the data."""
    ledger.require_enough()
    ledger.progress.phase("training the surrogate")
    solves, count = ledger.succeeded, len(problem.priors)
    near = nearest(np.array([solve.scores[:count] for solve in solves]), cloud[:, :count])[0]
    of_readings = tuple(
        ReadingSurrogate.fit(reading, ledger, [solves[row] for row in near])
        for reading in problem.readings
    )
    branched = [branched_surrogate(ledger, i, cloud) for i in range(len(problem.models))]
    if all(branched):
        return Approximation(problem, tuple(filter(None, branched)), of_readings).linearised(cloud)
    trials = _Trials.of(problem, ledger, np.median(cloud, axis=0))
    fewest = min(FOR_EACH * count + MORE, len(solves))
    sizes = list(dict.fromkeys(max(round(x * len(solves)), fewest) for x in FRACTIONS))
    middle = np.arange(sizes[len(sizes) // 2])
    recipes = list(enumerate(trials.recipe(i, middle) for i in range(len(problem.models))))
    errors = ((n, sum(trials.fit(*each, np.arange(n))[1] for each in recipes)) for n in sizes)
    kept = np.arange(_first_good(errors))
    while True:
        surrogates = tuple(trials.fit(*each, kept)[0] for each in recipes)
        found = Approximation(problem, surrogates, of_readings).linearised(cloud)
        # A surrogate that allows a fit where a solve has shown none must learn that solve.
        density = found(trials.scores)[0]
        wider = np.union1d(kept, np.flatnonzero(density > np.nanmax(density) - PLAUSIBLE))
        if len(wider) == len(kept):
            return found
        kept = wider


def _first_good(choices: Iterable[tuple[T, float]]) -> T:
    errors = dict(choices)
    least = min(errors.values())
    return next(choice for choice, error in errors.items() if GAIN * error <= least)


@dataclass(frozen=True, eq=False)
class _Trials:
    """The `solves`, by rising `misfit`. Their `scores` all have the same, typical nuisances."""

    problem: Problem
    ledger: Ledger
    solves: list[Solve]
    scores: np.ndarray
    misfit: np.ndarray
    fitted: dict[object, tuple[CurveSurrogate, float]] = field(default_factory=dict)

    @classmethod
    def of(cls, problem: Problem, ledger: Ledger, typical: np.ndarray) -> "_Trials":
        solves, count = ledger.succeeded, len(problem.priors)
        scores = np.array([solve.scores for solve in solves])
        scores[:, count:] = typical[count:]
        misfit = np.mean(problem.density(scores, problem.outputs(solves))[1] ** 2, axis=1)
        order = np.argsort(misfit, kind="stable")
        return cls(problem, ledger, [solves[i] for i in order], scores[order], misfit[order])

    def recipe(self, index: int, rows: np.ndarray) -> Recipe:
        recipe = Recipe()
        for change in CHANGES:
            pair = recipe, replace(recipe, **change)
            recipe = _first_good((each, self.fit(index, each, rows)[1]) for each in pair)
        return recipe

    def fit(self, index: int, recipe: Recipe, rows: np.ndarray) -> tuple[CurveSurrogate, float]:
        """One geometry's surrogate from these solves, and its error near the data."""
        if (key := (index, recipe, rows.tobytes())) not in self.fitted:
            seen, laws = self.problem.observations[index], self.problem.models[index].similarity
            surrogate = self.ledger.fit(
                [self.solves[row] for row in rows],
                index,
                REACH * seen.length if recipe.short else np.inf,
                similarity=replace(laws, laws=min(laws.laws, recipe.laws)),
                floor=seen.floor,
                reach=REACH * seen.length,
                tilt=recipe.tilt,
                doubt=(self.misfit[rows] / (self.misfit[rows].max() or 1)) ** 2,
            )
            self.fitted[key] = surrogate, self._cross_validated(index, surrogate)
        return self.fitted[key]

    def _cross_validated(self, index: int, surrogate: CurveSurrogate) -> float:
        """The mean length of its error at the nearest solves, as the likelihood measures length."""
        seen, guess = self.problem.observations[index], surrogate.leave_one_out()
        count = min(max(int(JUDGED * len(self.solves)), FEWEST_JUDGED), len(surrogate.points))
        nuisances = self.problem.split(self.scores[:count])[1][index]
        true = seen.residual(self.problem.outputs(self.solves[:count])[index], nuisances)
        miss = (
            seen.residual(Curve(guess.displacement[:count], guess.force[:count]), nuisances) - true
        )
        centre, off = (
            seen.likelihood.log_density(r, seen.sizes(nuisances)) for r in (0 * miss, miss)
        )
        return float(np.nan_to_num(np.mean(np.sqrt(np.abs(centre - off))), nan=np.inf))
