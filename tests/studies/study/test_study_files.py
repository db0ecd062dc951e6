"""Study files: what they mean, and what is said of their faults."""

import shutil
import subprocess
import sys
from dataclasses import replace

import meshio
import numpy as np
import pytest
from forward import REFERENCE

from fractune.mcmc import LogNormal, LogUniform, Normal, Uniform
from fractune.studies import (
    InputError,
    RunError,
    StudyWarning,
    calibrate,
    load_study,
    simulate,
    write_example,
)

BAR = """\
model = "M2"

[specimen]
shape = "round_bar"
diameter = 4
parallel_length = 12
gauge_length = 10

[loading]
displacement = 0.02

[parameters]
E = 2e5
nu = 0.3
sigma_y = 1000
H = 500
psi_c = 50
zeta = 1
l_f = 1.0
"""
MESHED = (REFERENCE / "notched-M2.toml").read_text()


@pytest.fixture
def write(tmp_path):
    shutil.copy(REFERENCE / "notched.inp", tmp_path)

    def write(text=BAR, *changes, encoding="utf-8"):
        for old, new in zip(changes[::2], changes[1::2], strict=True):
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "study.toml").write_bytes(text.encode(encoding))
        return tmp_path / "study.toml"

    return write


def fractune(*arguments):
    code = "from fractune.studies.cli import main; main()"
    return subprocess.run([sys.executable, "-c", code, *arguments], capture_output=True, text=True)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("diameter", "diametre", r"line 5, specimen.diametre: unknown key.*Did you mean diameter"),
        ("displacement", "displacment", r"line 10, loading.displacment.*Did you mean displacement"),
        ("[loading]", "[loadings]", "line 9, loadings.*Did you mean loading"),
        ('"M2"', '"m2"', "line 1, model.*Did you mean M2"),
        ('"round_bar"', '"round bar"', "Did you mean round_bar"),
        ('model = "M2"', "", "model: this is missing"),
        ("diameter = 4", "", "needs diameter"),
        ("diameter = 4", "diameter = -4", "line 5.*above 0"),
        ("diameter = 4", 'diameter = ""', "line 5.*must be a number"),
        ("H = 500", "H = [900, 100]", r"line 16, parameters.H.*Write \[100, 900\]"),
        ("H = 500", "H = [-5, 100]", "at least 0"),
        ("H = 500", "H = [1, 2, 3]", "give a number, a range"),
        ("H = 500", "H = true", "give a number, a range"),
        ("H = 500", "H = nan", "finite"),
        ("H = 500", "H = [0, inf]", "finite"),
        ("H = 500", 'H = "500"', "without quotes"),
        ("H = 500", "H = { log_uniform = [0, 5] }", "start above 0"),
        ("H = 500", "H = { gauss = [1, 5] }", "unknown prior"),
        ("H = 500", "H = 500,5", "decimals with a point"),
        ("H = 500", "H = 500 MPa", "Leave out the unit"),
        ("H = 500", "G_c = 5", "line 16.*belongs to M1 and AT2"),
        ("zeta = 1\n", "", "also needs zeta"),
        ("E = 2e5", "E = 2e11", "line 13.*looks like Pa"),
        ("E = 2e5", "E = [1.8e11, 2.2e11]", "looks like Pa"),
        ("E = 2e5", "E = 200", "GPa"),
        ("E = 2e5", "mu = 8e4", "E and nu, or as mu and K"),
        ('"M2"', "“M2”", "straight quotes"),
        (
            "[loading]",
            '[[data]]\nfile = "gone.csv"\n[loading]',
            r"line 10, data\[1\].file.*no file",
        ),
        ("[loading]", '[data]\nfile = "a.csv"\n[loading]', r"\[\[data\]\]"),
        ('model = "M2"', 'format = 2\nmodel = "M2"', "newer fractune"),
        ("gauge_length = 10", 'analysis = "plane_stress"', "axisymmetric, 3d"),
        ("displacement = 0.02", "displacement = 0", "goes nowhere"),
        ("displacement = 0.02", "displacement = 2\nstep = 1e-9", "over 1,000,000 steps"),
        ("displacement = 0.02", 'displacement = "far"', "valid number"),
    ],
)
def test_a_fault_is_named_with_its_place(write, old, new, words):
    with pytest.raises(InputError, match=rf"study\.toml.*{words}"):
        load_study(write(BAR, old, new))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"TOP"', '"UPPER"', "loading.pulled.*no node set 'UPPER'.*BOTTOM, TOP"),
        ("notched.inp", "other.inp", "specimen.mesh.*no file"),
        ('analysis = "plane_strain"', "", "specimen.analysis: this is missing"),
        ('"BOTTOM"', '"TOP"', "two different values"),
    ],
)
def test_a_fault_with_a_mesh_file(write, old, new, words):
    with pytest.raises(InputError, match=words):
        load_study(write(MESHED, old, new))


def test_a_mesh_too_coarse_for_l_f_is_warned_of(write):
    for text, old, new in (
        (MESHED, "l_f = 1.2", "l_f = [0.3, 2]"),
        (BAR.replace("l_f = 1.0", "l_f = 0.2"), "gauge_length = 10", "element_size = 0.5"),
    ):
        with pytest.warns(StudyWarning, match="too coarse for l_f"):
            load_study(write(text, old, new))


