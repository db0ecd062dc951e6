"""A forward model turns parameters into responses, on workers and through a store."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

from .... import doe
from ....fem.parameters import Parameter
from ....surrogates import Similarity
from ...records.channels.signals import BROKEN
from .branching import Branching
from .progress import Progress
from .solves import Failure, Result

Points = Sequence[Mapping[str, float]]


@dataclass(frozen=True, eq=False, kw_only=True)
class Model(ABC):
    """The model of one experiment. Its curves matter until the force falls to the fraction `floor`
    of its peak. With `branching`, several points can share one undamaged solve."""

    parameters: ClassVar[Mapping[str, Parameter]] = {}
    """What is known of the model's parameters: their units, meanings and limits."""

    runner: doe.Runner = field(default_factory=doe.Runner)
    progress: Progress = field(default_factory=Progress)
    similarity: Similarity = field(default_factory=Similarity)
    floor: float = BROKEN
    branching: Branching | None = None

    @abstractmethod
    def job(self, family: Points, batch: Points) -> doe.Job | list[Result]:
        """The job that solves a family of points from a batch, or their results if they need none.
        A family of several differs only in its fracture parameters."""

    @abstractmethod
    def results(self, values: Mapping[str, Any], count: int) -> list[Result]:
        """From what a job for `count` points returned."""

    def failure(self, failure: doe.Failure) -> Failure:
        return Failure(failure.message)

    def is_complete(self, values: Mapping[str, Any]) -> bool:
        """Whether a stored job ended by itself, so that a longer one would give the same."""
        return False

    def solve(self, points: Points) -> list[Result]:
        return solve_together([self], points)[0]


def solve_together(models: Sequence[Model], points: Points, family: int = 1) -> list[list[Result]]:
    """Each model's results. The models share a runner, so no worker waits between them."""
    families, first = [points[i : i + family] for i in range(0, len(points), family)], models[0]
    planned = [(model, model.job(each, points)) for model in models for each in families]
    jobs = [job for _, job in planned if isinstance(job, doe.Job)]
    follow = first.progress.batch(family)
    outcomes = iter(first.runner.run(jobs, enough=first.is_complete, progress=follow))
    found: list[Result] = []
    for model, job in planned:
        if not isinstance(job, doe.Job):
            found += job
        elif failure := (outcome := next(outcomes)).failure:
            found += [model.failure(failure)] * family
        else:
            found += model.results(outcome.values, family)
    return [found[i * len(points) : (i + 1) * len(points)] for i in range(len(models))]
