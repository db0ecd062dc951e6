"""Runs batches of jobs on workers that stay warm between them."""

import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from contextlib import ExitStack, closing
from dataclasses import dataclass
from typing import Self

from . import backends
from .batch import Batch, Policy
from .jobs import Job, Outcome, Values
from .resources import worker_count
from .store import Store


@dataclass(frozen=True)
class Progress:
    """The state of one batch. `done` counts the reused and the failed too."""

    total: int
    done: int = 0
    reused: int = 0
    failed: int = 0
    seconds: float = 0.0


class Runner:
    """Use it in a `with` block. No worker starts until a job is missing from the store.

    `executor` is a `concurrent.futures.Executor`, a Dask client or a Dask scheduler's address.
    Without one, `workers` local processes run the jobs: by default, as many as fit the machine.
    A job has `attempts` tries, each of at most `time_limit` seconds.
    """

    def __init__(
        self,
        store: Store | None = None,
        *,
        workers: int | None = None,
        executor: Executor | str | None = None,
        attempts: int = 3,
        time_limit: float | None = None,
    ) -> None:
        for name, value in {"workers": workers, "attempts": attempts}.items():
            if value is not None and value < 1:
                raise ValueError(f"{name} must be at least 1, but is {value}")
        if time_limit is not None and not time_limit > 0:
            raise ValueError(f"the time limit must be positive, but is {time_limit}")
        self.store = store
        self.workers = workers or worker_count()
        self._executor = executor
        self._attempts = attempts
        self._time_limit = time_limit
        self._stack = ExitStack()
        self._backend: backends.Backend | None = None

    def run(
        self,
        jobs: Iterable[Job],
        *,
        enough: Callable[[Values], bool] | None = None,
        progress: Callable[[Progress], None] | None = None,
    ) -> list[Outcome]:
        """One outcome a job, in their order. A job that fails does not raise.

        `enough` may accept a stored result of a shorter reach, such as one that ended by itself.
        `progress` is called in this thread, at the start and after each job.
        """
        jobs = list(jobs)
        report = progress or (lambda _: None)
        outcomes: dict[int, Outcome] = {}
        reused = failed = 0
        start = time.monotonic()
        report(Progress(len(jobs)))
        with closing(self._batch(enough).run(jobs)) as arrivals:
            for index, outcome in arrivals:
                outcomes[index] = outcome
                reused += outcome.reused
                failed += not outcome.ok
                report(Progress(len(jobs), len(outcomes), reused, failed, time.monotonic() - start))
        return [outcomes[index] for index in range(len(jobs))]

    def stream(
        self, jobs: Iterable[Job], *, enough: Callable[[Values], bool] | None = None
    ) -> Iterator[tuple[int, Outcome]]:
        """Each job's position and outcome, as they arrive. Memory does not grow with the jobs."""
        return self._batch(enough).run(jobs)

    def close(self) -> None:
        """Stop the running jobs, and the workers that this runner started."""
        self._backend = None
        self._stack.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _batch(self, enough: Callable[[Values], bool] | None) -> Batch:
        return Batch(self._started, self.store, Policy(self._attempts, self._time_limit, enough))

    def _started(self) -> backends.Backend:
        if self._backend is None:
            stack, executor, limits = self._stack, self._executor, (self.workers, self._time_limit)
            if executor is None:
                self._backend = backends.local(stack, *limits)
            elif isinstance(executor, str) or hasattr(executor, "get_executor"):
                self._backend = backends.dask(stack, executor, *limits)
            else:
                self._backend = backends.borrowed(stack, executor, *limits)
        return self._backend
