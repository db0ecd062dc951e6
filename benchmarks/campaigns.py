"""Calibrate a sheet on four shapes, and predict its others. It prints a table in Markdown.

python benchmarks/campaigns.py DATA OUTPUT [STEEL:MODEL ...]

docs/methods/real-tests.md lists what DATA holds. What OUTPUT has finished is not run again.
"""

import json
import re
import sys
import warnings
from dataclasses import asdict
from pathlib import Path

import numpy as np

from fractune.studies import (
    DataTable,
    Dimensions,
    calibrate,
    init_study,
    load_record,
    open_calibration,
    predict,
)

# The smooth test's repeat and gauge length, and the thickness. QP1400's first repeat is cut short.
STEELS = {"QP1000": (1, 28.84, 1.36), "QP1400": (2, 30, 1.57), "CP1000": (1, 30, 1.0)}
# The widths are nominal and the shear specimen's slots are assumed, since no drawing is published.
NOTCHED = {"shape": "dogbone", "width": 12, "parallel_length": 36, "notch_depth": 3}
RADII = {"25": 25, "10": 10, "6": 6, "2": 2, "02": 0.2}
SHAPES = {
    "CHD6": {"shape": "plate_with_hole", "width": 12.5, "length": 36, "hole_radius": 3},
    "SH": {"shape": "shear", "width": 15, "length": 50},
    **{f"NDBR{name}": NOTCHED | {"notch_radius": radius} for name, radius in RADII.items()},
}
CALIBRATED = ("CHD6", "NDBR6", "SH")
# The sd of a section whose sizes are nominal.
NOMINAL = 0.03
HEADER = (
    "| Steel | Model | Shape | Peak error | Broke at, mm | Predicted, with its 90% band | Error |\n"
    + "|---" * 7
    + "|"
)


def keys(shape: str, thickness: float) -> list[str]:
    sizes = SHAPES[shape] | {"thickness": thickness, "gauge_length": 30, "analysis": "3d"}
    return [f"{key} = {json.dumps(value)}" for key, value in sizes.items()]


def write_study(steel: str, model: str, files: list[Path], study: Path) -> None:
    """`init` on these tests, with the sizes of each shape filled in."""
    _, gauge, thickness = STEELS[steel]
    study.unlink(missing_ok=True)
    sizes = Dimensions(None, 10, thickness, gauge, 30)
    text = init_study(files, study, model=model, dimensions=sizes).path.read_text()
    for shape in CALIBRATED:
        table = "\n".join([f"[specimens.{shape}]", *keys(shape, thickness), "\n"])
        text = re.sub(rf"\[specimens\.{shape}\].*?\n\n", table, text, flags=re.S)
    study.write_text(re.sub(r'(?m)^specimen = "', rf"section_uncertainty = {NOMINAL}\n\g<0>", text))


def predicted(run: Path, shape: str, thickness: float) -> dict:
    specimen, result = run.with_name(f"{shape}.toml"), run.with_name(f"{shape}.json")
    if not result.is_file():
        specimen.write_text("\n".join(["[specimen]", *keys(shape, thickness)]))
        found = predict(run, specimen, output=run.with_name(shape))
        result.write_text(json.dumps({name: asdict(x) for name, x in found.outcomes.items()}))
    return json.loads(result.read_text())


def rows(steel: str, model: str, data: Path, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    if not (folder / "run/summary.json").is_file():
        names = [f"SDB_RD_{STEELS[steel][0]}", *(f"{shape}_RD_1" for shape in CALIBRATED)]
        write_study(steel, model, [data / f"{name}.csv" for name in names], folder / "study.toml")
        calibrate(folder / "study.toml", folder / "run")
    run = open_calibration(folder / "run")
    fits = [f"{f['model_breaks_at'] / f['test_breaks_at'] - 1:+.1%}" for f in run.summary["fit"]]
    misfits = [f"{fit['rms']:.1%}" for fit in run.summary["fit"]]
    others = [f"{row['breaks_at']['error']:+.0%}" for row in run.summary["held_out"]]
    print(
        f"{steel} {model}: verified {run.trusted}, {run.summary['fe_solves']} solves, "
        f"{run.summary['seconds']:.0f} s; misfits {misfits}; breaks fitted to {fits}, "
        f"and when left out {others}",
        file=sys.stderr,
    )
    for shape in (name for name in SHAPES if name not in CALIBRATED):
        files = sorted(data.glob(f"{shape}_RD_?.csv"))
        if not files:
            continue
        found = predicted(run.folder, shape, STEELS[steel][2])
        tests = [load_record(DataTable(file=file, ending="broke")) for file in files]
        peak, broke = np.mean([(t.force.max(), t.displacement[-1]) for t in tests], axis=0)
        value, low, high = found["failure_displacement"].values()
        cells = (
            *(steel, model, shape),
            f"{found['peak_force']['value'] / peak - 1:+.1%}",
            f"{broke:.2f}",
            f"{value:.2f} ({low:.2f} to {high:.2f})",
            f"{value / broke - 1:+.1%}",
        )
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    warnings.simplefilter("ignore")
    print(HEADER)
    for case in sys.argv[3:] or [f"{steel}:HC" for steel in STEELS]:
        folder = Path(sys.argv[2]) / case.replace(":", "-")
        steel, model = case.split(":")
        rows(steel, model, Path(sys.argv[1]).resolve() / "directions" / steel, folder)
