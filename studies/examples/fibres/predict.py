"""Predict fibres at 30° and 60° from a calibration at 45°, and compare with the true material.

python predict.py RUN
"""

import sys
from pathlib import Path

import numpy as np
from make_data import TRUTH
from matplotlib.figure import Figure

from fractune.fem import Controls, Loading, Material, Stop, simulate
from fractune.fem.pictures import draw_field
from fractune.fem.shapes import Holed
from fractune.studies import open_source, predict


def main(run: str) -> None:
    source, specimen = open_source(run, progress=True), Holed().build(0.4, symmetry=False)
    figure = Figure(figsize=(10, 4), dpi=110, layout="constrained")
    curves, *cracks = figure.subplots(1, 3, width_ratios=[4, 1, 1])
    for phi, colour, axes in zip((30, 60), ("C0", "C1"), cracks, strict=True):
        found = predict(source, values={"phi": phi}, output=Path(f"predicted-{phi}"))
        material = Material.from_parameters("M2", TRUTH | {"phi": phi})
        true = simulate(specimen, material, Loading(3.0, stop=Stop()), Controls(frames=1))
        peak = true.force.argmax()
        falling = true.force[:peak:-1], true.displacement[:peak:-1]
        print(f"{phi}°: peak {found.outcomes['peak_force']} N, true {true.force[peak]:.0f}")
        print(
            f"     failure at {found.outcomes['failure_displacement']} mm, "
            f"true {np.interp(true.force[peak] / 2, *falling):.4f}"
        )
        band = found.with_discrepancy or found.band
        curves.fill_between(band.displacement, band.lowest_drawn, band.q95, color=colour, alpha=0.3)
        curves.plot(true.displacement, true.force, color=colour, label=f"{phi}°, true material")
        draw_field(axes, specimen, true.frames[-1], "d")
        axes.set(title=f"d at {phi}°", ylim=(-28, 28))
    curves.set(xlabel="displacement (mm)", ylabel="force (N)", title="Predicted 90% bands")
    curves.legend(frameon=False)
    figure.savefig("predicted.png")


if __name__ == "__main__":
    main(*sys.argv[1:])
