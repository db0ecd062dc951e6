"""What the report says of the material, and of an earlier run."""

import json
import math
import shutil

import numpy as np
import pytest

from fractune.studies import calibrate, load_study
from fractune.studies.report.conclusion import conclusion
from fractune.studies.report.flow_curve import nearest_formula
from fractune.studies.report.properties import properties

SWIFT = """
model = "M2"
[specimen]
shape = "round_bar"
diameter = 4
parallel_length = 10
kinematics = "finite"
[parameters]
E = 200000
nu = 0.3
sigma_y = [200, 400]
swift_share = 1
eps_0 = 0.001
n = 0.2
psi_c = 500
zeta = 10
l_f = 2
"""


def test_the_strengths_of_a_swift_metal_are_those_of_the_closed_form(tmp_path):
    (tmp_path / "study.toml").write_text(SWIFT)
    study, draws = load_study(tmp_path / "study.toml"), {"sigma_y": np.full((2, 10), 300.0)}
    found = properties(study, draws, end=0.5)
    # By Considère's condition, the neck starts at a plastic strain of n - eps_0.
    proof, strength = (
        stress / math.exp(strain + stress / 200000)
        for strain, stress in [(0.002, 300 * 3**0.2), (0.199, 300 * 200**0.2)]
    )
    assert found["proof_strength"]["median"] == pytest.approx(proof, rel=1e-4)
    assert found["tensile_strength"]["median"] == pytest.approx(strength, rel=1e-4)
    assert "tensile_strength" not in properties(study, draws, end=0.1)


def test_each_part_of_the_formula_is_a_flow_curve_of_the_right_size():
    strain = np.linspace(0, 0.8, 200)
    stress = 700 + 350 * (1 - np.exp(-60 * strain)) + 300 * strain
    law = nearest_formula({"plastic_strain": strain, "true_stress_MPa": stress}, 0.8)
    swift = law["sigma_y"] * (1 + 0.8 / law["eps_0"]) ** law["n"]
    assert law["largest_error"] < 0.04
    assert [swift, law["sigma_y"] + law["Q"]] == pytest.approx([stress[-1]] * 2, rel=0.4)


def test_a_failed_check_answers_no_and_gives_its_remedy():
    verdicts = [
        {"key": "mesh", "level": "caution", "advice": "Refine."},
        {"key": "fit", "level": "bad", "advice": "Try HC."},
    ]
    found = conclusion({"verdicts": verdicts}, "my run", "s.toml")
    assert found.answer == "No: the model does not fit the test well." and found.advice.startswith(
        "Try HC."
    )
    assert found.command == "fractune calibrate s.toml -o 'my run'"


@pytest.mark.slow
def test_after_a_test_is_added_the_report_shows_what_changed(run, executor, tmp_path):
    folder = shutil.copytree(run.with_name("as-calibrated"), tmp_path / "run")
    before = json.loads((folder / "summary.json").read_bytes())["parameters"]["sigma_y"]
    rows = np.loadtxt(shutil.copy(run.with_name("<b>$1.csv"), tmp_path), delimiter=",", skiprows=1)
    header = "extensometer_mm,force_N"
    np.savetxt(tmp_path / "more.csv", rows * [1, 1.01], delimiter=",", header=header, comments="")
    text = run.with_name("with-data.toml").read_text() + '[[data]]\nfile = "more.csv"\n'
    (tmp_path / "study.toml").write_text(text)
    calibrate(tmp_path / "study.toml", folder, executor=executor)
    now = json.loads((folder / "summary.json").read_bytes())["parameters"]["sigma_y"]
    page = (folder / "report.html").read_text("utf-8")
    assert "What changed" not in (run / "report.html").read_text("utf-8")
    assert "Tests added: more.csv." in page
    assert f"{(now['median'] - before['median']) / before['sd']:.1f} sd" in page
