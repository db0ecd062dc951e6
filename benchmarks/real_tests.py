"""`init` and then `calibrate`, with no edit, on three real metals; and the steel at small strain.

python benchmarks/real_tests.py DATA OUTPUT [CASE ...]

DATA holds the folders 42CrMoS4, 6061-T6 and sheet-steels. The headers' reduction of area is read
only here, after the calibration.
"""

import os
import re
import sys
import time
from pathlib import Path

from fractune.studies import DataTable, Dimensions, calibrate, init_study

STEEL = "42CrMoS4/46NT71.csv"
CASES = {
    "42CrMoS4": (STEEL, {}, Dimensions()),
    "6061-T6": (
        "6061-T6/cleaned_NM-RD-01.csv",
        {"force_unit": "lbf", "displacement_unit": "mil"},
        Dimensions(diameter=6.25, gauge_length=25.4, parallel_length=31.75),
    ),
    "QP1000": (
        "sheet-steels/QP1000-1.csv",
        {},
        Dimensions(width=10, thickness=1.36, gauge_length=28.84, parallel_length=30),
    ),
    "42CrMoS4-small": (STEEL, {}, Dimensions()),
}
# With no neck, damage must explain the whole fall, so it starts early and acts slowly.
SMALL_STRAIN = {
    "kinematics": '"small"',
    "Q": "[0, 200]",
    "psi_c": "{ log_uniform = [20, 300] }",
    "zeta": "{ log_uniform = [0.01, 10] }",
}


def run(name: str, data: Path, output: Path) -> None:
    file, keys, sizes = CASES[name]
    test = DataTable(file=data / file, **keys)
    study = init_study(test, output / f"{name}.toml", dimensions=sizes).path
    if name.endswith("small"):
        text = study.read_text(encoding="utf-8")
        for key, value in SMALL_STRAIN.items():
            text = re.sub(rf"(?m)^{key} = .*", f"{key} = {value}", text)
        study = study.with_stem(f"{name}-edited")
        study.write_text(text, encoding="utf-8")
    start, cpu = time.monotonic(), sum(os.times()[:4])
    summary = calibrate(study, output / name).summary
    wall, cpu = time.monotonic() - start, sum(os.times()[:4]) - cpu
    print(f"\n{name}: {summary['fe_solves']} solves, {wall:.0f} s, {cpu:.0f} CPU s")
    for verdict in summary["verdicts"]:
        print(f"  {verdict['question']} {verdict['answer']}")
    for key, value in summary["parameters"].items():
        print(f"  {key} = {value['mean']:.4g} ± {value['sd']:.2g}")
    measured = re.search(r"Reduction of area:\t(\d+\.\d)", test.file.read_text(encoding="utf-8"))
    print(f"  reduction of area, %: {summary.get('reduction_of_area')}", end="")
    print(f"; measured {measured[1]}" if measured else "", flush=True)


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    for case in sys.argv[3:] or CASES:
        run(case, Path(sys.argv[1]), Path(sys.argv[2]))
