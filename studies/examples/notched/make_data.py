"""Make this example's mesh and its simulated record again. This needs gmsh.

python make_data.py [--paper]

With --paper it makes paper/simulated.csv, on a mesh that is finer than the paper's.
"""

import argparse
from pathlib import Path

import numpy as np

from fractune.fem import Loading, Material, simulate
from fractune.fem.meshes import write_inp
from fractune.fem.shapes import Notched

# The values that Noii et al. (2021) found for M2. They give no l_f.
TRUTH = {"mu": 27120, "K": 71245, "sigma_y": 330, "H": 241, "psi_c": 41, "zeta": 0.98, "l_f": 1.2}


def main(paper: bool) -> None:
    here = Path(__file__).parent
    if not paper:
        write_inp(Notched().build(0.4).mesh, here / "notched.inp")
    path, fine = (here / "paper/simulated.csv", 0.06) if paper else (here / "simulated.csv", 0.3)
    material = Material.from_parameters("M2", TRUTH)
    solution = simulate(Notched().build(fine), material, Loading(0.85, step=0.002))
    if not solution.ok:
        raise SystemExit(f"the solve failed: {solution.reason}")
    noise = np.random.default_rng(1).normal(0, 0.005 * solution.force.max(), len(solution.force))
    header = (
        f"SIMULATED by make_data.py and not a measurement: M2 on elements of {fine} mm with noise\n"
        "displacement (mm),force (N)"
    )
    rows = np.column_stack([solution.displacement, solution.force + noise])
    np.savetxt(path, rows, ("%.3f", "%.1f"), ",", header=header, comments="")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--paper", action="store_true")
    main(parser.parse_args().paper)
