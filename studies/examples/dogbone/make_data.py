"""Make this example's simulated record again.

python make_data.py
"""

from pathlib import Path

import numpy as np

from fractune.fem import Loading, Material, Stop, simulate
from fractune.fem.shapes import Dogbone

# The values that Noii et al. (2021) found for M2. They give no l_f.
TRUTH = {"mu": 26200, "K": 73700, "sigma_y": 116, "H": 15, "psi_c": 13.4, "zeta": 2, "l_f": 2}
SIZE = 0.7
SHAPE = Dogbone(12, 3, 70.4, taper=0.01, grip_width=20, grip_length=27, fillet_radius=14)


def main() -> None:
    material = Material.from_parameters("M2", TRUTH)
    solution = simulate(SHAPE.build(SIZE, "3d"), material, Loading(12, step=0.02, stop=Stop(0.55)))
    if not solution.ok:
        raise SystemExit(f"the solve failed: {solution.reason}")
    noise = np.random.default_rng(1).normal(0, 0.005 * solution.force.max(), len(solution.force))
    header = (
        f"SIMULATED by make_data.py and not a measurement: M2 on elements of {SIZE} mm with noise\n"
        "displacement (mm),force (N)"
    )
    path = Path(__file__).with_name("simulated.csv")
    rows = np.column_stack([solution.displacement, solution.force + noise])
    np.savetxt(path, rows, ("%.3f", "%.1f"), ",", header=header, comments="")


if __name__ == "__main__":
    main()
