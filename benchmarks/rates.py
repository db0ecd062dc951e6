"""Calibrate at several strain rates, on real tests and on simulated ones.

python benchmarks/rates.py DATA OUTPUT [304L] [synthetic]

304L is calibrated at 1e-4, 1e-2 and 3600 /s, and predicts its tests at 1800 /s. The synthetic
campaign has three rates and known parameters. docs/guides/rates.md says what DATA/rates holds. What
OUTPUT has finished is not run again.
"""

import json
import sys
import warnings
from pathlib import Path

import numpy as np

from fractune import fem
from fractune.studies import (
    Calibration,
    DataTable,
    Dimensions,
    build_study,
    calibrate,
    init_study,
    load_record,
    open_calibration,
    predict,
)

TESTED, BLIND = ("0.0001", "0.01", "3600"), "1800"
# Curves are compared from this displacement on, in mm, which is clear of an impact test's start.
YIELDED = 0.1

BAR = {"shape": "round_bar", "diameter": 5, "parallel_length": 20, "gauge_length": 15}
BAR |= {"kinematics": "finite", "taper": 0.002}
KNOWN = {"E": 200e3, "nu": 0.3, "Q": 300, "b": 12, "H": 250, "heating": 0.24, "zeta": 30, "l_f": 1}
KNOWN |= {"hc_a": 2, "hc_c": 0.05}
TRUTH = {"sigma_y": 500, "rate_C": 0.014, "rate_0": 0.004, "softening": 0.0011}
TRUTH |= {"eps_f": 0.7, "ductility_rate": 0.95}
PRIORS = {"sigma_y": [440, 600], "rate_C": [0, 0.04], "rate_0": {"log_uniform": [1e-4, 0.1]}}
PRIORS |= {"softening": [0, 0.004], "eps_f": [0.4, 1.2], "ductility_rate": [0.8, 1.25]}
RATES, NOISE = (1e-3, 1.0, 300.0), 0.003


def described(run: Calibration, truth: dict[str, float]) -> None:
    summary = run.summary
    misfits = ", ".join(f"{fit['rms']:.1%}" for fit in summary["fit"])
    print(f"Verified: {summary['verified']}; {summary['fe_solves']} solves; misfits {misfits}")
    for name, row in summary["parameters"].items():
        line = f"  {name}: {row['mean']:.4g} ({row['q05']:.4g} to {row['q95']:.4g})"
        if name in truth:
            inside = row["q05"] <= truth[name] <= row["q95"]
            line += f"; the true {truth[name]:g} is {'inside' if inside else 'OUTSIDE'}"
        print(line)


def stainless(data: Path, folder: Path) -> None:
    """The study is as `init` writes it."""

    def tests(rate: str) -> list[DataTable]:
        files = sorted((data / "rates").glob(f"304L-{rate}-?.csv"))
        return [DataTable(file=file, ending="stopped") for file in files]

    study, run, result = folder / "study.toml", folder / "run", folder / "prediction.json"
    if not study.is_file():
        init_study(
            [test for rate in TESTED for test in tests(rate)],
            study,
            dimensions=Dimensions(diameter=3.19, gauge_length=6.35),
            modulus=195e3,
            strain_rates={rate: rate for rate in TESTED},
        )
    if not (run / "summary.json").is_file():
        calibrate(study, run)
    described(open_calibration(run), {})
    if not result.is_file():
        found = predict(run, strain_rate=float(BLIND), output=folder / "prediction")
        band = found.with_discrepancy
        assert band
        curves = [band.displacement, band.q05, band.q95]
        peak = found.outcomes["peak_force"].value
        result.write_text(json.dumps({"peak": peak, "band": np.array(curves).tolist()}))
    saved = json.loads(result.read_text())
    u, low, high = np.array(saved["band"])
    for record in map(load_record, tests(BLIND)):
        places = np.linspace(YIELDED, record.displacement.max(), 200)
        force = np.interp(places, np.maximum.accumulate(record.displacement), record.force)
        below, above = (np.interp(places, u, side, right=0) for side in (low, high))
        inside, rising = (below <= force) & (force <= above), slice(force.argmax() + 1)
        print(
            f"{record.name}: peak {saved['peak'] / record.force.max() - 1:+.1%}; in the band: "
            f"{inside.mean():.0%} of the curve, and {inside[rising].mean():.0%} up to its peak, "
            f"where the band is ±{((above - below) / force)[rising][-1] / 2:.1%}"
        )


def synthetic(folder: Path) -> None:
    rng, data = np.random.default_rng(0), []
    for rate in RATES:
        true = build_study(
            "HC", specimen=BAR, parameters=KNOWN | TRUTH, loading={"strain_rate": rate}
        )
        solved = fem.simulate(true.specimen(), true.material(), true.loading(), true.controls)
        u = np.linspace(0, 1, 400) ** 2 * solved.displacement.max()
        force = np.interp(u, np.maximum.accumulate(solved.displacement), solved.force)
        force += rng.normal(0, NOISE * force.max(), len(u))
        file, header = folder / f"bar-{rate:g}.csv", "extensometer_mm,force_N"
        np.savetxt(file, np.column_stack([u, force]), delimiter=",", header=header, comments="")
        data.append({"file": file.name, "strain_rate": rate, "ending": "broke"})
    if not (folder / "run/summary.json").is_file():
        study = build_study("HC", folder=folder, specimen=BAR, parameters=KNOWN | PRIORS, data=data)
        calibrate(study, folder / "run")
    described(open_calibration(folder / "run"), TRUTH)


if __name__ == "__main__":
    cases = sys.argv[3:] or ["304L", "synthetic"]
    if len(sys.argv) < 3 or not set(cases) <= {"304L", "synthetic"}:
        sys.exit(__doc__)
    warnings.simplefilter("ignore")
    for case in cases:
        (own := Path(sys.argv[2]).resolve() / case).mkdir(parents=True, exist_ok=True)
        if case == "304L":
            stainless(Path(sys.argv[1]).resolve(), own)
        else:
            synthetic(own)
