"""Calibrate on four of the 42CrMoS4 repeats, and see how the band holds the other three.

python benchmarks/repeats.py DATA_FOLDER OUTPUT_FOLDER [small]
"""

import json
import sys
from pathlib import Path

import numpy as np

from fractune.studies import calibrate
from fractune.studies.records import load_record

USED, HELD_OUT = (71, 73, 75, 77), (79, 81, 83)
STUDY = """model = "M2"
[specimen]
shape = "round_bar"
diameter = 5.003
parallel_length = 30
gauge_length = 25
"""
FINITE = """kinematics = "finite"
[parameters]
E = [163000, 260000]
sigma_y = [1030, 1220]
H = [0, 1270]
Q = [14, 320]
b = { log_uniform = [12.7, 131] }
psi_c = { log_uniform = [500, 3700] }
zeta = { log_uniform = [1, 300] }
"""
SMALL = """[parameters]
E = [180e3, 220e3]
sigma_y = [1000, 1250]
H = [0, 2000]
Q = [0, 150]
b = 40
psi_c = [30, 200]
zeta = { log_uniform = [0.01, 2] }
"""


def main(data: Path, output: Path, small: bool) -> None:
    files = {number: (data / f"42CrMoS4/46NT{number}.csv").resolve() for number in USED + HELD_OUT}
    ending = "" if small else 'ending = "broke"\n'
    tables = "".join(f"[[data]]\nfile = {json.dumps(str(files[n]))}\n{ending}" for n in USED)
    output.mkdir(parents=True, exist_ok=True)
    study = output / "study.toml"
    study.write_text(f"{STUDY}{SMALL if small else FINITE}nu = 0.3\nl_f = 1\n{tables}")
    run = calibrate(study, output / "run", progress=True)
    band = np.genfromtxt(run.folder / "band.csv", delimiter=",", names=True)
    print(f"{run.summary['fe_solves']} solves, verified and converged: {run.trusted}")
    for number in HELD_OUT:
        record = load_record(files[number])
        low, high = (
            np.interp(record.displacement, band["displacement_mm"], band[f"next_test_{q}_N"])
            for q in ("q05", "q95")
        )
        held = np.mean((low <= record.force) & (record.force <= high))
        width = np.mean(high - low) / record.force.max()
        print(
            f"{record.name}: {held:.0%} of its rows are in the band, {width:.1%} of the peak wide"
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3:] == ["small"])
