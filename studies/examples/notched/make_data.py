"""Make this example's mesh and its simulated record again. This needs gmsh.

python make_data.py [ELEMENT_SIZE_OF_THE_MESH [ELEMENT_SIZE_OF_THE_RECORD]]
"""

import sys
from pathlib import Path

import numpy as np

from fractune.fem import Loading, Material, simulate
from fractune.fem.meshes import write_inp
from fractune.fem.shapes import Notched

# The values that Noii et al. (2021) found for M2. They give no l_f.
TRUTH = {"mu": 27120, "K": 71245, "sigma_y": 330, "H": 241, "psi_c": 41, "zeta": 0.98, "l_f": 1.2}


def main(coarse: float = 0.4, fine: float = 0.3) -> None:
    here = Path(__file__).parent
    write_inp(Notched().build(coarse).mesh, here / "notched.inp")
    material = Material.from_parameters("M2", TRUTH)
    solution = simulate(Notched().build(fine), material, Loading(0.85, step=0.002))
    noise = np.random.default_rng(1).normal(0, 0.005 * solution.force.max(), len(solution.force))
    header = (
        f"SIMULATED by make_data.py and not a measurement: M2 on elements of {fine} mm with noise\n"
        "displacement (mm),force (N)"
    )
    rows = np.column_stack([solution.displacement, solution.force + noise])
    np.savetxt(here / "simulated.csv", rows, ("%.3f", "%.1f"), ",", header=header, comments="")


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
