"""What is exported is the material that made the data."""

import csv
import json
from dataclasses import replace

import numpy as np
import pytest
from forward import TIGHT, block, metal

from fractune.fem import Loading, Material, simulate
from fractune.fem.shapes import RoundBar
from fractune.studies import InputError, StudyWarning, calibrate, export
from fractune.studies.report.flow_curve import true_stress

STUDY = """\
model = "M2"
damage = false
[specimen]
shape = "round_bar"
diameter = 4
parallel_length = 12
gauge_length = 10
element_size = 1
kinematics = "finite"
[[data]]
file = "test.csv"
[parameters]
E = 70e3
nu = 0.3
sigma_y = [250, 400]
H = [400, 1200]
[calibration]
max_solves = 60
"""


@pytest.mark.parametrize("kinematics", ["small", "finite"])
@pytest.mark.parametrize("hardening", [{"Q": 90, "b": 30}, {"eps_0": 0.01, "n": 0.15}])
def test_the_flow_curve_is_that_of_a_solved_bar(kinematics, hardening):
    m = metal(damage=False, **hardening)
    found = simulate(block("3d", kinematics=kinematics), m, Loading(0.1), TIGHT)
    frame, finite = found.frames[0], kinematics == "finite"
    expected = frame.stress[0, 1] if finite else 1.1 * found.force[-1]
    strain = frame.alpha if finite else np.log1p(frame.alpha)
    assert true_stress(m, strain, finite) == pytest.approx(expected, rel=1e-5)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("export")
    truth = Material.from_parameters(
        "M2", {"E": 70e3, "nu": 0.3, "sigma_y": 330, "H": 800}, damage=False
    )
    found = simulate(replace(RoundBar(4, 12, 10).build(1), kinematics="finite"), truth, Loading(1))
    u = np.linspace(0, 1, 400)
    force = np.interp(u, found.displacement, found.force) + np.random.default_rng(0).normal(
        0, 5, 400
    )
    header = "Extensometer (mm),Force (N)"
    np.savetxt(folder / "test.csv", np.c_[u, force], delimiter=",", header=header, comments="")
    (folder / "study.toml").write_text(STUDY)
    return calibrate(folder / "study.toml", folder / "run", workers=1)


def test_the_files_hold_the_material(run, tmp_path):
    with pytest.warns(StudyWarning, match="extrapolated"):
        export(run.folder, tmp_path, name="AL-1", max_strain=0.3)
    stored = json.loads((tmp_path / "parameters.json").read_text())
    assert stored["parameters"]["sigma_y"]["value"] == pytest.approx(330, rel=0.01)
    assert stored["parameters"]["E"] == {"value": 70e3, "unit": "MPa"}
    rows = list(csv.DictReader((tmp_path / "parameters.csv").read_text().splitlines()))
    assert [row["parameter"] for row in rows] == ["E", "nu", "sigma_y", "H"]
    assert float(rows[3]["q05"]) < 800 < float(rows[3]["q95"])

    strain, _, low, high = np.loadtxt(tmp_path / "flow_curve.csv", delimiter=",", skiprows=1).T
    truth = (330 + 800 * strain) * np.exp(-(330 + 800 * strain) * 0.4 / 70e3)
    assert (low < truth).all() and (truth < high).all() and (high < 1.05 * low).all()

    card = [x for x in (tmp_path / "material.inp").read_text().splitlines() if x[:2] != "**"]
    assert card[:4] == ["*Material, name=AL-1", "*Elastic", "70000, 0.3", "*Plastic"]
    stress, plastic = np.loadtxt(card[4:], delimiter=",").T
    assert (plastic[0], plastic[-1]) == (0, 0.3)
    assert (np.diff(plastic) > 0).all()
    assert stress == pytest.approx(truth, rel=0.01)


def test_bad_options_are_refused(tmp_path):
    with pytest.raises(InputError, match="cannot name an Abaqus material"):
        export(tmp_path, name="A\n*Include, input=x")
    with pytest.raises(InputError, match="not %"):
        export(tmp_path, max_strain=30)
    with pytest.raises(InputError, match="as 7850 for steel"):
        export(tmp_path, density=7.85e-9)
    with pytest.raises(InputError, match="Choose one of mm-t-s"):
        export(tmp_path, units="cgs")


def test_what_a_card_lacks_is_said(run):
    with pytest.warns(StudyWarning, match="No density was given"):
        found = export(run)
    assert found.fracture is None and len(found.cards) == 3
    assert all("No density was given" in text for text in found.cards.values())
    with pytest.raises(InputError, match=r"no fracture strain to scale.*the study has none"):
        export(run, element_size=1)
