"""A record that does not belong among its repeats."""

import json
import warnings

import numpy as np
import pytest
from tensile import FORCE, U, lines, write

from fractune.studies import StudyWarning, calibrate, load_study
from fractune.studies.inverse.observations.geometries import geometries_of

STUDY = """
model = "M2"
[specimen]
shape = "round_bar"
diameter = 5
parallel_length = 30
gauge_length = 25
kinematics = "finite"
[flow_curve]
measured = true
[parameters]
E = 200e3
nu = 0.3
sigma_y = [300, 1300]
psi_c = [100, 3000]
zeta = 30
l_f = 1
"""
GOOD = [(1, 1), (1.004, 0.96), (0.997, 0.98)]


def study_of(folder, scales, last=""):
    """Each record is the same curve, with its force scaled, up to a fraction of its length."""
    tables = []
    for number, (strength, ductility) in enumerate(scales):
        elastic = FORCE / 160e3
        u = strength * elastic + U - elastic
        rows = lines(u, strength * FORCE)[: np.sum(ductility * U[-1] >= U)]
        write(folder / f"{number}.csv", "extensometer_mm,force_N", rows)
        tables.append(f"[[data]]\nfile = '{number}.csv'\nending = 'broke'\n")
    return write(folder / "study.toml", STUDY, *tables, last)


def quietly(path):
    with warnings.catch_warnings():
        warnings.simplefilter("error", StudyWarning)
        study = load_study(path)
        return study, geometries_of(study)


@pytest.mark.parametrize("place", [0, 3])
def test_a_foreign_record_is_named_and_changes_nothing(tmp_path, place):
    expected, (good,) = quietly(study_of(tmp_path, GOOD))
    path = study_of(tmp_path, [*GOOD[:place], (0.88, 0.7), *GOOD[place:]])
    words = rf"{place}\.csv differs from .* 1\d% lower, and it breaks \d\d% earlier.* left out"
    with pytest.warns(StudyWarning, match=words):
        study = load_study(path)
        (geometry,) = geometries_of(study)
    assert study.flow.curve == expected.flow.curve
    np.testing.assert_array_equal(geometry.observation.values, good.observation.values)


def test_the_user_can_keep_it(tmp_path):
    _, (geometry,) = quietly(study_of(tmp_path, [*GOOD, (0.88, 0.7)], "keep = true"))
    assert len(geometry.records) == 4


@pytest.mark.parametrize(
    ("scales", "words"),
    [
        ([*GOOD, (1, 0.7)], r"3\.csv differs .* breaks \d\d% earlier\. It is still in the fit"),
        ([(1, 1), (0.8, 1)], "Two tests cannot tell which is right"),
        ([(1, 1), (1.01, 1), (0.92, 1)], r"2\.csv differs .* still in the fit"),
    ],
)
def test_an_early_break_or_weak_evidence_is_named_but_kept(tmp_path, scales, words):
    with pytest.warns(StudyWarning, match=words):
        (geometry,) = geometries_of(load_study(study_of(tmp_path, scales)))
    assert len(geometry.records) == len(scales)


@pytest.mark.filterwarnings("ignore::fractune.studies.errors.StudyWarning")
def test_a_batch_that_scatters_widely_seldom_loses_a_record(tmp_path):
    rng, lost = np.random.default_rng(0), 0
    for _ in range(30):
        path = study_of(tmp_path, [(x, 1) for x in rng.lognormal(0, 0.06, 4)])
        lost += len(load_study(path, check=False).flow.tests) < 4
    assert lost <= 2


@pytest.mark.slow
def test_the_verdict_names_a_real_record_of_another_batch(real_data, tmp_path):
    files = [f"42CrMoS4/46NT{n}.csv" for n in (71, 73, 75)] + ["other-metals/42CrMoS4-46NTAT.csv"]
    tables = [f"[[data]]\nfile = {json.dumps(str(real_data / f))}\nending = 'broke'" for f in files]
    study = write(tmp_path / "study.toml", STUDY.replace("300, 1300", "950, 1290"), *tables)
    with pytest.warns(StudyWarning, match="46NTAT.csv differs"):
        run = calibrate(study, tmp_path / "run")
    verdicts = {each["key"]: each for each in run.summary["verdicts"]}
    assert "46NTAT.csv differs" in verdicts["repeats"]["answer"]
    assert run.summary["left_out"] == [3] and len(run.study.flow.tests) == 3
