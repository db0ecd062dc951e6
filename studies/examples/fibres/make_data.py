"""Make this example's simulated record again: the mean of solves whose material scatters.

python make_data.py [--paper] [--solves N]

With --paper it makes paper/simulated.csv, on a mesh that is finer than the paper's. The solves are
kept in scattered/, so the same command carries on after an interruption.
"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np

from fractune.doe import Job, JobFailed, Runner, Store
from fractune.fem import Loading, Material, RandomField, simulate
from fractune.fem.shapes import Holed

# The values that Noii et al. (2021) found for M2. They give no l_f.
SCATTERED = {"mu": 26100, "K": 92100, "sigma_y": 354, "H": 245, "psi_c": 25.25}
TRUTH = SCATTERED | {"zeta": 1.01, "chi_a": 52, "E_a": 52, "phi": 45, "l_f": 1.2}
SIZE, FINEST, END = 0.4, 0.115, 0.75


def main(paper: bool, solves: int) -> None:
    here = Path(__file__).parent
    path, size = (here / "paper/simulated.csv", FINEST) if paper else (here / "simulated.csv", SIZE)
    specimen, material = Holed().build(size, symmetry=False), Material.from_parameters("M2", TRUTH)
    u = np.arange(0, END + 1e-9, 0.002)

    def solve(seed: int, attempt: int) -> dict[str, np.ndarray]:
        scattered = replace(specimen, variation=RandomField(list(SCATTERED), 0.1, seed=seed))
        solution = simulate(scattered, material, Loading(END))
        if not solution.ok:
            raise JobFailed(solution.reason)
        return {"force": np.interp(u, solution.displacement, solution.force)}

    with Runner(Store(here / "scattered"), attempts=1) as runner:
        outcomes = runner.run(Job(solve, seed, f"{TRUTH} {size} {END}") for seed in range(solves))
    for outcome in outcomes:
        if outcome.failure:
            raise SystemExit(f"solve {outcome.point} failed: {outcome.failure.message}")
    forces = np.array([outcome.values["force"] for outcome in outcomes])
    mean = forces.mean(axis=0)
    print(f"The solves' sd is at most {forces.std(axis=0).max() / mean.max():.2%} of the peak.")
    force = mean + np.random.default_rng(1).normal(0, 0.005 * mean.max(), len(u))
    header = (
        f"SIMULATED by make_data.py and not a measurement: the mean of {solves} solves of M2 "
        f"on elements of {size} mm with noise\ndisplacement (mm),force (N)"
    )
    np.savetxt(path, np.column_stack([u, force]), ("%.3f", "%.1f"), ",", header=header, comments="")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--paper", action="store_true")
    parser.add_argument("--solves", type=int, default=500)
    main(**vars(parser.parse_args()))
