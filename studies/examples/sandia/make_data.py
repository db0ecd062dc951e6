"""Make this example's simulated record again.

python make_data.py [ELEMENT_SIZE]
"""

import sys
from pathlib import Path

import numpy as np

from fractune.fem import Loading, Material, simulate
from fractune.fem.shapes import Sandia

# The values that Noii et al. (2021) found for M2. They give no l_f.
TRUTH = {"mu": 26200, "K": 67200, "sigma_y": 194, "H": 10, "psi_c": 35, "zeta": 8, "l_f": 2}
END = 4.0


def main(size: float = 0.7) -> None:
    solution = simulate(Sandia().build(size), Material.from_parameters("M2", TRUTH), Loading(END))
    if not solution.ok:
        sys.exit(f"the solve failed: {solution.reason}")
    u = np.arange(0, END + 1e-9, 0.01)
    force = np.interp(u, solution.displacement, solution.force)
    force += np.random.default_rng(1).normal(0, 0.005 * force.max(), len(u))
    header = (
        f"SIMULATED by make_data.py and not a measurement: M2 on elements of {size} mm with noise\n"
        "displacement (mm),force (N)"
    )
    path, rows = Path(__file__).with_name("simulated.csv"), np.column_stack([u, force])
    np.savetxt(path, rows, ("%.2f", "%.1f"), ",", header=header, comments="")


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
