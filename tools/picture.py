"""Draw the README's picture from a finished calibration.

python tools/picture.py runs/notched/run docs/images/result.png
"""

import sys

import numpy as np
from matplotlib.figure import Figure

from fractune.fem.pictures import draw_field
from fractune.studies import open_calibration, simulate

run = open_calibration(sys.argv[1])
study = run.study
figure = Figure(figsize=(10, 3.4), dpi=100, layout="constrained")
curve, pair, crack = figure.subplots(1, 3, width_ratios=(3, 2, 1.6))

record = study.record(study.data[0])
u, *_, low, _, high = np.loadtxt(run.folder / "band.csv", delimiter=",", skiprows=1).T
curve.fill_between(u, low, high, alpha=0.35, label="90% band")
curve.plot(record.displacement, record.force, "k.", markersize=2, label="test (simulated)")
curve.set(xlabel="Displacement, mm", ylabel="Force, N", ylim=(0, None), title="The fit")
curve.legend(loc="lower center")

pair.plot(
    *(run.draws[name].ravel()[::5] for name in ("psi_c", "zeta")), ".", markersize=2, alpha=0.3
)
pair.set(xlabel="psi_c, MPa", ylabel="zeta", title="The fracture parameters")

last = simulate(study, values=run.best.values).frames[-1]
figure.colorbar(draw_field(crack, study.specimen(), last, "d"), label="damage")
crack.set(ylim=(-14, 14), xlim=(-9, 9), title="The crack")
crack.set_axis_off()
figure.savefig(sys.argv[2])
