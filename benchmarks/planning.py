"""Does the test that `plan` ranks first narrow the locus as promised? It prints Markdown.

python benchmarks/planning.py synthetic OUTPUT [METALS [FULL]]
python benchmarks/planning.py real OUTPUT DATA

Each synthetic metal is calibrated on a smooth bar and a notched one, and then again with the
advised test, and with one of the other candidates at random. After the first FULL metals, the
draws of the first calibration are reweighted by the new test's break instead, which takes a third
of the time.

The real case is QP1000's smooth test
and R6: docs/methods/real-tests.md lists what DATA holds. What OUTPUT has finished is not run again.
"""

import csv
import json
import os
import sys
import tomllib
import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from campaigns import NOMINAL, STEELS, keys

from fractune import fem
from fractune.doe import Runner
from fractune.fem.directions.ductility import DIRECTIONAL, UNTESTED
from fractune.studies import (
    Dimensions,
    calibrate,
    init_study,
    load_record,
    load_study,
    open_calibration,
    open_source,
    plan,
)
from fractune.studies.formats import toml
from fractune.studies.inverse.forward.progress import Progress
from fractune.studies.inverse.observations.geometries import geometries_of
from fractune.studies.inverse.posterior.earlier import Earlier
from fractune.studies.inverse.posterior.inference import infer
from fractune.studies.inverse.posterior.steps import region_of
from fractune.studies.inverse.problem import Problem
from fractune.studies.inverse.verdicts.stress_states import BETWEEN
from fractune.studies.planning.advice import DRAWS
from fractune.studies.planning.aims import log_strains
from fractune.studies.planning.allowances import Allowances, ends_of
from fractune.studies.planning.breaks import breaks_of
from fractune.studies.planning.candidates import candidates_of
from fractune.studies.planning.catalogue import Stock, built_in
from fractune.studies.planning.metal import Metal

STUDY = """\
model = "HC"
[specimen]
shape = "round_bar"
diameter = 6
parallel_length = 24
gauge_length = 20
kinematics = "finite"
taper = 0.0005
crack_size = 0.75
[parameters]
E = 200000
nu = 0.3
sigma_y = [300, 900]
eps_0 = 0.008
n = [0.06, 0.2]
eps_f = { log_uniform = [0.25, 1.0] }
hc_a = [1, 2]
hc_c = [0, 0.17]
zeta = 80
l_f = 1.5
"""
# No locus is exact: each shape's fracture strain is off by `BETWEEN`, and each specimen's by this.
SCATTER, NOISE = 0.03, 0.002
# The flat specimens are analysed in 2D, which is ten times as fast.
FLAT = {"shear": "plane_stress", "grooved_plate": "plane_strain"}
# The real test that is nearest to each built-in specimen.
REAL = {"shear": "SH", "hole-R2": "CHD6", "notch-R2": "NDBR2"}


def timed(result: Path, work: Callable[[], object]) -> float:
    """Its CPU seconds with those of its worker, which are kept in `result`."""
    if not result.is_file():
        start = sum(os.times()[:4])
        work()
        result.write_text(json.dumps(sum(os.times()[:4]) - start))
    return json.loads(result.read_text())


def calibrated(folder: Path, name: str, text: str) -> float:
    (study := folder / f"{name}.toml").write_text(text)
    return timed(folder / f"{name}.json", lambda: calibrate(study, folder / name, workers=1))


def recalibrated(folder: Path, name: str, text: str) -> tuple[float, bool]:
    """The width after calibrating again on the run, and whether that is trusted. This is the whole
    inference of `calibrate`, without the report that takes a third of its time."""
    if not (result := folder / f"{name}.json").is_file():
        (folder / f"{name}.toml").write_text(text)
        study, run = load_study(folder / f"{name}.toml"), open_calibration(folder / "run")
        scores = run.state["scores"]
        earlier = Earlier(scores.reshape(-1, scores.shape[2])[:, : len(study.priors)], run.solves)
        with ThreadPoolExecutor(1) as pool, Runner(run.run.store, executor=pool) as runner:
            problem = Problem.of(study, geometries_of(study)).on(runner, Progress())
            posterior = infer(problem, study.calibration, region_of(problem, []), 0, earlier)
        trusted = bool(posterior.converged and posterior.verified)
        result.write_text(json.dumps([width(posterior.draws), trusted]))
    return tuple(json.loads(result.read_text()))


