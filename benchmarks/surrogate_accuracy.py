"""How well 64 solves predict 32 others, on the notched specimen with the paper's priors and on
a holed plate; and how well `whatif` places the drop at 96 points that it has not seen.

    python benchmarks/surrogate_accuracy.py FOLDER [CASE ...]

The cases are M1, M2, M3 and hole. The solves are kept in FOLDER, so a second run only trains.
"""

import sys
from collections import defaultdict
from pathlib import Path

import numpy as np

from fractune.fem import Solution
from fractune.fem.meshes.cells import volumes
from fractune.studies import open_source, whatif
from fractune.studies.emulation.outcomes import DROP_ERROR, QUANTILES, outcomes
from fractune.studies.emulation.source import Source
from fractune.studies.emulation.trained import fit_fields, over_prior, reader
from fractune.studies.emulation.whole_prior import design, from_cube
from fractune.surrogates import Curve, CurveSurrogate, FieldSurrogate
from fractune.surrogates.accuracy import accuracy
from fractune.surrogates.batches import force_at, stacked
from fractune.surrogates.fields import LAST_STAGE, locate

STUDY = """
model = "{}"
[specimen]
shape = "notched"
[parameters]
mu = [20000, 40000]
K = [40000, 100000]
H = [150, 375]
sigma_y = [275, 400]
l_f = 1.2
{}
"""
FRACTURE = {
    "M1": "G_c = [5, 15]\nalpha_crit = [0.05, 0.2]",
    "M2": "psi_c = [20, 60]\nzeta = [0.25, 10]",
    "M3": "w_0 = [20, 60]\nl_p = [0.5, 2.5]\nzeta = [0.25, 10]",
}
HOLE = """
model = "M3"
[specimen]
shape = "plate_with_hole"
width = 12
length = 30
hole_radius = 2
[parameters]
E = 70000
nu = 0.3
sigma_y = [200, 400]
H = [100, 1000]
w_0 = [15, 80]
l_p = [0.3, 2.5]
zeta = [0.25, 10]
l_f = 1.0
"""
CASES = {name: STUDY.format(name, priors) for name, priors in FRACTURE.items()} | {"hole": HOLE}
TRAINED, UNSEEN, ASKED = 64, 32, 96
STAGES = (2.0, 2.5, 3.0, LAST_STAGE)


def held(surrogate: CurveSurrogate, points: np.ndarray, curves: list[Curve]) -> dict[str, float]:
    """The fraction of true values within the 90% band: outcomes, and forces before the peak."""
    rng, inside = np.random.default_rng(0), defaultdict(list)
    for point, curve in zip(points, curves, strict=True):
        draws, true = surrogate.draw(np.tile(point, (500, 1)), rng), stacked([curve])
        u = curve.displacement[np.argmax(curve.force)] * np.array([0.5, 0.7, 0.9])
        bands, values = (outcomes(c, True) | {"force": force_at(c, u)} for c in (draws, true))
        for name, band in bands.items():
            low, high = np.quantile(band, QUANTILES, axis=0)
            inside[name].append((low <= values[name][0]) & (values[name][0] <= high))
    return {name: float(np.mean(found)) for name, found in inside.items()}


def field_errors(
    rom: FieldSurrogate, name: str, points: np.ndarray, solutions: list[Solution], areas: np.ndarray
) -> np.ndarray:
    """The relative errors (points, stages) in the L2 norm. `areas` are the field's weights."""
    errors = []
    for point, solution in zip(points, solutions, strict=True):
        curve = Curve(solution.displacement, solution.force)
        places = locate(curve.down_to(0.5), np.array(STAGES))
        places[-1] = len(curve.force) - 1, curve.displacement[-1], curve.force[-1]
        for stage, place in zip(STAGES, places, strict=True):
            true = reader(solution)(*place)[name]
            miss = rom.predict(point, stage, name)[0] - true
            errors.append(np.sqrt(np.sum(areas @ miss**2) / np.sum(areas @ true**2)))
    return np.reshape(errors, (-1, len(STAGES)))


def drop_errors(source: Source) -> None:
    """Of the surrogate alone, and of `whatif`, which solves where that is unsure."""
    priors, surrogate = source.study.priors, over_prior(source).surrogate
    points = from_cube(priors, np.random.default_rng(3).random((ASKED, len(priors))))
    asked = [dict(zip(priors, point, strict=True)) for point in points.tolist()]
    true = outcomes(stacked(source.solve(asked)))["failure_displacement"]
    answers = [whatif(source, values).answer for values in asked]
    solved = np.mean([answer.basis == "full solve" for answer in answers])
    print(f"  whatif trains on {len(surrogate.points)} solves, and solves {solved:.0%} in full")
    for label, found in (
        ("its surrogate", outcomes(surrogate.predict(points))["failure_displacement"]),
        ("its answers", [answer.outcomes["failure_displacement"].value for answer in answers]),
    ):
        errors = np.abs(found / true - 1)
        over = np.sum(errors > DROP_ERROR)
        print(f"  {label}: mean {errors.mean():.2%}, worst {errors.max():.2%}, {over} over 1%")


def measure(folder: Path, name: str) -> dict[str, dict[str, float]]:
    path = folder / f"{name}.toml"
    path.write_text(CASES[name])
    source, coverage = open_source(path), {}
    priors = source.study.priors
    points = from_cube(priors, np.random.default_rng(3).random((UNSEEN, len(priors))))
    with source.solving(source.fe_model()) as model:
        mesh, ledger = model.specimen.mesh, source.ledger(model)
        of_cells = volumes(mesh.points, mesh.cells)
        of_nodes = np.bincount(mesh.cells.ravel(), of_cells.repeat(4))
        ledger.solve(design(priors, TRAINED, seed=source.seed + 1000))
        solutions = model.solutions([dict(zip(priors, p, strict=True)) for p in points.tolist()])
        curves = [Curve(solution.displacement, solution.force) for solution in solutions]
        for regressor in ("gp", "chaos"):
            surrogate = ledger.fit(regressor=regressor)
            found = accuracy(surrogate.predict(points), curves)
            coverage[regressor] = held(surrogate, points, curves)
            print(
                f"{name} {regressor}: force {found.force:.3%}, half the peak {found.breaking:.2%}"
            )
            print("  bands hold", *(f"{k} {x:.0%}" for k, x in coverage[regressor].items()))
            rom = fit_fields(model, surrogate, regressor)
            for field, areas in (("d", of_nodes), ("u", of_nodes), ("alpha", of_cells)):
                errors = field_errors(rom, field, points, solutions, areas)
                pairs = zip(errors.mean(axis=0), np.median(errors, axis=0), strict=True)
                cells = (f"{mean:.1%} (median {median:.1%})" for mean, median in pairs)
                print(f"  {field:5} at stages {STAGES}:", *cells, flush=True)
    drop_errors(source)
    return coverage


def main() -> None:
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    results = [measure(folder, name) for name in sys.argv[2:] or CASES]
    for regressor in results[0]:
        pooled = np.mean([list(result[regressor].values()) for result in results])
        print(f"{regressor}: the 90% bands hold {pooled:.0%}, pooled over models and outputs")


if __name__ == "__main__":
    main()
