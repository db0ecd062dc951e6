"""`init` and then `calibrate`, with no edit, on real tests. It prints a table in Markdown.

python benchmarks/real_tests.py DATA OUTPUT [CASE ...]

docs/methods/real-tests.md lists what DATA holds. A case that OUTPUT has finished is not run again.
The measured reduction of area is read only here, after the calibration.
"""

import re
import sys
import warnings
from pathlib import Path

from fractune.studies import DataTable, Dimensions, calibrate, init_study, open_calibration


def sheet(thickness: float, gauge_length: float) -> Dimensions:
    return Dimensions(None, 10, thickness, gauge_length, 30)


STEELS = ("71", "73", "75", "77", "79", "81", "83")
POUNDS = {"force_unit": "lbf"}
# The file, what it leaves unsaid, and the sizes that it does not give.
CASES = {
    **{f"46NT{n}": (f"42CrMoS4/46NT{n}.csv", {}, Dimensions()) for n in STEELS},
    "46NTAT": ("other-metals/42CrMoS4-46NTAT.csv", {}, Dimensions()),
    **{
        f"6061-T6-{n}": (
            f"6061-T6/cleaned_NM-RD-0{n}.csv",
            POUNDS | {"displacement_unit": "mil"},
            Dimensions(6.25, None, None, 25.4, 31.75),
        )
        for n in (1, 2)
    },
    "304L": (
        "other-metals/304L.dat",
        POUNDS | {"displacement_unit": "in"},
        Dimensions(6.325, None, None, 19.12, 31.75),
    ),
    "1045-plateau": ("other-metals/1045-plateau.csv", {}, Dimensions(7.13, gauge_length=25.4)),
    "1045-neck-outside": (
        "other-metals/1045-neck-outside.csv",
        {"force_unit": "N", "displacement_unit": "m"},
        Dimensions(10, gauge_length=75),
    ),
    **{
        f"QP1000-{n}": (f"sheet-steels/QP1000-{n}.csv", {}, sheet(1.36, gauge))
        for n, gauge in enumerate((28.84, 29.62, 29.41), 1)
    },
    **{f"QP1400-{n}": (f"sheet-campaigns/QP1400-{n}.csv", {}, sheet(1.57, 30)) for n in (1, 2)},
}
HEADER = (
    "| Test | Verified | Solves (their cost in full solves) | Misfit | "
    "Break, mm: test, model | `E`, GPa: "
    "slope, found | `psi_c`, MPa | Reduction of area, %: measured, predicted |\n" + "|---" * 8 + "|"
)


def measured_reduction(file: Path) -> str:
    text = file.read_text(encoding="utf-8")
    if stated := re.search(r"Reduction of area:\t([\d.]+)", text):
        return f"{float(stated[1]):.1f}"
    if "Final Diameter" in text:
        first, _, last = map(float, text.splitlines()[1].split(",")[-3:])
        return f"{100 * (1 - (last / first) ** 2):.1f}"
    return "–"


def row(name: str, data: Path, output: Path) -> str:
    file, keys, sizes = CASES[name]
    study = init_study(
        DataTable(file=data / file, **keys), output / f"{name}.toml", dimensions=sizes
    )
    finished = (output / name / "summary.json").is_file()
    run = open_calibration(output / name) if finished else calibrate(study.path, output / name)
    summary, specimen = run.summary, run.study.specimen()
    slope = run.study.record(run.study.data[0]).stiffness * specimen.gauge_length / specimen.area
    (fit,), found, area = summary["fit"], summary["parameters"], summary.get("reduction_of_area")
    breaks, threshold = "not shown", "none"
    if fit["test_breaks_at"]:
        breaks = f"{fit['test_breaks_at']:.2f}, {fit['model_breaks_at'] or float('nan'):.2f}"
        threshold = f"{found['psi_c']['mean']:.0f} ± {found['psi_c']['sd']:.0f}"
    cells = (
        name,
        "Yes" if run.trusted else "No",
        f"{summary['fe_solves']} ({summary['whole_solve_equivalents']:.0f})",
        f"{fit['rms']:.2%}",
        breaks,
        f"{slope / 1e3:.0f}, {found['E']['mean'] / 1e3:.0f}",
        threshold,
        f"{measured_reduction(data / file)}, {f'{area:.1f}' if area else '–'}",
    )
    return f"| {' | '.join(cells)} |"


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    warnings.simplefilter("ignore")
    print(HEADER)
    for case in sys.argv[3:] or CASES:
        print(row(case, Path(sys.argv[1]), Path(sys.argv[2])), flush=True)
