"""The account of the full solves that surrogates learn from, and the one loop that adds to it."""

import itertools
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any, TypeVar

import numpy as np

from ....mcmc import Prior
from ....surrogates import CurveSurrogate
from ....surrogates.regression import RegressorName
from ...errors import RunError
from ...formats import described
from ..forward.model import Model, solve_together
from ..forward.progress import Progress
from ..forward.solves import Failure, Response, Solve
from ..forward.workers import meanwhile
from ..problem import scores_at, values_at
from .spreads import reaches_zero

# A surrogate needs this many more solves than it has parameters, and this fraction of those tried.
SPARE_SOLVES, LEAST_SOLVED = 3, 0.25

S = TypeVar("S")


@dataclass(frozen=True, eq=False)
class Batch:
    """Points to solve, as rows of scores or else of values. Each `family` of consecutive points
    shares its plastic parameters, and so one undamaged solve. The `chore` is done meanwhile."""

    phase: str
    scores: np.ndarray | None = None
    values: np.ndarray | None = None
    family: int = 1
    chore: Callable[[], Any] = lambda: None


@dataclass
class Ledger:
    """It solves points for all its models, and remembers them in order."""

    priors: Mapping[str, Prior]
    models: Sequence[Model]
    regressor: RegressorName = "gp"
    held: Mapping[str, float] = field(default_factory=dict)
    solves: list[Solve] = field(default_factory=list)

    @property
    def progress(self) -> Progress:
        return self.models[0].progress

    @property
    def succeeded(self) -> list[Solve]:
        return [solve for solve in self.solves if solve.failure is None]

    @property
    def failures(self) -> list[str]:
        return [solve.failure for solve in self.solves if solve.failure is not None]

    @property
    def linear(self) -> Collection[str]:
        """The parameters that can be 0, of which a surrogate takes no logarithm."""
        return [name for name, prior in self.priors.items() if reaches_zero(prior)]

    def solve(self, batch: Batch) -> list[Solve]:
        """Raises RunError if no solve has ever succeeded, since then the model is at fault."""
        scores, values = batch.scores, batch.values
        values = values_at(self.priors.values(), np.asarray(scores)) if values is None else values
        scores = scores_at(self.priors.values(), values) if scores is None else scores
        points = [dict(zip(self.priors, x, strict=True)) | dict(self.held) for x in values.tolist()]
        self.progress.phase(batch.phase)
        found = meanwhile(lambda: solve_together(self.models, points, batch.family), batch.chore)[0]
        new, failures = [], {}
        for row, point, *results in zip(scores, points, *found, strict=True):
            if failure := next((x for x in results if isinstance(x, Failure)), None):
                new.append(Solve(batch.phase, row, point, (), failure.reason))
                failures.setdefault(failure.reason, (point, failure.place))
            else:
                responses = tuple(x for x in results if isinstance(x, Response))
                new.append(Solve(batch.phase, row, point, responses))
        self.solves += new
        if failures and not self.succeeded:
            reason = Counter(self.failures).most_common(1)[0][0]
            point, place = failures[reason]
            place = f" ({place})" * bool(place)
            raise RunError(f"all {len(new)} solves failed. At {described(point)}{place}: {reason}")
        return new

    def require_enough(self) -> None:
        good, count = len(self.succeeded), len(self.solves)
        if good < max(len(self.priors) + SPARE_SOLVES, int(LEAST_SOLVED * count)):
            first = next(solve for solve in self.solves if solve.failure is not None)
            raise RunError(
                f"{count - good} of {count} solves failed, which leaves too few to learn from. The "
                f"first, at {described(first.values)}: {first.failure}. Narrow the priors to where "
                "the model can be solved"
            )

    def fit(
        self, solves: Sequence[Solve] = (), index: int = 0, end: float = np.inf, **options: Any
    ) -> CurveSurrogate:
        """A surrogate of one model's curves up to the displacement `end`. It learns from these
        `solves`, or else from every distinct one. The `options` go to `CurveSurrogate.fit`."""
        self.require_enough()
        solves, model = solves or distinct(self.succeeded), self.models[index]
        usual = {"similarity": model.similarity, "floor": model.floor, "regressor": self.regressor}
        curves = [solve.curves[index].up_to(end) for solve in solves]
        names, options = list(self.priors), usual | options
        return CurveSurrogate.fit(names, points_of(solves), curves, linear=self.linear, **options)


def learn(
    ledger: Ledger,
    first: Batch,
    fit: Callable[[], S],
    propose: Callable[[S], Batch | None],
    accept: Callable[[S, list[Solve]], bool] = lambda *_: False,
    rounds: int | None = None,
) -> S:
    """Solve, fit, test and add. Every study that trains a surrogate does it here.

    After the `first` batch, each round fits a surrogate to all the solves so far, and solves what
    the rule `propose` asks for. The rule `accept` then judges the surrogate by those fresh solves.
    Returns the last surrogate: once it is accepted, nothing is proposed, or the `rounds` are done.
    """
    ledger.solve(first)
    for done in itertools.count():
        surrogate = fit()
        batch = None if done == rounds else propose(surrogate)
        if batch is None or accept(surrogate, ledger.solve(batch)):
            return surrogate
    raise AssertionError


def load_trainer(regressor: RegressorName) -> None:
    """A chore for the first batch. These imports take as long as dozens of solves."""
    name = "....surrogates.regression.training" if regressor == "gp" else "chaospy"
    import_module(name, __package__)


def points_of(solves: Sequence[Solve]) -> np.ndarray:
    return np.array([list(solve.values.values()) for solve in solves])


def distinct(solves: Sequence[Solve]) -> list[Solve]:
    return list({tuple(solve.values.values()): solve for solve in solves}.values())
