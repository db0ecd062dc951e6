"""A campaign at three strain rates, and what is asked of it afterwards."""

import numpy as np
import pytest

from fractune import fem
from fractune.studies import (
    InputError,
    StudyWarning,
    build_study,
    calibrate,
    equivalence,
    open_source,
    predict,
    predict_all,
    sensitivity,
    whatif,
)
from fractune.studies.inverse.forward.branching import similarity_of
from fractune.studies.inverse.forward.experiment import Experiment
from fractune.studies.inverse.verdicts.campaign import held_out_verdict
from fractune.studies.report.rates import at_rate

BAR = {"shape": "round_bar", "diameter": 4, "parallel_length": 10, "gauge_length": 8}
KNOWN = {"E": 70e3, "nu": 0.3, "H": 1000, "zeta": 2, "l_f": 2, "heating": 0.37, "softening": 0.002}
TRUTH = {"sigma_y": 300, "rate_C": 0.012, "psi_c": 14}
PRIORS = {"sigma_y": [250, 400], "rate_C": [0, 0.03], "psi_c": [8, 20]}
RATES = (1e-3, 1.0, 1e3)


def solved(rate, **values):
    parameters = KNOWN | TRUTH | values
    study = build_study("M2", specimen=BAR, parameters=parameters, loading={"strain_rate": rate})
    return fem.simulate(study.specimen(), study.material(), study.loading(), study.controls)


def test_stresses_scale_together_but_strains_do_not():
    """Twice the stresses make twice the heat, so `heating` is halved."""
    study = build_study("M2", specimen=BAR, parameters=KNOWN | PRIORS, loading={"strain_rate": 10})
    similarity = similarity_of(study, Experiment.of(study, 1.0, 0.5))
    assert similarity.laws == 1
    doubled = {name: 2 * (KNOWN | TRUTH)[name] for name in ("E", "H", "sigma_y", "psi_c")}
    one, other = solved(10), solved(10, heating=0.185, **doubled)
    assert other.displacement == pytest.approx(one.displacement, rel=1e-6)
    assert other.force == pytest.approx(2 * one.force, rel=1e-6)
    # The surrogate must see the two as one point, and must not if the heating stays.
    powers = {each.source: each.stress_power for each in similarity.quantities}
    assert (powers["rate_C"], powers[0.37]) == (0, -1)


def test_the_reports_curve_is_that_of_a_solved_bar():
    parameters = {name: x for name, x in (KNOWN | TRUTH).items() if name != "psi_c"}
    material = fem.Material.from_parameters("M2", parameters, damage=False)
    specimen = build_study("M2", specimen=BAR, parameters=KNOWN | TRUTH).specimen()
    solution = fem.simulate(specimen, material, fem.Loading(0.8, rate=1e3))
    plastic = solution.strain[-1] - solution.stress[-1] / 70e3
    true = at_rate(material, np.linspace(0, np.log1p(plastic), 50), 100, finite=False)[-1]
    assert true == pytest.approx(solution.stress[-1] * (1 + solution.strain[-1]), rel=0.005)


def test_a_campaign_in_which_nothing_broke_is_judged_by_its_peaks():
    row = {"name": "a", "breaks_at": {"error": None}, "peak_force": {"error": 0.012}}
    verdict = held_out_verdict([row])
    assert "1.2%" in verdict.answer and "break" not in verdict.answer


@pytest.fixture(scope="module")
def campaign(tmp_path_factory, executor):
    folder, rng = tmp_path_factory.mktemp("rates"), np.random.default_rng(0)
    for rate in RATES:
        solution = solved(rate)
        u = np.linspace(0, solution.displacement[-1], 300)
        force = np.interp(u, solution.displacement, solution.force) + rng.normal(0, 15, len(u))
        rows, header = np.column_stack([u, force]), "extensometer_mm,force_N"
        np.savetxt(folder / f"{rate:g}.csv", rows, delimiter=",", header=header, comments="")
    data = [{"file": f"{rate:g}.csv", "strain_rate": rate} for rate in RATES]
    study = build_study("M2", folder=folder, specimen=BAR, parameters=KNOWN | PRIORS, data=data)
    return open_source(calibrate(study, folder / "run", executor=executor), executor=executor)


@pytest.mark.slow
@pytest.mark.xdist_group("rates")
class TestACampaign:
    def test_it_gives_back_its_parameters(self, campaign):
        summary = campaign.calibration.summary
        for name, value in TRUTH.items():
            row = summary["parameters"][name]
            assert abs(row["mean"] - value) < 3 * row["sd"] < 0.2 * value
        assert (summary["strain_rates"], summary["flow_curve_rate"]) == (list(RATES), 0)
        page = (campaign.calibration.folder / "report.html").read_text()
        assert "<h2>Strain rate</h2>" in page and "very slow" in page

    def test_it_predicts_another_rate_and_warns_beyond_its_own(self, campaign, recwarn):
        peak = predict(campaign, strain_rate=30).outcomes["peak_force"]
        assert peak.q05 < solved(30).force.max() < peak.q95 < 1.05 * peak.q05
        assert not [each for each in recwarn if "strain rate" in str(each.message)]
        with pytest.warns(StudyWarning, match=r"1e\+05 /s, but .* extrapolated"):
            predict(campaign, strain_rate=1e5)
        with pytest.raises(InputError, match="above 0"):
            predict(campaign, strain_rate=0)

    def test_its_own_tests_are_predicted_at_their_rates(self, campaign):
        [(name, found)] = predict_all(campaign, tests="1000").items()
        assert name == "specimen-1000ps" and abs(found.errors[0].peak) < 0.015

    def test_the_other_studies_take_the_rate(self, campaign):
        answer = whatif(campaign, {"rate_C": 0.02}, geometry=3).answer
        assert answer.curve.force.max() == pytest.approx(
            solved(1e3, rate_C=0.02).force.max(), 0.015
        )
        total = sensitivity(campaign.of_geometry(3)).total.sel(outcome="peak_force")
        assert 0.1 < total.sel(parameter="rate_C") < 0.7
        [match] = equivalence(campaign.of_geometry(3), "psi_c", [14], to=["HC"]).matches["HC"]
        assert match.misfit < 0.03