def test_priors_and_ties(write):
    table = """\
E = { normal = [2e5, 1e4] }
H = [0, 900]
Q = { log_normal = [50, 0.5] }
b = 40
chi_a = { log_uniform = [1, 100] }
E_a = "chi_a"
"""
    study = load_study(write(BAR, "E = 2e5\n", "", "H = 500\n", table))
    assert study.priors == {
        "E": Normal(2e5, 1e4, 0),
        "H": Uniform(0, 900),
        "Q": LogNormal(50, 0.5),
        "chi_a": LogUniform(1, 100),
    }
    assert study.material(study.medians | {"chi_a": 7}).E_a == 7


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_study_file_saved_on_windows(write, encoding):
    text = ("# 5 µm, 20 °C\n" + BAR).replace("\n", "\r\n")
    assert load_study(write(text, encoding=encoding)).fixed == load_study(write()).fixed


def test_symmetry_is_used_only_where_it_holds(write):
    flat = 'shape = "dogbone"\nwidth = 4\nthickness = 1\nanalysis = "plane_stress"'
    study = load_study(write(BAR, 'shape = "round_bar"\ndiameter = 4', flat))
    assert study.specimen().mirrors == ("x", "y")
    assert replace(study, fixed={**study.fixed, "chi_a": 9, "phi": 90}).specimen().mirrors
    assert not replace(study, fixed={**study.fixed, "chi_a": 9, "phi": 30}).specimen().mirrors


def test_the_command_writes_the_curve_and_the_fields(write, tmp_path):
    done = fractune("simulate", write(), "-o", tmp_path / "out", "--set", "E=1e5")
    assert done.returncode == 0, done.stderr
    text = (tmp_path / "out/curve.csv").read_text()
    assert text.startswith("displacement_mm,force_N\n0,0\n")
    u, force = np.loadtxt(text.splitlines()[1:], delimiter=",").T
    assert force == pytest.approx(1e5 * 4 * np.pi * u / 10, rel=5e-3)
    strain, stress = np.loadtxt(tmp_path / "out/stress_strain.csv", delimiter=",", skiprows=1).T
    assert stress == pytest.approx(1e5 * strain, rel=5e-3)
    last = meshio.read(max((tmp_path / "out/fields").iterdir()))
    assert np.ptp(last.point_data["u"][:, 1]) == pytest.approx(0.024, rel=0.01)
    assert (tmp_path / "out/fields.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("option", ["E", "E=soft", "G_c=3", "nu=0.7"])
def test_bad_input_ends_with_status_2_and_writes_nothing(write, tmp_path, option):
    done = fractune("simulate", write(), "-o", tmp_path / "out", "--set", option)
    assert done.returncode == 2
    assert done.stderr.startswith("error: ")
    assert "Traceback" not in done.stderr
    assert not (tmp_path / "out").exists()


def test_priors_are_simulated_at_their_medians_with_a_warning(write):
    with pytest.warns(StudyWarning, match="E = 200000"):
        middle = simulate(write(BAR, "E = 2e5", "E = [1e5, 3e5]"))
    assert list(middle.force) == list(simulate(write()).force)


def test_without_a_displacement_it_runs_until_broken(write):
    assert simulate(write(BAR, "displacement = 0.02", "")).status == "broken"


def test_a_solve_that_stops_early_keeps_its_curve(write, tmp_path):
    loading = """\
factor = 2000
constraints = [{ nodes = "BOTTOM", component = "y" }]
tractions = [{ nodes = "TOP", value = [0, 1] }]
"""
    changes = "displacement = 0.02", loading, "H = 500", "", '"M2"', '"M2"\ndamage = false'
    with pytest.raises(RunError, match="all that the specimen can carry"):
        simulate(write(BAR, *changes), tmp_path / "out")
    force = np.loadtxt(tmp_path / "out/curve.csv", delimiter=",", skiprows=1)[:, 1]
    assert force[-1] == pytest.approx(1000 * 4 * np.pi, rel=5e-3)


def test_the_reference_study_gives_its_curve(write):
    found = simulate(write(MESHED, "displacement = 0.8", "displacement = 0.5"))
    u, force = np.loadtxt(REFERENCE / "notched-M2.csv", delimiter=",", skiprows=1)[:251].T
    assert found.displacement == pytest.approx(u)
    assert found.force == pytest.approx(force, abs=1e-4 * force.max())


@pytest.mark.parametrize(
    ("old", "new", "key"),
    [
        ("crack_size = 0.6 ", "crack_size = 0.006 ", "specimen.crack_size"),
        ("crack_size = 0.6 ", "crack_size = 1e-4 ", "specimen.crack_size"),
        ("notch_radius = 2", "notch_radius = 2\nelement_size = 1e-4", "specimens.R2.element_size"),
    ],
)
def test_a_mesh_too_large_for_the_memory_names_its_key(tmp_path, monkeypatch, old, new, key):
    monkeypatch.setattr("fractune.studies.study.memory.available_memory", lambda: 16e9)
    monkeypatch.setattr("fractune.studies.study.loader.check_inputs", None)  # It would take long.
    study = write_example("campaign", tmp_path)
    study.write_text(study.read_text().replace(old, new))
    with pytest.raises(InputError, match=rf"line \d+, {key}: .* elements") as refusal:
        calibrate(study, tmp_path / "run")
    assert "l_f" not in str(refusal.value) and not (tmp_path / "run").exists()
