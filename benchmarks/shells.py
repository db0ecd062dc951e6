"""Shell cards against real tests, on notched and holed sheets. It prints a table in Markdown.

python benchmarks/shells.py DATA OUTPUT [STEEL ...]

DATA and OUTPUT are those of campaigns.py, which has calibrated each steel with HC.
"""

import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
from campaigns import CALIBRATED, NOTCHED, SHAPES, STEELS

from fractune.fem import shapes
from fractune.studies import DataTable, export, load_record, open_source
from fractune.studies.cards.shells.checks import Case, check
from fractune.studies.cards.shells.locus import PROGRAMS

SIZES = (1.0, 2.0, 3.0)
OTHERS = SHAPES | {"NDBR10": NOTCHED | {"notch_radius": 10}}


def errors(steel: str, data: Path, run: Path) -> list[dict]:
    start = time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        found = export(run, folder, shell=True, density=7850)
    source, thickness, cases = open_source(run), STEELS[steel][2], []
    seconds = time.perf_counter() - start, source.calibration.summary["seconds"]
    print(f"{steel}: export {seconds[0]:.0f} s, calibration {seconds[1]:.0f} s", file=sys.stderr)
    for name, keys in OTHERS.items():
        if name != "SH" and (files := sorted(data.glob(f"{name}_RD_?.csv"))):
            sizes = {key: value for key, value in keys.items() if key != "shape"}
            shape = shapes.SHAPES[keys["shape"]](**sizes, thickness=thickness, gauge_length=30)
            tests = [load_record(DataTable(file=file, ending="broke")) for file in files]
            broke = np.mean([test.displacement[-1] for test in tests])
            cases.append(Case(name, shape, shape.build(1), 1.0, None, broke))
    values = {name: found.parameters[name]["value"] for name in source.priors}
    rows = check(source, source.study.material(values), cases, {thickness: found.shell.locus})
    rows += [row for row in found.shell.checks if row["specimen"] == "panel"]
    return [row | {"steel": steel} for row in rows if row["element_size_mm"] in SIZES]


def summary(title: str, rows: list[dict]) -> None:
    for program in PROGRAMS:
        own = np.abs([row["error"] for row in rows if row["program"] == program])
        print(f"{title}, {program}: {len(own)} cases, mean {own.mean():.1%}, worst {own.max():.1%}")


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    warnings.simplefilter("ignore")
    data, output, rows = Path(sys.argv[1]) / "directions", Path(sys.argv[2]), []
    for steel in sys.argv[3:] or STEELS:
        rows += errors(steel, data / steel, output / f"{steel}-HC/run")
    print("| Steel | Shape | " + " | ".join(f"{size:g} mm" for size in SIZES) + " |")
    print("|---" * (2 + len(SIZES)) + "|")
    for key in dict.fromkeys((row["steel"], row["specimen"]) for row in rows):
        own = [row for row in rows if (row["steel"], row["specimen"]) == key]
        cells = (
            ", ".join(f"{100 * r['error']:+.0f}" for r in own if r["element_size_mm"] == size)
            for size in SIZES
        )
        print(f"| {' | '.join([*key, *cells])} |")
    tests = [row for row in rows if row["specimen"] != "panel"]
    summary(
        "Shapes that the calibration has not seen",
        [r for r in tests if r["specimen"] not in CALIBRATED],
    )
    summary("All notched and holed shapes", tests)
    summary("Those with three elements across", [r for r in tests if r["elements_across"] > 2])
    summary("The panel", [row for row in rows if row["specimen"] == "panel"])