def reweighted(folder: Path, files: list[Path], name: str) -> float:
    """The width once the run's draws are weighted by the break in this candidate's record."""
    source = open_source(folder / "run", workers=1)
    geometries = geometries_of(source.study)
    (candidate,) = (
        x for x in candidates_of(source.study, geometries, None, files, [0.0]) if x.name == name
    )
    draws = Metal.of(source, DRAWS, np.random.default_rng(0))
    with source.solving(source.fe_model()) as model:
        (breaks,) = breaks_of([candidate], draws, model)
    allowances, before = Allowances.of(source, geometries), ends_of(candidate, source)
    error = allowances.break_error(candidate, breaks, breaks.median)

    def odds(ends: list[float]) -> np.ndarray:
        variance = error**2 + allowances.scatter**2 / len(ends)
        return -((breaks.logs - np.log(ends).mean()) ** 2) / (2 * variance)

    logs = odds([*before, load_record(folder / f"{name}.csv").displacement[-1]])
    logs -= odds(before) if before else 0
    strains = log_strains(draws.locus, draws.ductilities, [0.0])
    variances = np.diag(np.cov(strains.T, aweights=np.exp(logs - logs.max())))
    return float(np.sqrt(variances.mean() + BETWEEN**2))


def planned(run: Path, name: str, **options: Any) -> tuple[list[dict], float]:
    output = run.with_name(name)

    def work() -> None:
        result = plan(open_source(run, workers=1), output=output, **options)
        tables = {order.specimen: order.table for order in result.ranking}
        (output / "tables.json").write_text(json.dumps(tables))

    seconds = timed(output.with_suffix(".json"), work)
    tables = json.loads((output / "tables.json").read_text())
    with (output / "plan.csv").open() as file:
        return [row | {"table": tables[row["specimen"]]} for row in csv.DictReader(file)], seconds


def width(chains: dict[str, np.ndarray], directions: tuple = (0.0,)) -> float:
    """Of the locus, from a calibration's draws. A factor that it lacks is as if untested."""
    draws = {name: x.ravel() for name, x in chains.items()}
    locus = np.array([draws[name] for name in ("eps_f", "hc_a", "hc_c")])
    logs = np.random.default_rng(0).standard_normal((locus.shape[1], 3)) * UNTESTED * (1, 0, 1)
    pairs = zip(DIRECTIONAL, np.exp(logs.T * (len(directions) > 1)), strict=True)
    factors = np.array([draws.get(name, untested) for name, untested in pairs])
    return float(np.sqrt(log_strains(locus, factors, directions).var(axis=0).mean() + BETWEEN**2))


def record(folder: Path, table: str, truth: dict, seed: int) -> None:
    """Simulate the test of a [[data]] table, up to its crack."""
    (test,) = tomllib.loads(table)["data"]
    if (file := folder / test["file"]).is_file() and file.stat().st_size:
        return
    file.touch()
    (folder / "one.toml").write_text(STUDY + table)
    study = load_study(folder / "one.toml", check=False)
    of_shape, own = (
        np.random.default_rng([seed, *text.encode()])
        for text in (file.stem.removesuffix("-repeat"), file.name)
    )
    eps_f = truth["eps_f"] * np.exp(BETWEEN * of_shape.normal() + SCATTER * own.normal())
    loading = replace(study.loading(20, study.data[0]), stop=fem.Stop())
    material = study.material(truth | {"eps_f": eps_f})
    solution = fem.simulate(study.specimen(test=study.data[0]), material, loading)
    u = solution.displacement[solution.crack_start.step] * np.linspace(0, 1, 400) ** 1.5
    force = np.interp(u, solution.displacement, solution.force)
    force += own.normal(0, NOISE * force.max(), len(u))
    header = "extensometer (mm),force (N)"
    np.savetxt(file, np.column_stack([u, force]), delimiter=",", header=header, comments="")


def metal(folder: Path, seed: int, full: bool) -> dict:
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "priors.toml").write_text(STUDY)
    rng, priors = np.random.default_rng(seed), load_study(folder / "priors.toml").priors
    truth = {name: float(prior.value(rng.normal(size=1))[0]) for name, prior in priors.items()}
    _, *shapes = built_in(Stock(True, 10, 6, 20), 0.75)
    notch = shapes.pop(rng.integers(3))
    head = '[[data]]\nending = "broke"\nchannel = "extensometer"\nfile = '
    name = f"notch-R{notch['notch_radius']:g}"
    tables = [f'{head}"smooth.csv"\n', f'{head}"{name}.csv"\nspecimen = {toml(notch)}\n']
    for table in tables:
        record(folder, table, truth, seed)
    text, files = STUDY + "".join(tables), []
    seconds = calibrated(folder, "run", text)
    for shape in shapes:
        shape |= {"analysis": FLAT[shape["shape"]]} if shape["shape"] in FLAT else {}
        name = shape["shape"] if shape["shape"] in FLAT else f"notch-R{shape['notch_radius']:g}"
        lines = (f"{key} = {toml(value)}" for key, value in shape.items())
        files.append(folder / f"{name}.toml")
        files[-1].write_text("\n".join(["[specimen]", *lines]))
    rows, planning = planned(folder / "run", "plan", candidates=files, built_in=False)
    found = {"time": planning / seconds, "before": width(open_calibration(folder / "run").draws)}
    for kind, row in ("advised", rows[0]), ("random", rows[rng.integers(1, len(rows))]):
        record(folder, row["table"], truth, seed)
        if full:
            after, trusted = recalibrated(folder, kind, f"{text}{row['table']}\n")
        else:
            after, trusted = reweighted(folder, files, row["specimen"]), True
        narrowing = 1 - after / found["before"]
        found[kind] = row["specimen"], float(row["expected_narrowing"]), narrowing, trusted
    return found


