"""Make this example's simulated workbook again. It needs openpyxl.

python make_data.py
"""

from itertools import zip_longest
from pathlib import Path

import numpy as np
from openpyxl import Workbook

from fractune.fem import Loading, Material, Stop, simulate
from fractune.studies import build_study

TRUTH = {"E": 205e3, "nu": 0.3, "sigma_y": 520, "eps_0": 0.004, "n": 0.11, "zeta": 200, "l_f": 1.78}
TRUTH |= {"eps_f": 0.6, "hc_a": 1.5, "hc_c": 0.06, "ductility_90": 0.8}
TRUTH |= {"r_0": 0.8, "r_45": 1.0, "r_90": 0.9}
THICKNESS, WIDTH, GAUGE, PARALLEL = 2.5, 12.5, 25, 30
# The elements are those of the study, since a fracture strain holds for one size.
SHEET = {"thickness": THICKNESS, "gauge_length": GAUGE, "kinematics": "finite", "analysis": "3d"}
SHEET |= {"crack_size": 0.89, "graded": True}
DOGBONE = {"shape": "dogbone", "parallel_length": PARALLEL}
# Each sheet's specimen, the start of its tests' names, and their directions.
SHEETS = {
    "Smooth": (DOGBONE | {"width": WIDTH, "taper": 0.0005}, "UT", (0, 45, 90)),
    "Notched": (DOGBONE | {"width": 16, "notch_radius": 5, "notch_depth": 3}, "NT5", (0, 90)),
    "Shear": ({"shape": "shear", "width": 15, "length": 30}, "SH", (0,)),
}
DIRECTIONS = {0: "RD", 45: "DD", 90: "TD"}
HEADINGS = ("Load [kN]", "Extensometer [mm]", "Width change [mm]")
ROWS, REPEATS = 200, 2
# The machine stops once the force falls by this fraction from one row to the next.
SUDDEN = 0.01
# The camera lost this test, after this fraction of its rows.
CUT_SHORT, KEPT = "NT5_TD_2", 0.6


def solved(keys: dict, direction: int) -> tuple[np.ndarray, np.ndarray]:
    """As a machine logs it: more often at first, and with no row after the break."""
    study = build_study("HC", specimen=SHEET | keys | {"direction": direction}, parameters=TRUTH)
    material = Material.from_parameters("HC", TRUTH)
    solution = simulate(study.specimen(), material, Loading(15, stop=Stop()), study.controls)
    if not solution.ok:
        raise SystemExit(f"the solve failed: {solution.reason}")
    u = solution.displacement[solution.crack_start.step] * np.linspace(0, 1, ROWS) ** 2
    force = np.interp(u, solution.displacement, solution.force)
    is_whole = np.logical_and.accumulate(np.diff(force, prepend=0) > -SUDDEN * force.max())
    return u[is_whole], force[is_whole]


def narrowing(u: np.ndarray, force: np.ndarray, r: float) -> np.ndarray:
    """Of a smooth specimen away from its neck, where the metal stops flowing at the peak force."""
    strain = np.minimum(u, u[force.argmax()]) / GAUGE
    elastic = force * (1 + strain) / (WIDTH * THICKNESS * TRUTH["E"])
    plastic = np.log1p(strain) - elastic
    return -WIDTH * np.expm1(-r / (1 + r) * plastic - TRUTH["nu"] * elastic)


def main() -> None:
    book, rng = Workbook(), np.random.default_rng(1)
    sizes = book.active
    sizes.title = "Specimens"
    sizes.append(["SIMULATED by make_data.py and not a measurement"])
    sizes.append(["Specimen", "Thickness [mm]", "Gauge length [mm]", "Width [mm]", "Lc [mm]"])
    for title, (keys, start, directions) in SHEETS.items():
        columns, is_smooth = [], title == "Smooth"
        for direction in directions:
            u, force = solved(keys, direction)
            for repeat in range(1, REPEATS + 1):
                name = f"{start}_{DIRECTIONS[direction]}_{repeat}"
                # Repeats scatter a little in strength and in ductility.
                strength, ductility = rng.normal(1, (0.003, 0.015))
                elastic = force / force[3] * u[3]
                own = [strength * force / 1e3, strength * elastic + ductility * (u - elastic)]
                own += [narrowing(own[1], 1e3 * own[0], TRUTH[f"r_{direction}"])] * is_smooth
                noises = 0.001 * own[0].max(), 2e-4, 5e-4
                count = int(ROWS * KEPT) if name == CUT_SHORT else ROWS
                for above, heading, values, noise in zip(
                    (name, None, None), HEADINGS, own, noises, strict=False
                ):
                    logged = rng.normal(values, noise)[:count].round(4)
                    columns.append([above, heading, *logged.tolist()])
                columns.append([])
                sizes.append([name, THICKNESS, GAUGE, *(WIDTH, PARALLEL) * is_smooth])
        sheet = book.create_sheet(title)
        for row in zip_longest(*columns):
            sheet.append(row)
    book.save(Path(__file__).with_name("lab.xlsx"))


if __name__ == "__main__":
    main()
