import json
import math

import numpy as np
import pytest
from tensile import FORCE, U, lines

from fractune.studies import InputError, StudyWarning, load_study, open_source, predict, simulate
from fractune.studies.study.joining import joined_study

GROOVED = """
[specimen]
shape = "round_bar"
diameter = 6
parallel_length = 12
notch_radius = 3
notch_depth = 1
"""


def test_the_band_on_another_specimen_holds_its_true_curve(run, study, truth, executor, tmp_path):
    (tmp_path / "grooved.toml").write_text(GROOVED)
    source = open_source(run, executor=executor)
    with pytest.warns(StudyWarning, match="covered only triaxiality 0.3"):
        result = predict(source, tmp_path / "grooved.toml", output=tmp_path / "out")
    assert result.coverage.state.triaxiality > 0.4 and not result.coverage.covered
    assert result.surrogate_errors["peak_force"] < 0.03
    material = study.read_text().partition("[parameters]")
    (tmp_path / "true.toml").write_text('model = "M2"' + GROOVED + "".join(material[1:]))
    true = simulate(tmp_path / "true.toml", tmp_path / "true", values=truth)
    peak = result.outcomes["peak_force"]
    assert peak.q05 < true.force.max() < peak.q95
    low, high = result.band.q05.max(), result.band.q95.max()
    assert low < true.force.max() < high < 1.03 * low
    table = np.genfromtxt(tmp_path / "out" / "curve.csv", delimiter=",", names=True)[1:-1]
    force = np.interp(table["displacement_mm"], true.displacement, true.force)
    held = (table["with_discrepancy_q05_N"] <= force) & (force <= table["with_discrepancy_q95_N"])
    assert held.mean() > 0.8


def test_a_path_that_unloads_has_the_band_of_the_prior_yield_stress(source):
    result = predict(source, values={"H": 0}, displacement=[0.1, 0.09])
    top, area = np.argmax(result.curve.displacement), math.pi * 4
    expected = area * np.array([257.5, 392.5])
    assert [result.band.q05[top], result.band.q95[top]] == pytest.approx(expected, rel=0.02)
    unloaded = 70000 * area * 0.01 / 8
    assert result.band.q05[top] - result.band.q05[-1] == pytest.approx(unloaded, rel=0.02)


def test_parameters_are_not_carried_to_other_kinematics(run, tmp_path):
    (tmp_path / "finite.toml").write_text(GROOVED + 'kinematics = "finite"')
    with pytest.raises(InputError, match=r"line 8.*found at small strain"):
        predict(run, tmp_path / "finite.toml")


@pytest.fixture(scope="module")
def necking(study, tmp_path_factory):
    """A study that only its test's own table makes finite."""
    folder = tmp_path_factory.mktemp("necking")
    (folder / "a.csv").write_text("extensometer_mm,force_N\n" + "\n".join(lines(U / 10, FORCE / 3)))
    test = "[[data]]\nfile = 'a.csv'\nspecimen = { kinematics = 'finite', crack_size = 0.4 }\n"
    (folder / "study.toml").write_text(study.read_text() + "[loading]\nrate = 7\n" + test)
    return folder / "study.toml"


@pytest.mark.filterwarnings("ignore::fractune.studies.errors.StudyWarning")
def test_the_new_specimen_is_solved_as_the_tests_were(necking):
    new = necking.with_name("new.toml")
    new.write_text(GROOVED)
    joined = joined_study(load_study(necking), new)
    assert joined.specimen().kinematics == load_study(necking).specimen().kinematics == "finite"
    assert (joined.crack_size, joined.loading(1.0).rate) == (0.4, 7)
    new.write_text(GROOVED + "[[data]]\nfile = 'a.csv'\nspecimen = { kinematics = 'small' }")
    with pytest.raises(InputError, match=r"line 10.*found at finite strain"):
        predict(necking, new)


def test_tests_of_both_kinematics_get_a_warning(necking):
    mixed = necking.with_name("mixed.toml")
    mixed.write_text(necking.read_text() + "[[data]]\nfile = 'a.csv'\n")
    with pytest.warns(StudyWarning, match="Set kinematics once"):
        load_study(mixed)


def test_its_own_warnings_reach_its_files(run, fractune, tmp_path):
    (tmp_path / "coarse.toml").write_text(
        "[specimen]\nshape = 'round_bar'\ndiameter = 30\nparallel_length = 30\nelement_size = 3"
    )
    words = "predict", run, tmp_path / "coarse.toml", "--workers", 1, "-o", tmp_path / "out"
    assert fractune(*words)[0] == 0
    stored = json.loads((tmp_path / "out/verdicts.json").read_text())
    assert any("too coarse" in text for text in stored["warnings"])
