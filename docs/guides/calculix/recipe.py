"""Calibrate the CalculiX deck beside this file: python recipe.py"""

import re
from pathlib import Path

import numpy as np

from fractune.mcmc import Uniform
from fractune.studies import Measurement, Program, calibrate_function

PULL = 1.0  # mm, of the whole bar at the end of the step


def totals(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """The time and the total force along y, from *NODE PRINT with TOTALS=ONLY."""
    rows = re.findall(r"total force.* time +(\S+)\s+\S+ +(\S+)", path.read_text())
    time, force = np.array(rows, dtype=float).T
    # CalculiX solves 2 degrees of an axisymmetric body.
    return PULL * time, 180 * force


bar = Program(Path(__file__).with_name("bar.inp"), ["ccx", "bar"], "bar.dat", read=totals)

if __name__ == "__main__":
    # A made-up test, at 400 and 550 MPa. For a real one, use load_record.
    u, force = bar({"yield_stress": 400, "stress_at_10_percent": 550})
    test = Measurement(u[:60], force[:60] + np.random.default_rng(1).normal(0, 20, 60))

    priors = {"yield_stress": Uniform(300, 480), "stress_at_10_percent": Uniform(490, 700)}
    run = calibrate_function(bar, priors, test, "run", time_limit=120, progress=True)
    print("verified" if run.trusted else "NOT verified")
    for name, row in run.summary["parameters"].items():
        print(f"{name} = {row['mean']:.1f} +- {row['sd']:.1f} MPa")
