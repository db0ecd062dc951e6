"""Shell cards against real tests, on notched and holed sheets. It prints a table in Markdown.

python benchmarks/shells.py DATA OUTPUT [STEEL ...]

DATA and OUTPUT are those of campaigns.py, which has calibrated each steel with HC.
"""

import sys
import time
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
from campaigns import CALIBRATED, SHAPES, STEELS

from fractune.fem import shapes
from fractune.studies import DataTable, export, load_record, open_source
from fractune.studies.cards.shells.checks import PANEL, check, solved_case
from fractune.studies.cards.shells.jobs import workers_of
from fractune.studies.cards.shells.locus import PROGRAMS

SIZES = (1.0, 2.0, 3.0)


def errors(steel: str, data: Path, run: Path) -> list[dict]:
    start, source = time.perf_counter(), open_source(run, workers=1)
    found = export(run, shell=True, density=7850, workers=1)
    seconds = time.perf_counter() - start, source.calibration.summary["seconds"]
    print(f"{steel}: export {seconds[0]:.0f} s, calibration {seconds[1]:.0f} s", file=sys.stderr)
    print(found.shell.verdict.answer, file=sys.stderr)
    study, thickness, cases = source.study, STEELS[steel][2], []
    material = study.material({name: found.parameters[name]["value"] for name in source.priors})
    with workers_of(source) as solve:
        for name, keys in SHAPES.items():
            # No shell of these sizes fits the notch of 0.2 mm.
            if name in ("SH", "NDBR02") or not (files := sorted(data.glob(f"{name}_RD_?.csv"))):
                continue
            sizes = {key: value for key, value in keys.items() if key != "shape"}
            shape = shapes.SHAPES[keys["shape"]](**sizes, thickness=thickness, gauge_length=30)
            tests = [load_record(DataTable(file=file, ending="broke")) for file in files]
            case = solved_case(solve, study, material, name, shape, found.fracture.size, 0.0)
            cases.append(replace(case, test=np.mean([test.displacement[-1] for test in tests])))
        rows = check(solve, material, cases, {thickness: found.shell.locus}, SIZES)
    rows += [row for row in found.shell.checks if row["specimen"] == PANEL]
    return [row | {"steel": steel} for row in rows if row["element_size_mm"] in SIZES]


def against_tests(row: dict) -> float:
    return row["error"]


def against_solids(row: dict) -> float:
    return (1 + row["error"]) * (row["test_mm"] or row["solid_mm"]) / row["solid_mm"] - 1


def of_solids(row: dict) -> float:
    return row["solid_mm"] / row["test_mm"] - 1


def summary(title: str, rows: list[dict], error: Callable[[dict], float]) -> None:
    own = [np.abs([error(row) for row in rows if row["program"] == each]) for each in PROGRAMS]
    cells = (f"{100 * each.mean():.1f}, {100 * each.max():.0f}" for each in own)
    print(f"| {title} | {len(own[0])} | {' | '.join(cells)} |")


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    warnings.simplefilter("ignore")
    data, output, rows = Path(sys.argv[1]) / "directions", Path(sys.argv[2]), []
    for steel in sys.argv[3:] or STEELS:
        rows += errors(steel, data / steel, output / f"{steel}-HC/run")
    print("| Steel | Shape | 3D model | " + " | ".join(f"{size:g} mm" for size in SIZES) + " |")
    print("|---" * (3 + len(SIZES)) + "|")
    for key in dict.fromkeys((row["steel"], row["specimen"]) for row in rows):
        own = [row for row in rows if (row["steel"], row["specimen"]) == key]
        solids = f"{100 * of_solids(own[0]):+.0f}" if own[0]["test_mm"] else ""
        cells = (
            ", ".join(f"{100 * r['error']:+.0f}" for r in own if r["element_size_mm"] == size)
            for size in SIZES
        )
        print(f"| {' | '.join([*key, solids, *cells])} |")
    tests = [row for row in rows if row["specimen"] != PANEL]
    unseen = [row for row in tests if row["specimen"] not in CALIBRATED]
    print(f"\n| Mean and worst error, in % | Cases | {' | '.join(PROGRAMS)} |\n{'|---' * 5}|")
    summary("Shells against the tests", tests, against_tests)
    summary("Those of shapes that the calibration has not seen", unseen, against_tests)
    summary("The 3D model against the tests", tests, of_solids)
    summary("Shells against the 3D model", tests, against_solids)
    summary("The panel against the 3D model", [r for r in rows if r not in tests], against_solids)
