"""Drive each model through both cracks, at the values that the paper found for it.

python cracks.py [ELEMENT_SIZE]
"""

import sys

from matplotlib.figure import Figure

from fractune.fem import Controls, Loading, Material, Stop, simulate
from fractune.fem.pictures import draw_field
from fractune.fem.shapes import Sandia

# From Noii et al. (2021), who give no l_f.
VALUES = {
    "M1": {"mu": 25500, "K": 67500, "sigma_y": 195, "H": 9.8, "G_c": 360, "alpha_crit": 0.2},
    "M2": {"mu": 26200, "K": 67200, "sigma_y": 194, "H": 10, "psi_c": 35, "zeta": 8},
    "M3": {"mu": 25900, "K": 67800, "sigma_y": 195, "H": 10.1, "w_0": 28, "l_p": 9.64, "zeta": 15},
}


def main(size: float = 1.0) -> None:
    specimen = Sandia().build(size)
    figure = Figure(figsize=(12, 3.8), dpi=110, layout="constrained")
    curves, *cracks = figure.subplots(1, 4, width_ratios=[1.7, 1, 1, 1])
    for (model, values), axes in zip(VALUES.items(), cracks, strict=True):
        material = Material.from_parameters(model, values | {"l_f": 2})
        solution = simulate(specimen, material, Loading(100, stop=Stop(0.1)), Controls(frames=1))
        print(
            f"{model}: peak {solution.force.max():.0f} N; {solution.status} at "
            f"{solution.displacement[-1]:.2f} mm, after {solution.effort.steps} steps and "
            f"{solution.effort.seconds:.0f} s {solution.reason}",
            flush=True,
        )
        curves.plot(solution.displacement, solution.force, label=model)
        draw_field(axes, specimen, solution.frames[-1], "d")
        axes.set_title(f"{model}: d at a tenth of the peak", fontsize=10)
    curves.set(xlabel="pin separation (mm)", ylabel="force (N)")
    curves.legend(frameon=False)
    figure.savefig("cracks.png")


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
