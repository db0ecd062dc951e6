import csv
import math
import shutil
import subprocess
import sys
from types import SimpleNamespace
from xml.etree import ElementTree

import numpy as np
import pytest

from fractune.studies import StudyWarning, open_source, whatif
from fractune.studies.emulation import answers
from fractune.studies.emulation.outcomes import Band, outcomes
from fractune.studies.emulation.source import Source
from fractune.studies.inverse.forward.solves import Failure
from fractune.surrogates import Curve, CurveSurrogate

AREA = math.pi * 2**2


def stored(source):
    return len(list(source.folder.glob("solves/*/*.npz")))


def test_outcomes_of_a_curve_worked_by_hand():
    u = np.array([[0, 1, 3, 4, 6.0]] * 2)
    force = np.array([[0, 80, 100, 0, 90], [0, 80, 100, 90, 70.0]])
    found = outcomes(Curve(u, force))
    assert found["peak_force"].tolist() == [100, 100]
    np.testing.assert_allclose(found["failure_displacement"], [3.5, np.nan])
    np.testing.assert_allclose(found["work"], [40 + 180 + 37.5, 40 + 180 + 95 + 160])


def test_past_the_end_of_the_solves_the_band_claims_only_an_upper_bound():
    ends = np.linspace(2, 4, 101)[:, None]
    draws = Curve(ends * [0, 0.25, 1], np.tile([0, 100, 40.0], (101, 1)))
    band = Band.of(draws, Curve(draws.displacement[50], draws.force[50]))
    assert band.q05[-1] == 0 and band.q95[-1] == pytest.approx(40)


def test_the_answer_is_the_bars_closed_form_and_the_full_solve(source):
    answer = whatif(source, {"sigma_y": 280, "psi_c": 17}, check=True).answer
    # Damage starts at the stress s for which s²/2E + (s² - sigma_y²)/2H = psi_c.
    stress = math.sqrt((2 * 17 + 280**2 / 1000) / (1 / 70000 + 1 / 1000))
    assert answer.outcomes["peak_force"].value == pytest.approx(AREA * stress, rel=0.005)
    assert answer.basis == "surrogate"
    for name, estimate in answer.outcomes.items():
        assert estimate.value == pytest.approx(answer.check.outcomes[name].value, rel=0.01)
        assert estimate.q05 < estimate.value < estimate.q95


def test_a_saved_surrogate_answers_without_solving_or_torch(source, study, tmp_path):
    whatif(source)
    before = stored(source)
    script = (
        "import sys; from fractune.studies import whatif;"
        "whatif(sys.argv[1], {'psi_c': 9}, output=sys.argv[2]);"
        "print({'torch', 'numba', 'chaospy', 'pandas', 'matplotlib'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", script, study, tmp_path], capture_output=True)
    assert done.stdout.strip() == b"set()", done.stderr
    assert stored(source) == before
    assert (tmp_path / "curve.csv").read_text().startswith("displacement_mm,force_N,force_q05_N")
    *_, drawn = ElementTree.parse(tmp_path / "curve.svg").findall("{*}polyline")
    y = np.array(drawn.get("points").split(), float)[1::2]
    force = np.loadtxt(tmp_path / "curve.csv", delimiter=",", skiprows=1)[:, 1]
    assert np.corrcoef(y, force)[0, 1] == pytest.approx(-1)


def test_a_damaged_surrogate_is_made_again_from_the_stored_solves(source, study, tmp_path):
    expected = whatif(source).answer.curve.force
    shutil.copy(study, tmp_path)
    shutil.copytree(source.folder, tmp_path / source.folder.name)
    moved = open_source(tmp_path / study.name)
    moved.saved("prior").write_bytes(b"spoiled")
    np.testing.assert_array_equal(whatif(moved).answer.curve.force, expected)
    assert stored(moved) == stored(source)


def test_a_changed_study_does_not_get_the_old_surrogate(source, study, tmp_path):
    for old, new in (("H = 1000", "H = 900"), ("20]", "21]"), ("diameter = 4", "diameter = 5")):
        (tmp_path / "b.toml").write_text(study.read_text().replace(old, new))
        assert open_source(tmp_path / "b.toml").saved("prior").name != source.saved("prior").name


def test_it_says_when_it_is_outside_the_trained_region(source):
    with pytest.warns(StudyWarning, match="psi_c = 25 is outside the trained region"):
        result = whatif(source, sweep={"psi_c": [8, 20, 25]})
    assert [answer.outside for answer in result.sweeps["psi_c"]] == [(), (), ("psi_c",)]


def test_a_fixed_parameter_takes_a_full_solve(source):
    answer = whatif(source, {"E": 35000}).answer
    assert answer.basis == "full solve"
    stiffness = answer.curve.force[1] / answer.curve.displacement[1]
    assert stiffness == pytest.approx(35000 * AREA / 8, rel=0.005)


