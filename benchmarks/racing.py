"""Timing for the races. Import this first: it sets every library to one thread."""

import os
import time
from collections.abc import Callable
from typing import TypeVar

for _name in ("OMP", "OPENBLAS", "MKL"):
    os.environ[f"{_name}_NUM_THREADS"] = "1"

T = TypeVar("T")


def timed(
    run: Callable[[], T], repeats: int = 1, clock: Callable[[], float] = time.process_time
) -> tuple[float, T]:
    """The least time of the repeats, which other work on the machine disturbs least."""
    results = []
    for _ in range(repeats):
        start = clock()
        result = run()
        results.append((clock() - start, result))
    return min(results, key=lambda pair: pair[0])
