"""The threads of one solve."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from functools import cache
from typing import TypeVar

from threadpoolctl import ThreadpoolController

T = TypeVar("T")
R = TypeVar("R")


@dataclass(frozen=True)
class Team:
    """The caller's thread, and `size` - 1 in a pool."""

    size: int = 1
    pool: ThreadPoolExecutor | None = None

    def parts(self, work: float, least: float) -> int:
        """Into how many parts to divide work, if one under `least` is not worth handing over."""
        return max(1, min(self.size, int(work / least)))

    def map(self, function: Callable[[T], R], parts: Sequence[T]) -> list[R]:
        if self.pool is None or len(parts) < 2:
            return [function(part) for part in parts]
        others = [self.pool.submit(function, part) for part in parts[1:]]
        try:
            first = function(parts[0])
        finally:
            wait(others)
        return [first, *(other.result() for other in others)]


ALONE = Team()


@cache
def _blas() -> ThreadpoolController:
    import numpy  # noqa: F401  Only libraries that are loaded are found.

    return ThreadpoolController().select(user_api="blas")


def allowed_threads() -> int:
    """As many as BLAS may use: all the cores, unless the environment or threadpoolctl limits it."""
    if counts := [library["num_threads"] for library in _blas().info()]:
        return max(counts)
    limit = os.environ.get("OMP_NUM_THREADS", "")
    return max(int(limit), 1) if limit.isdecimal() else os.cpu_count() or 1


@contextmanager
def team_of(size: int) -> Iterator[Team]:
    """Meanwhile BLAS has one thread: the order of its sums depends on how many it has."""
    with (
        _blas().limit(limits=1) if allowed_threads() > 1 else nullcontext(),
        ThreadPoolExecutor(max(size - 1, 1), "fractune") as pool,
    ):
        yield Team(size, pool)
