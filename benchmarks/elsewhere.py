"""How often 90% intervals hold a truth that does not come from fractune's own model of error.

python benchmarks/elsewhere.py repeats|notch OUTPUT [CASES]

repeats  three repeats of a small bar, whose parameters differ
notch    an HC campaign of three bars, whose records come from a finer mesh, predicts a fourth

A case that OUTPUT holds is not run again.
"""

import json
import shutil
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
from small_problem import bar, study
from synthetic import logged

from fractune.fem import Loading, Material, Stop, simulate
from fractune.fem.shapes import RoundBar
from fractune.studies import calibrate, open_source, predict
from fractune.studies.inverse.observations.observation import observe
from fractune.studies.inverse.posterior.inference import infer
from fractune.studies.inverse.problem import Problem
from fractune.studies.runs.summary import summarise
from fractune.studies.study.settings import CalibrationTable
from fractune.surrogates import Curve

SCATTER = {"E": 0.03, "sigma_y": 0.02, "H": 0.05, "psi_c": 0.05, "zeta": 0.1}
CAMPAIGN = """model = "HC"
[specimen]
shape = "round_bar"
diameter = 6
parallel_length = 18
gauge_length = 15
kinematics = "finite"
crack_size = 0.75
[parameters]
E = 200e3
nu = 0.3
sigma_y = [450, 750]
eps_0 = 0.01
n = [0.06, 0.18]
eps_f = { log_uniform = [0.3, 2] }
hc_a = 1.5
hc_c = [0, 0.17]
zeta = 60
l_f = 1.5
"""
NOTCHED = {"diameter": 10, "parallel_length": 18, "gauge_length": 15, "notch_depth": 2}


def repeats(seed: int, folder: Path) -> dict[str, float]:
    """Whether each interval holds the batch's mean, and the fraction of the batch that it holds."""
    rng, priors = np.random.default_rng([seed, 20]), study().priors
    mean = {name: float(p.value(np.clip(rng.normal(), -1.3, 1.3))) for name, p in priors.items()}
    batch = {name: x * (1 + SCATTER[name] * rng.standard_normal(2000)) for name, x in mean.items()}
    curves = bar().solve([{name: x[i] for name, x in batch.items()} for i in range(3)])
    seen = observe([logged(curve, 0.002, rng) for curve in curves])
    problem = Problem(priors, (bar(seen.reach, seen.floor),), (seen,))
    posterior = infer(problem, CalibrationTable(seed=seed))
    summary = summarise(posterior, [], [])
    found = {"trusted": posterior.verified and posterior.converged}
    for name in priors:
        for what, key, truth in (("mean", "parameters", mean), ("next", "next_specimen", batch)):
            low, high = (summary[key][name][end] for end in ("q05", "q95"))
            found[f"{what} {name}"] = np.mean((low < truth[name]) & (truth[name] < high))
    return {key: float(x) for key, x in found.items()}


def notch(seed: int, folder: Path) -> dict[str, float]:
    """The records' elements are half as large. Each specimen has a ductility of its own, which
    scatters its break by about as much as real repeats do."""
    rng = np.random.default_rng([seed, 19])
    truth = {"E": 200e3, "nu": 0.3, "eps_0": 0.01, "hc_a": 1.5, "zeta": 60, "l_f": 1.5}
    truth |= {"sigma_y": rng.uniform(500, 700), "n": rng.uniform(0.08, 0.16)}
    truth |= {"eps_f": rng.uniform(0.5, 1.3), "hc_c": rng.uniform(0.04, 0.14)}
    scatter, radius = rng.uniform(0.005, 0.07), rng.uniform(2.5, 8)

    def tested(shape: RoundBar) -> Curve:
        own = truth | {"eps_f": truth["eps_f"] * rng.lognormal(0, scatter)}
        specimen = replace(shape.build(0.375, even=True), kinematics="finite")
        found = simulate(specimen, Material.from_parameters("HC", own), Loading(15, stop=Stop(0.4)))
        return Curve(found.displacement, found.force)

    folder.mkdir()
    text = CAMPAIGN
    for i, keys in enumerate(({}, *(NOTCHED | {"notch_radius": r} for r in (10, 2)))):
        test = logged(tested(RoundBar(**keys) if keys else RoundBar(6, 18, 15)), 0.002, rng)
        rows, header = np.c_[test.displacement, test.force], "extensometer (mm),force (N)"
        np.savetxt(folder / f"{i}.csv", rows, delimiter=",", header=header, comments="")
        sizes = ", ".join(f"{key} = {x}" for key, x in keys.items())
        text += f'[[data]]\nfile = "{i}.csv"\nending = "broke"\nspecimen = {{ {sizes} }}\n'
    new = NOTCHED | {"notch_radius": radius}
    (folder / "study.toml").write_text(text)
    sizes = "".join(f"{key} = {x}\n" for key, x in new.items())
    (folder / "new.toml").write_text(f'[specimen]\nshape = "round_bar"\n{sizes}')
    with ThreadPoolExecutor(1) as here:
        run = calibrate(folder / "study.toml", folder / "run", seed=seed, executor=here)
        found = predict(open_source(run.folder, executor=here), folder / "new.toml")
    end, true = found.outcomes["failure_displacement"], tested(RoundBar(**new)).displacement_at(0.5)
    return {
        "trusted": float(run.trusted),
        "break": float(end.q05 < true < end.q95),
        "width": (end.q95 - end.q05) / true,
        "error": abs(end.value / true - 1),
    }


def main(kind: str, output: Path, count: int) -> None:
    output.mkdir(parents=True, exist_ok=True)
    rows = []
    for seed in range(count):
        result, scratch = output / f"{kind}-{seed}.json", output / f"{kind}-{seed}"
        if not result.is_file():
            shutil.rmtree(scratch, ignore_errors=True)
            result.write_text(json.dumps({"repeats": repeats, "notch": notch}[kind](seed, scratch)))
            shutil.rmtree(scratch, ignore_errors=True)
        rows.append(json.loads(result.read_text()))
        means = (f"{key} {np.mean([row[key] for row in rows]):.1%}" for key in rows[0])
        print(f"{seed + 1} cases: {', '.join(means)}", flush=True)


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    warnings.simplefilter("ignore")
    main(sys.argv[1], Path(sys.argv[2]), int(sys.argv[3]) if sys.argv[3:] else 50)
