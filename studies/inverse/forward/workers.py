"""Workers that suit a study."""

import sys
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING, TypeVar

from threadpoolctl import threadpool_limits

from .... import doe
from ....doe.resources import worker_count
from ...errors import InputError
from .progress import Progress

if TYPE_CHECKING:
    from ...study import Study

TIME_LIMIT = 7200.0

A = TypeVar("A")
B = TypeVar("B")


@contextmanager
def solving(
    store: doe.Store | None,
    study: "Study | None",
    *,
    workers: int | None = None,
    executor: Executor | str | None = None,
    progress: bool = False,
    refinement: int = 1,
    calibrating: bool = False,
    time_limit: float | None = None,
) -> Iterator[tuple[doe.Runner, Progress]]:
    """By default, as many local processes as the cores and the memory allow for its mesh."""
    if workers is not None and workers < 1:
        raise InputError(f"workers is {workers}, but must be 1 or more")
    time_limit = time_limit or TIME_LIMIT
    if study is not None:
        from ...study.memory import check_memory

        time_limit = study.controls.time_limit or TIME_LIMIT
        if executor is None:
            memory = check_memory(study, refinement, calibrating)
            workers = workers or worker_count(memory)
    with (
        doe.Runner(store, workers=workers, executor=executor, time_limit=time_limit) as runner,
        closing(Progress(sys.stderr if progress else None)) as shown,
        threadpool_limits(1),  # Sums in another order would make a replay ask for other solves.
    ):
        yield runner, shown


def meanwhile(solve: Callable[[], A], chore: Callable[[], B]) -> tuple[A, B]:
    """Both results. Alone, the chore would keep one core busy and leave the others idle."""
    with ThreadPoolExecutor(1) as thread:
        done = thread.submit(chore)
        return solve(), done.result()
