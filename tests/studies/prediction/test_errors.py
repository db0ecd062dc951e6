"""Predictions against records, several at once, and the studies as Python calls."""

import csv
import shutil
import warnings
from xml.etree import ElementTree

import numpy as np
import pytest

from fractune.studies import (
    InputError,
    Measurement,
    StudyWarning,
    build_study,
    calibrate,
    export,
    load_study,
    open_calibration,
    open_source,
    predict_all,
    simulate,
    whatif,
)
from fractune.studies.emulation.outcomes import Estimate, outcomes
from fractune.studies.prediction.errors import PredictionError
from fractune.studies.prediction.misses import Misses
from fractune.surrogates import Curve

BAR = {"shape": "round_bar", "diameter": 4, "parallel_length": 10, "gauge_length": 8}
FIXED = {"E": 70000, "nu": 0.3, "H": 1000, "zeta": 2, "l_f": 2}


@pytest.mark.parametrize("compliance", [0, 1e-3])
def test_the_errors_of_a_closed_form(compliance):
    u = np.linspace(0, 2, 401)
    force = np.minimum(1e3 * u, 500)
    test = Measurement(u + compliance * force, force, "a", "broke", crosshead=bool(compliance))
    curve = Curve(np.array([0, 0.55, 2.2, 2.2]), np.array([0, 550, 550, 0.0]))
    outcomes = {"peak_force": Estimate(550, 520, 580), "failure_displacement": Estimate(2.2, 1.9)}
    error = PredictionError.of(test, curve, outcomes)
    rms = 0.1 * np.sqrt((1.45 + 0.05 / 3) / 2)
    assert (error.peak, error.breaking, error.rms) == pytest.approx((0.1, 0.1, rms), rel=0.005)
    assert error.cells()[1:3] == ("+10.0% *", "+10.0%")


def test_several_specimens_are_each_set_against_their_records(run, executor, tmp_path, fractune):
    rows = np.loadtxt(run.with_name("<b>$1.csv"), delimiter=",", skiprows=1)
    table = "\n".join(f"{key} = {value!r}" for key, value in BAR.items())
    for name, factor in (("same", 1), ("strong", 1.1)):
        header = "extensometer_mm,force_N"
        np.savetxt(tmp_path / f"{name}.csv", rows * [1, factor], delimiter=",", header=header)
        data = f'[[data]]\nfile = "{name}.csv"\nname = "{name} bar"\nending = "broke"\nfit = false'
        (tmp_path / f"{name}.toml").write_text(f"[specimen]\n{table}\n{data}")
    files, source = (
        [tmp_path / "same.toml", tmp_path / "strong.toml"],
        open_source(run, executor=executor),
    )
    found = predict_all(source, files, output=tmp_path / "out")
    [same], [strong] = (found[name].errors for name in ("same", "strong"))
    assert abs(same.peak) < 0.012 and abs(same.breaking) < 0.02 and same.rms < 0.01
    assert strong.peak == pytest.approx((1 + same.peak) / 1.1 - 1) and not strong.peak_within
    with (tmp_path / "out" / "errors.csv").open() as file:
        assert [row["test"] for row in csv.DictReader(file)] == ["same bar", "strong bar"]
    assert (tmp_path / "out" / "strong" / "curve.csv").is_file()
    assert "strong bar" in found["strong"]._repr_html_() and len(repr(found["same"])) < 300
    status, said = fractune("predict", run, *files, "--tests", "strong", "-o", tmp_path / "cli")
    assert status == 0 and f"strong bar  {strong.peak:+.1%} *" in said and "same bar" not in said
    with pytest.raises(InputError, match="no test matches 'weak'"):
        predict_all(source, tests="weak")


def test_a_built_study_gives_the_run_of_its_file_and_studies_take_that(run, executor, tmp_path):
    priors = {"sigma_y": (250, 400), "psi_c": np.array([8, 20])}
    parameters = {**dict(list(FIXED.items())[:3]), **priors, **FIXED}
    study = build_study(
        "M2", specimen=BAR, parameters=parameters, data="<b>$1.csv", folder=run.parent
    )
    assert study.priors == load_study(run.with_name("with-data.toml")).priors
    shutil.copytree(run.with_name("as-calibrated") / "solves", tmp_path / "run" / "solves")
    result = calibrate(study, tmp_path / "run", executor=executor)
    assert result.summary["parameters"] == open_calibration(run).summary["parameters"]
    assert simulate(result).force.max() == pytest.approx(
        result.best.curves[0].force.max(), rel=1e-3
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", StudyWarning)
        answer = whatif(open_source(result, executor=executor), check=False)
        shown = [result, study, study.record(study.data[0]), answer, export(result)]
    for each in shown:
        assert len(repr(each)) < 300
        page = ElementTree.fromstring(f"<div>{each._repr_html_()}</div>")
        assert page.find("table/tr/th") is not None and page.find("img") is not None
    assert "verified" in repr(result) and "&lt;b&gt;" in shown[2]._repr_html_()


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"sigma_y": (400, 250)}, r"^build_study, parameters.sigma_y: the range"),
        ({"E": {1}}, "a set"),
    ],
)
def test_a_fault_in_a_built_study_is_placed(parameters, message):
    with pytest.raises(InputError, match=message):
        build_study("M2", specimen=BAR, parameters=FIXED | {"psi_c": 9} | parameters)


def test_an_earlier_break_leaves_the_curve_before_it_as_it_was():
    u = np.linspace(0, 1.01, 102)
    force = np.where(u <= 1, 1 + np.sin(2 * u), 0.5)
    curves = Curve(np.tile(u, (4000, 1)), np.tile(force, (4000, 1)))
    cut = Misses(np.zeros(1), np.zeros(1), np.log(2)).added_to(curves, np.random.default_rng(0))
    found = outcomes(cut)
    ends = found["failure_displacement"]
    assert np.array_equal(cut.force[:, :50], curves.force[:, :50])
    assert np.quantile(ends, [0, 0.5, 1]) == pytest.approx([0.5, 0.5**0.5, 1], rel=0.02)
    assert found["peak_force"] == pytest.approx(1 + np.sin(np.minimum(2 * ends, np.pi / 2)), 1e-3)


def test_the_error_of_a_new_break_allows_for_the_parameters_that_were_fitted():
    """Against the true sd of the residuals of least-squares fits."""
    rng, variances = np.random.default_rng(0), []
    for _ in range(400):
        x, y = rng.normal(size=(5, 3)), rng.normal(0, 0.04, 5)
        fits = [
            {"test_breaks_at": i + 1, "model_breaks_at": (i + 1) * np.exp(left)}
            for i, left in enumerate(y - x @ np.linalg.lstsq(x, y)[0])
        ]
        variances += [*Misses.of({"discrepancy_force": np.zeros(1)}, fits, 3).place ** 2]
    assert np.mean(variances) ** 0.5 == pytest.approx(0.04, rel=0.06)
