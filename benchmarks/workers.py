"""What the workers gain on real solves, and what the runner costs on jobs that cost nothing.

python benchmarks/workers.py [scaling | overhead]
"""

import sys
import tempfile
import time
from dataclasses import replace

import numpy as np
import psutil

from fractune import doe, fem
from fractune.fem.shapes import RoundBar

SOLVES, JOBS = 48, 10_000


def solve(point: list[float], attempt: int) -> dict[str, np.ndarray]:
    values = {"E": 200e3, "nu": 0.3, "Q": 160, "b": 28, "H": 350, "zeta": 20, "l_f": 0.7}
    values |= {"sigma_y": 1000 + 200 * point[0], "psi_c": 800 + 600 * point[1]}
    solution = fem.simulate(
        replace(RoundBar(5, 30, 25).build(0.35), kinematics="finite"),
        fem.Material.from_parameters("M2", values),
        fem.Loading(6.0, stop=fem.Stop()),
    )
    return {"displacement": solution.displacement, "force": solution.force}


def scaling() -> None:
    """The best of three turns each, with warm workers, so that other load matters less."""
    best = {1: np.inf, 2: np.inf}
    for workers in (1, 2) * 3:
        with (
            tempfile.TemporaryDirectory() as folder,
            doe.Runner(doe.Store(folder), workers=workers) as runner,
        ):
            runner.run(doe.Job(solve, point, "warm") for point in doe.sobol(4, 2, seed=2))
            start = time.perf_counter()
            outcomes = runner.run(doe.Job(solve, x, "") for x in doe.sobol(SOLVES, 2, seed=1))
            best[workers] = min(best[workers], time.perf_counter() - start)
        assert all(outcome.ok for outcome in outcomes)
    print(f"{SOLVES} solves: {best[1]:.1f} s on one worker, {best[2]:.1f} s on two")
    print(f"speed-up {best[1] / best[2]:.2f}")


def overhead() -> None:
    def cheap(point: int, attempt: int) -> dict[str, np.ndarray]:
        return {"curve": np.full(200, float(point))}

    print("  jobs  wall ms/job  driver CPU ms/job  driver MB")
    part = JOBS // 5
    with (
        tempfile.TemporaryDirectory() as folder,
        doe.Runner(doe.Store(folder), workers=2) as runner,
    ):
        before = np.array([time.perf_counter(), time.process_time()])
        for count, _ in enumerate(runner.stream(doe.Job(cheap, i, "") for i in range(JOBS)), 1):
            if count % part == 0:
                now = np.array([time.perf_counter(), time.process_time()])
                (wall, cpu), before = 1e3 * (now - before) / part, now
                memory = psutil.Process().memory_info().rss / 2**20
                print(f"{count:6} {wall:12.2f} {cpu:18.2f} {memory:10.1f}")


if __name__ == "__main__":
    for name, benchmark in {"scaling": scaling, "overhead": overhead}.items():
        if sys.argv[1:] in ([], [name]):
            benchmark()