def test_a_runs_band_holds_the_posterior_of_what_was_not_set(run, truth):
    def width(values):
        peak = whatif(run, values).answer.outcomes["peak_force"]
        return peak.q95 - peak.q05

    best = whatif(run).answer.values
    assert best == pytest.approx(truth, rel=0.02)
    assert width({}) > width(best)


def test_the_other_parameters_are_drawn_given_the_one_that_is_set():
    """Given one of two Gaussian variables, the other's sd falls by √(1 - ρ²)."""
    draws = np.random.default_rng(0).multivariate_normal([5, 9], [[1, 0.97], [0.97, 1]], 4000)
    source = SimpleNamespace(posterior=draws, centre={"a": 6.0, "b": 9.97}, seed=1)
    a, b = answers.draws_given(source, ["a"]).T
    assert (a == 6).all() and b.mean() == pytest.approx(9.97, abs=0.04)
    assert b.std() == pytest.approx(math.sqrt(1 - 0.97**2), rel=0.1)
    assert answers.draws_given(source, []).std(axis=0) == pytest.approx([1, 1], rel=0.1)


def test_far_from_its_posterior_a_run_answers_by_a_full_solve(run, executor):
    answer = whatif(open_source(run, executor=executor), {"psi_c": 19}).answer
    stress = math.sqrt((2 * 19 + answer.values["sigma_y"] ** 2 / 1000) / (1 / 70000 + 1 / 1000))
    peak = answer.outcomes["peak_force"]
    assert answer.basis == "full solve"
    assert peak.value == pytest.approx(AREA * stress, rel=0.002)
    assert peak.q05 < peak.value < peak.q95 < 1.02 * peak.q05


def test_a_point_beside_a_ridge_of_solves_is_unsure():
    """Each of its values is within the range of the solves, but not the two together."""
    rng = np.random.default_rng(0)
    points = np.exp(rng.multivariate_normal([0, 0], [[0.01, 0.0098], [0.0098, 0.01]], 30))
    u = np.array([0, 0.1, 0.5, 1, 1.01])
    curves = [Curve(a * u, b * np.array([0, 80, 95, 100, 10])) for a, b in points]
    surrogate = CurveSurrogate.fit("ab", points, curves, regressor="chaos")
    on, beside = (
        answers.error_ratio(surrogate, point, surrogate.draw(np.tile(point, (99, 1)), rng))
        for point in np.array([[1.05, 1.05], [1.05, 0.95]])
    )
    assert on < 1 < beside


def test_the_command_sweeps_every_parameter(fractune, source, study, tmp_path):
    whatif(source)
    assert fractune("whatif", study, "--sweep", "all", "-o", tmp_path)[0] == 0
    rows = list(csv.DictReader((tmp_path / "outcomes.csv").read_text().splitlines()))
    swept = [row for row in rows if row["swept"] == "psi_c"]
    assert [float(row["psi_c"]) for row in swept] == [8, 11, 14, 17, 20]
    assert (np.diff([float(row["failure_displacement_mm"]) for row in swept]) > 0).all()
    assert (tmp_path / "effects.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--set psic=3", "Did you mean psi_c?"),
        ("--set G_c=3", "it belongs to M1"),
        ("--set psi_c=-3", "must be above 0"),
        ("--set psi_c=nan", "finite"),
        ("--set psi_c=1,5", "NAME=NUMBER"),
        ("--sweep zeta", "no range"),
        ("--sweep psi_c=1:2:0", "2 to 1000 points"),
        ("--sweep psi_c=a:b", "not a number"),
    ],
)
def test_bad_input_is_named(fractune, study, tmp_path, arguments, words):
    status, text = fractune("whatif", study, *arguments.split(), "-o", tmp_path / "out")
    assert status == 2 and words in text
    assert not (tmp_path / "out").exists()


def test_an_unsure_answer_is_solved_in_full_and_keeps_its_columns(source, monkeypatch, tmp_path):
    values = {"sigma_y": 280, "psi_c": 17}
    checked = whatif(source, values, check=True, output=tmp_path / "sure").answer
    monkeypatch.setattr(answers, "DROP_ERROR", 1e-9)
    answer = whatif(source, values, output=tmp_path / "unsure").answer
    assert answer.basis == "full solve"
    np.testing.assert_array_equal(answer.curve.force, checked.check.curve.force)
    sure, unsure = ((tmp_path / name / "curve.csv").read_text() for name in ("sure", "unsure"))
    assert sure.splitlines()[0] == unsure.splitlines()[0]


@pytest.mark.parametrize("kind", ["run", "source"])
def test_an_unsure_answer_that_no_solve_replaces_gets_a_warning(kind, request, monkeypatch):
    """The full solve fails."""
    asked = request.getfixturevalue(kind)
    whatif(asked)
    monkeypatch.setattr(answers, "DROP_ERROR", 1e-9)
    monkeypatch.setattr(
        Source, "solve", lambda _, points: [Failure("no equilibrium")] * len(points)
    )
    with pytest.warns(StudyWarning, match="off by over 1%"):
        assert whatif(asked).answer.basis == "surrogate, unsure"
