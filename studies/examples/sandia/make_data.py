"""Make this example's simulated record again.

python make_data.py [--paper]

With --paper it makes paper/simulated.csv, on a mesh that is finer than the paper's.
"""

import argparse
from pathlib import Path

import numpy as np

from fractune.fem import Loading, Material, simulate
from fractune.fem.shapes import Sandia

# The values that Noii et al. (2021) found for M2. They give no l_f.
TRUTH = {"mu": 26200, "K": 67200, "sigma_y": 194, "H": 10, "psi_c": 35, "zeta": 8, "l_f": 2}
END = 4.0


def main(paper: bool) -> None:
    here = Path(__file__).parent
    path, size = (here / "paper/simulated.csv", 0.36) if paper else (here / "simulated.csv", 0.7)
    solution = simulate(Sandia().build(size), Material.from_parameters("M2", TRUTH), Loading(END))
    if not solution.ok:
        raise SystemExit(f"the solve failed: {solution.reason}")
    u = np.arange(0, END + 1e-9, 0.01)
    force = np.interp(u, solution.displacement, solution.force)
    force += np.random.default_rng(1).normal(0, 0.005 * force.max(), len(u))
    header = (
        f"SIMULATED by make_data.py and not a measurement: M2 on elements of {size} mm with noise\n"
        "displacement (mm),force (N)"
    )
    rows = np.column_stack([u, force])
    np.savetxt(path, rows, ("%.2f", "%.1f"), ",", header=header, comments="")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--paper", action="store_true")
    main(parser.parse_args().paper)
