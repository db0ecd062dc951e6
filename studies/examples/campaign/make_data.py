"""Make this example's simulated records again.

python make_data.py
"""

from dataclasses import replace
from pathlib import Path

import numpy as np

from fractune.fem import Loading, Material, Stop, simulate
from fractune.fem.shapes import RoundBar

TRUTH = {"E": 207e3, "nu": 0.3, "sigma_y": 620, "eps_0": 0.008, "n": 0.12, "zeta": 80, "l_f": 1.2}
TRUTH |= {"eps_f": 1.0, "hc_a": 1.6, "hc_c": 0.11}
BARS = {
    "smooth": RoundBar(6, 36, 30, taper=0.0005),
    **{f"R{r}": RoundBar(10, 30, 25, notch_radius=r, notch_depth=2) for r in (10, 4, 2)},
}


def main() -> None:
    material, rng = Material.from_parameters("HC", TRUTH), np.random.default_rng(1)
    for name, bar in BARS.items():
        specimen = replace(bar.build(0.4, even=True), kinematics="finite")
        solution = simulate(specimen, material, Loading(15, stop=Stop()))
        if not solution.ok:
            raise SystemExit(f"the solve failed: {solution.reason}")
        # As a machine logs it: more often at first, and with no row after the break.
        u = solution.displacement[solution.crack_start.step] * np.linspace(0, 1, 400) ** 1.5
        force = np.interp(u, solution.displacement, solution.force)
        force += rng.normal(0, 0.001 * force.max(), len(u))
        header = (
            "SIMULATED by make_data.py and not a measurement: HC on elements of 0.4 mm with noise\n"
            "extensometer (mm),force (N)"
        )
        path, rows = Path(__file__).with_name(f"bar-{name}.csv"), np.column_stack([u, force])
        np.savetxt(path, rows, ("%.5f", "%.1f"), ",", header=header, comments="")


if __name__ == "__main__":
    main()
