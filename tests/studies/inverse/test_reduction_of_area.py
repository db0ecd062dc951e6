"""The reduction of area, as a scalar term of the likelihood."""

import pytest
from scipy.stats import norm
from small_study import STUDY, write_study

from fractune.studies import InputError, calibrate

FINITE = STUDY.replace("element_size = 1", "element_size = 1\nkinematics = 'finite'")
FINITE = FINITE.replace("E = [55e3, 90e3]", "E = 70e3").replace("[8, 18]", "[8, 60]")
ASKED = "[calibration]\nalso_fit = ['reduction_of_area']\n"


@pytest.mark.slow
def test_it_multiplies_the_evidence_by_its_own_density(tmp_path, executor):
    """The curve fixes the model's reduction of area far better than the 2 points that the term
    allows. So the term hardly moves the posterior, and its factor is a normal density."""
    path = write_study(tmp_path, FINITE, source=(FINITE, {"sigma_y": 320.0, "psi_c": 30.0}))
    path.write_text(path.read_text().replace("stopped", "broke") + "reduction_of_area = 16\n")
    alone = calibrate(path, tmp_path / "alone", executor=executor).summary
    path.write_text(path.read_text() + ASKED)
    both = calibrate(path, tmp_path / "both", executor=executor).summary
    gain = both["log_evidence"]["value"] - alone["log_evidence"]["value"]
    assert both["verified"]
    assert gain == pytest.approx(norm.logpdf(0.16, alone["reduction_of_area"] / 100, 0.02), abs=0.3)
    assert both["data_digest"][:-1] == alone["data_digest"]
    assert "was part of the fit" in both["verdicts"][-1]["answer"]


@pytest.mark.parametrize(
    ("more", "words"),
    [(ASKED, "no test has a reduction_of_area"), (ASKED.replace("area", "are"), "Did you mean")],
)
def test_it_cannot_be_asked_for_in_vain(tmp_path, more, words):
    with pytest.raises(InputError, match=rf"line \d+, calibration.also_fit: .*{words}"):
        calibrate(write_study(tmp_path, more=more), tmp_path / "run")
