"""Predict fibres at 30° and 60° from a calibration of M2 at 45°, and compare with full solves.

python predict.py RUN

The true material is solved on the record's mesh, as a test would show it, and on the run's.
"""

import sys
from pathlib import Path

from make_data import SIZE, TRUTH
from matplotlib.figure import Figure

from fractune.fem import Controls, Loading, Material, Solution, Specimen, Stop, simulate
from fractune.fem.pictures import draw_field
from fractune.fem.shapes import Holed
from fractune.studies import open_calibration, open_source, predict
from fractune.surrogates import Curve


def true_solve(specimen: Specimen, phi: float) -> Solution:
    material = Material.from_parameters("M2", TRUTH | {"phi": phi})
    solution = simulate(specimen, material, Loading(3.0, stop=Stop()), Controls(frames=1))
    failure = Curve(solution.displacement, solution.force).displacement_at(0.5)
    if failure is None:
        raise SystemExit(f"the solve at {phi}° did not break. {solution.reason}")
    print(
        f"  true, on {len(specimen.mesh.cells)} elements: peak {solution.force.max():.0f} N, "
        f"failure at {failure:.3f} mm"
    )
    return solution


def main(run: str) -> None:
    source = open_source(run, progress=True)
    own, fine = open_calibration(run).study.specimen(), Holed().build(SIZE, symmetry=False)
    print("45°, as calibrated")
    true_solve(own, 45)
    true_solve(fine, 45)
    figure = Figure(figsize=(10, 4), dpi=110, layout="constrained")
    curves, *cracks = figure.subplots(1, 3, width_ratios=[4, 1, 1])
    for phi, colour, axes in zip((30, 60), ("C0", "C1"), cracks, strict=True):
        found = predict(source, values={"phi": phi}, output=Path(f"predicted-{phi}"))
        peak, failure = found.outcomes["peak_force"], found.outcomes["failure_displacement"]
        print(f"{phi}°, predicted: peak {peak} N, failure at {failure} mm")
        true_solve(own, phi)
        true = true_solve(fine, phi)
        band = found.with_discrepancy or found.band
        curves.fill_between(band.displacement, band.lowest_drawn, band.q95, color=colour, alpha=0.3)
        curves.plot(true.displacement, true.force, color=colour, label=f"{phi}°, true material")
        draw_field(axes, fine, true.frames[-1], "d")
        axes.set(title=f"d at {phi}°", ylim=(-28, 28))
    curves.set(xlabel="displacement (mm)", ylabel="force (N)", title="Predicted 90% bands")
    curves.legend(frameon=False)
    figure.savefig("predicted.png")


if __name__ == "__main__":
    main(*sys.argv[1:])
