"""A specimen that cracks and then tears: its outline, its record, and its prediction."""

import csv
import json
import shutil

import ezdxf
import numpy as np
import pytest

from fractune.studies import calibrate, open_calibration, open_source, predict, simulate, whatif
from fractune.studies.inverse.verdicts.campaign import held_out_verdict
from fractune.studies.inverse.verdicts.stress_states import (
    StressState,
    locus_verdict,
    only_one_without_tension,
)
from fractune.studies.runs.cautions import cautions

STUDY = """
model = "M2"
[specimen]
shape = "outline"
drawing = "strip.dxf"
thickness = 1
kinematics = "finite"
element_size = 1
[parameters]
E = 200000
nu = 0.3
sigma_y = [400, 600]
H = 2000
psi_c = [60, 200]
zeta = 10
l_f = 2
"""
TRUTH = {"sigma_y": 500.0, "psi_c": 120.0}


@pytest.fixture(scope="module")
def cracked(tmp_path_factory, executor):
    """The true solution, and a calibration on a record that ends where its crack starts."""
    folder, document = tmp_path_factory.mktemp("cracked"), ezdxf.new(units=4)
    document.modelspace().add_lwpolyline([(0, 0), (20, 0), (20, 30), (0, 30)], close=True)
    document.modelspace().add_circle((10, 15), 2)
    document.saveas(folder / "strip.dxf")
    (folder / "study.toml").write_text(STUDY)
    true = simulate(folder / "study.toml", folder / "truth", values=TRUTH)
    u = np.linspace(0, true.displacement[true.crack_start.step], 200)
    force = np.interp(u, true.displacement, true.force) + np.random.default_rng(0).normal(
        0, 10, 200
    )
    np.savetxt(
        folder / "a.csv",
        np.c_[u, force],
        delimiter=",",
        header="extensometer_mm,force_N",
        comments="",
    )
    (folder / "study.toml").write_text(STUDY + '[[data]]\nfile = "a.csv"\nending = "cracked"\n')
    run = calibrate(folder / "study.toml", folder / "run", executor=executor)
    (folder / "strip.dxf").rename(folder / "moved.dxf")
    return true, run


@pytest.mark.slow
def test_a_record_that_ends_at_the_crack_gives_the_threshold(cracked):
    run = cracked[1]
    found, (fit,) = run.summary["parameters"]["psi_c"], run.summary["fit"]
    assert found["q05"] < TRUTH["psi_c"] < found["q95"] and found["sd"] < 12
    assert fit["model_cracks_at"] == pytest.approx(fit["test_cracks_at"], rel=0.03)
    assert fit["grade"] == "good" and fit["test_breaks_at"] is None
    assert (run.folder.parent / "truth/outline.png").is_file()


def test_a_prediction_keeps_the_crack_apart_from_the_break(cracked, executor, tmp_path):
    true, run = cracked
    predict(open_source(run.folder, executor=executor), output=tmp_path)
    (row,) = csv.DictReader((tmp_path / "outcomes.csv").read_text().splitlines())
    low, high = (float(row[f"crack_displacement_{end}_mm"]) for end in ("q05", "q95"))
    assert low < true.displacement[true.crack_start.step] < high
    assert high < float(row["failure_displacement_q05_mm"])


@pytest.mark.parametrize("psi_c", [115.0, 125.0, 70.0])
def test_whatif_places_the_crack_where_a_full_solve_does(cracked, executor, psi_c):
    source = open_source(cracked[1].folder, executor=executor)
    answer = whatif(source, {"psi_c": psi_c}, check=True).answer
    found, solved = (each.outcomes["crack_displacement"] for each in (answer, answer.check))
    assert found.value == pytest.approx(solved.value, rel=0.02)
    assert found.q05 <= solved.value <= found.q95 < answer.outcomes["failure_displacement"].q05


def test_a_run_of_an_earlier_solver_says_so_only_at_finite_strain(cracked, run, tmp_path):
    for name, folder in (("finite", cracked[1].folder), ("small", run.with_name("as-calibrated"))):
        copy = shutil.copytree(folder, tmp_path / name)
        assert "solver" not in [each["key"] for each in cautions(open_calibration(copy), "whatif")]
        manifest = json.loads((copy / "run.json").read_bytes())
        del manifest["versions"]["solver"]
        (copy / "run.json").write_text(json.dumps(manifest))
        keys = [each["key"] for each in cautions(open_calibration(copy), "whatif")]
        assert ("solver" in keys) == (name == "finite")


def test_inspect_says_what_it_understood_of_a_drawing(cracked, fractune, tmp_path):
    path = cracked[1].folder.parent / "moved.dxf"
    status, text = fractune("inspect", path, "--plot", tmp_path / "a.png")
    assert status == 0 and "20 mm wide and 30 mm long" in text and "mirrored in x and y" in text
    assert (tmp_path / "a.png").is_file()


def test_the_verdict_on_the_locus_names_what_is_missing():
    shear, tension, plane = (StressState(*x, 0.5) for x in ((0.05, 0.1), (0.4, 0.9), (0.56, 0.2)))
    assert locus_verdict([shear, tension, plane], []).level == "good"
    for tested, missing in (
        ([tension, plane], "in shear."),
        ([shear, tension], "in plane strain."),
    ):
        verdict = locus_verdict(tested, [])
        assert verdict.level == "caution" and missing in verdict.answer


def test_tension_tests_are_not_blamed_for_missing_the_only_shear_test():
    errors = {"bar": 0.02, "notch": -0.03, "shear": 0.6}
    rows = [
        {"name": n, "breaks_at": {"error": x}, "peak_force": {"error": 0}}
        for n, x in errors.items()
    ]
    states = {"bar": StressState(0.4, 1, 0.5), "shear": StressState(0.05, 0.1, 0.5)}
    assert held_out_verdict(rows, only_one_without_tension(states)).level == "good"
    states["notch"] = states["shear"]
    assert held_out_verdict(rows, only_one_without_tension(states)).level == "bad"