def synthetic(output: Path, count: int = 20, full: int = 20) -> None:
    print("| Metal | Width | Advised | Promised | Followed | Random | Promised | Followed | Time |")
    print("|---" * 9 + "|")
    found = []
    for seed in range(1, count + 1):
        found.append(each := metal(output / f"metal-{seed}", seed, seed <= full))
        cells = [
            f"{name}{'' if trusted else ' (not verified)'} | {promised:.0%} | {followed:.0%}"
            for name, promised, followed, trusted in (each["advised"], each["random"])
        ]
        number = f"{seed}{', reweighted' * (seed > full)}"
        row = f"{number} | {each['before']:.0%} | {' | '.join(cells)} | {each['time']:.2f}"
        print(f"| {row} |", flush=True)
    wins = sum(each["advised"][2] > each["random"][2] for each in found)
    print(f"\nThe advised test narrowed the locus more in {wins} of {count}.")
    for kind in ("advised", "random"):
        promised, followed = np.array([each[kind][1:3] for each in found]).T
        print(
            f"The {kind} test promised {promised.mean():.1%} and gave {followed.mean():.1%} on "
            f"average. The two differ by {np.abs(followed - promised).mean():.1%} on average."
        )
    times = [each["time"] for each in found]
    print(f"Planning took {np.median(times):.2f} of a calibration's time, at most {max(times):.2f}")


def real(output: Path, data: Path) -> None:
    """The plan for all directions, and for the rolling direction alone."""
    output.mkdir(parents=True, exist_ok=True)
    (repeat, gauge, thickness), data = STEELS["QP1000"], data / "directions/QP1000"

    def table(shape: str, direction: str) -> str:
        file = toml(str(data / f"{shape}_{direction}_1.csv"))
        return (
            f'\n[[data]]\nfile = {file}\nending = "broke"\nchannel = "extensometer"\n'
            f'direction = "{direction}"\nsection_uncertainty = {NOMINAL}\n'
            f"specimen = {{ {', '.join(keys(shape, thickness))} }}\n"
        )

    if not (draft := output / "draft.toml").is_file():
        sizes = Dimensions(None, 10, thickness, gauge, 30)
        init_study(data / f"SDB_RD_{repeat}.csv", draft, model="HC", dimensions=sizes)
    text = draft.read_text() + table("NDBR6", "RD")
    seconds = calibrated(output, "run", text)
    for name, directions in ("rolling", (0.0,)), ("all", (0.0, 45.0, 90.0)):
        rows, planning = planned(output / "run", f"plan-{name}", directions=directions)
        print((output / f"plan-{name}/plan.txt").read_text())
        print(f"It took {planning:.0f} CPU s, and the calibration {seconds:.0f}.")
        for row in rows[:8]:
            print(f"| {row['specimen']} | {float(row['expected_narrowing']):.0%} |")
        for row in rows:
            direction = {"0": "RD", "45": "DD", "90": "TD"}[row["direction"]]
            shape = REAL.get(row["specimen"].removesuffix(f"-{direction}"))
            if shape and (data / f"{shape}_{direction}_1.csv").is_file():
                break
        lines = [x.partition(": ")[2] for x in row["table"].splitlines() if "[parameters]" in x]
        head, _, tail = text.partition("\nl_f =")
        after = f"with-{name}"
        calibrated(
            output, after, "\n".join([head, *lines, "l_f =" + tail + table(shape, direction)])
        )
        widths = [width(open_calibration(output / x).draws, directions) for x in ("run", after)]
        print(
            f"{shape}_{direction}_1 for {row['specimen']}: from {widths[0]:.1%} "
            f"to {widths[1]:.1%}, or by {1 - widths[1] / widths[0]:.0%}. Verified: "
            f"{open_calibration(output / after).trusted}\n",
            flush=True,
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    match sys.argv[1:]:
        case ["synthetic", output, *counts]:
            synthetic(Path(output).resolve(), *map(int, counts))
        case ["real", output, data]:
            real(Path(output).resolve(), Path(data).resolve())
        case _:
            sys.exit(__doc__)
