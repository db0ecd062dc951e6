"""Metal that differs by direction: the cost of a solve, and blind predictions of real tests.

python benchmarks/directions.py cost
python benchmarks/directions.py DATA OUTPUT [QP1000] [QP1400] [CP1000] [6061-T6]

Each steel is calibrated on its smooth tests in three directions, a hole and R6 at 0°, and R6 at
90°. The best fit then predicts the other notches at 45° and 90°. What OUTPUT has finished is not
run again.
"""

import json
import sys
import time
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
from campaigns import STEELS, keys, write_study

from fractune.fem import Loading, Material, Stop, simulate
from fractune.fem.shapes import Dogbone
from fractune.studies import (
    DataTable,
    Dimensions,
    calibrate,
    init_study,
    load_record,
    open_calibration,
)
from fractune.studies.runs.finished import Calibration
from fractune.studies.study.joining import joined_study
from fractune.surrogates import Curve

CALIBRATED = (("CHD6", "RD"), ("NDBR6", "RD"), ("NDBR6", "TD"))
# These records are cut short or faulty.
FAULTY = {"QP1400": ("SDB_RD_1", "SDB_TD_2"), "CP1000": ("NDBR6_TD_2",)}
R_VALUES = {"r_0": 0.8, "r_45": 1.2, "r_90": 1.6}


def cost() -> None:
    sheet = Dogbone(12, 1.36, 36, 30, notch_radius=6, notch_depth=3)
    specimen = replace(sheet.build(0.49, "3d", even=True, graded=True), kinematics="finite")
    steel = {"E": 2e5, "nu": 0.3, "sigma_y": 800, "H": 300, "Q": 400, "b": 20, "l_f": 1}
    steel |= {"eps_f": 0.9, "hc_a": 1.5, "hc_c": 0.08, "zeta": 100}
    surfaces = {"von Mises": {}, "Hill48": R_VALUES}
    surfaces |= {f"m = {m}": R_VALUES | {"yield_exponent": m} for m in (6, 8)}
    times = {name: [] for name in surfaces}
    for _ in range(5):
        for name, more in surfaces.items():
            start, material = time.process_time(), Material.from_parameters("HC", steel | more)
            simulate(specimen, material, Loading(10, stop=Stop()), threads=1)
            times[name].append(time.process_time() - start)
    for name, each in times.items():
        print(f"{name}: {min(each):.2f} s, {min(each) / min(times['von Mises']):.2f} times")


def sound(steel: str, data: Path, pattern: str) -> list[Path]:
    return [file for file in sorted(data.glob(pattern)) if file.stem not in FAULTY.get(steel, ())]


def calibrated(name: str, data: Path, folder: Path) -> Calibration:
    folder.mkdir(parents=True, exist_ok=True)
    if not (study := folder / "study.toml").is_file():
        if name in STEELS:
            files = sound(name, data, "SDB_[RDT]D_?.csv")
            files += [data / f"{shape}_{way}_1.csv" for shape, way in CALIBRATED]
            write_study(name, "HC", files, study)
        else:
            init_study(
                data, study, model="HC", dimensions=Dimensions(6.27, None, None, 25.4, 31.75)
            )
    if not (folder / "run/summary.json").is_file():
        calibrate(study, folder / "run")
    run = open_calibration(folder / "run")
    summary = run.summary
    print(
        f"{name}: verified {run.trusted}, {summary['fe_solves']} solves, {summary['seconds']:.0f} s"
    )
    print(
        "  "
        + ", ".join(
            f"{n} {x['mean']:.3g} ± {x['sd']:.2g}" for n, x in summary["parameters"].items()
        )
    )
    for fit in summary["fit"]:
        ends = (
            f"{x:.3f}" if x else "none" for x in (fit["test_breaks_at"], fit["model_breaks_at"])
        )
        print(
            "  {}: misfit {:.1%}; broke at {}, fitted {}".format(fit["name"], fit["rms"], *ends),
            flush=True,
        )
    return run


def predicted(run: Calibration, steel: str, shape: str, way: str) -> list[float]:
    """The peak and the break of the best fit, which is the curve that `predict` gives."""
    file, result = (run.folder.with_name(f"{shape}_{way}.{end}") for end in ("toml", "json"))
    if not result.is_file():
        file.write_text(
            "\n".join(["[specimen]", *keys(shape, STEELS[steel][2]), f'direction = "{way}"'])
        )
        study = joined_study(run.study, file)
        material, pull = study.material(run.best.values), Loading(10, stop=Stop())
        found = simulate(study.specimen(), material, pull, study.controls, threads=1)
        end = Curve(found.displacement, found.force).displacement_at(0.5)
        result.write_text(json.dumps([found.force.max(), end]))
    return json.loads(result.read_text())


def check(run: Calibration, steel: str, data: Path) -> None:
    errors = []
    for shape in ("NDBR25", "NDBR10", "NDBR6", "NDBR2"):
        for way in ("DD", "TD"):
            if (shape, way) not in CALIBRATED and (
                files := sound(steel, data, f"{shape}_{way}_?.csv")
            ):
                tests = [load_record(DataTable(file=file, ending="broke")) for file in files]
                measured = np.mean([(t.force.max(), t.displacement[-1]) for t in tests], axis=0)
                errors.append(predicted(run, steel, shape, way) / measured - 1)
                print(
                    "  {} {}: peak {:+.1%}, break {:+.1%}".format(shape, way, *errors[-1]),
                    flush=True,
                )
    peaks, breaks = np.abs(errors).T
    print(f"  peak {peaks.max():.1%} at worst; break {breaks.mean():.1%}, and {breaks.max():.1%}")


if __name__ == "__main__":
    if sys.argv[1:] == ["cost"]:
        sys.exit(cost())
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    warnings.simplefilter("ignore")
    for name in sys.argv[3:] or [*STEELS, "6061-T6"]:
        data = Path(sys.argv[1]).resolve() / "directions" / name
        run = calibrated(name, data, Path(sys.argv[2]) / name)
        if name in STEELS:
            check(run, name, data)
