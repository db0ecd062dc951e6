"""Make this example's simulated record again: the mean of solves whose material scatters.

python make_data.py [SOLVES [ELEMENT_SIZE]]

The shipped record has the defaults. The paper's setting is 500 solves at about 0.125.
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from fractune.fem import Loading, Material, RandomField, simulate
from fractune.fem.shapes import Holed

# The values that Noii et al. (2021) found for M2. They give no l_f.
SCATTERED = {"mu": 26100, "K": 92100, "sigma_y": 354, "H": 245, "psi_c": 25.25}
TRUTH = SCATTERED | {"zeta": 1.01, "chi_a": 52, "E_a": 52, "phi": 45, "l_f": 1.2}
END = 0.75


def main(solves: float = 40, size: float = 0.4) -> None:
    specimen, material = Holed().build(size, symmetry=False), Material.from_parameters("M2", TRUTH)
    u, forces = np.arange(0, END + 1e-9, 0.002), []
    for seed in range(int(solves)):
        scattered = replace(specimen, variation=RandomField(list(SCATTERED), 0.1, seed=seed))
        solution = simulate(scattered, material, Loading(END))
        if not solution.ok:
            sys.exit(f"solve {seed} failed: {solution.reason}")
        forces.append(np.interp(u, solution.displacement, solution.force))
    force = np.mean(forces, axis=0)
    force += np.random.default_rng(1).normal(0, 0.005 * force.max(), len(u))
    header = (
        f"SIMULATED by make_data.py and not a measurement: the mean of {len(forces)} solves of M2 "
        f"on elements of {size} mm with noise\ndisplacement (mm),force (N)"
    )
    path, rows = Path(__file__).with_name("simulated.csv"), np.column_stack([u, force])
    np.savetxt(path, rows, ("%.3f", "%.1f"), ",", header=header, comments="")


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
