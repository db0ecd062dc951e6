"""The loop from design to verification, on a model that costs nothing."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from analytic_bar import PRIORS, TRUTH, Direct, bar, record

from fractune import mcmc
from fractune.fem.parameters import PARAMETERS
from fractune.mcmc.tempering import settle
from fractune.studies import Measurement, RunError
from fractune.studies.inverse.emulator import approximation
from fractune.studies.inverse.emulator.ledger import Batch, Ledger
from fractune.studies.inverse.emulator.training import train
from fractune.studies.inverse.observations.observation import observe
from fractune.studies.inverse.posterior import refinement
from fractune.studies.inverse.posterior.inference import infer
from fractune.studies.inverse.posterior.verification import judge
from fractune.studies.inverse.problem import Problem
from fractune.studies.inverse.verdicts.identifiability import identify
from fractune.studies.inverse.verdicts.questions import priors_verdict, verdicts
from fractune.studies.runs.summary import summarise
from fractune.studies.study.settings import CalibrationTable
from fractune.surrogates import Curve


def inferred(*experiments, priors=PRIORS, **settings):
    chosen = CalibrationTable(**settings)
    observations = tuple(observe(tests, chosen.noise_sd) for _, tests in experiments)
    models = tuple(Direct(function) for function, _ in experiments)
    return infer(Problem(priors, models, observations), chosen)


def ledger_of(problem, solves=()):
    return Ledger(problem.priors, problem.models, solves=list(solves))


def moments(posterior):
    draws = np.array([posterior.draws[name].ravel() for name in TRUTH])
    return draws.mean(axis=1), draws.std(axis=1)


def assert_recovered(posterior):
    mean, sd = moments(posterior)
    assert posterior.verified and posterior.converged
    assert np.all(np.abs(mean - list(TRUTH.values())) < 3 * sd)


@pytest.fixture(scope="module")
def posterior():
    return inferred((bar, [record()]))


def test_it_recovers_the_truth_and_says_that_all_is_well(posterior):
    assert_recovered(posterior)
    assert len(posterior.solves) < 80
    assert {verdict.level for verdict in verdicts(posterior)} == {"good"}


@pytest.mark.parametrize(
    "chains_on", [pytest.param("fe", marks=pytest.mark.slow), "delayed_acceptance"]
)
def test_an_exact_chain_finds_the_same_posterior(posterior, chains_on):
    exact = inferred((bar, [record()]), chains_on=chains_on, max_solves=20_000)
    (mean, sd), (exact_mean, exact_sd) = moments(posterior), moments(exact)
    assert exact.converged
    assert np.all(np.abs(mean - exact_mean) < 0.2 * exact_sd)
    assert sd == pytest.approx(exact_sd, rel=0.2)


def test_a_large_batch_is_its_points_one_by_one_on_any_number_of_cores(posterior, monkeypatch):
    target, points, found = posterior.approximation, posterior.chains.points[:701], []
    for cores in (1, 2):
        monkeypatch.setattr(approximation, "available_cores", partial(int, cores))
        found.append(target(points)[0])
    assert np.array_equal(*found)
    assert found[0][::50] == pytest.approx([target(x[None])[0][0] for x in points[::50]], abs=1e-5)


def test_ten_times_the_rows_do_not_narrow_the_posterior(posterior):
    dense = inferred((bar, [record(rows=3000)]))
    assert moments(dense)[1] == pytest.approx(moments(posterior)[1], rel=0.2)


def test_repeats_give_students_intervals_for_the_mean_and_the_next_specimen():
    moduli, yields = 70e3 * np.array([0.97, 1.0, 1.03]), 320 * np.array([1.0, 1.02, 0.98])
    tests = [
        record(TRUTH | {"E": E, "sigma_y": sigma_y}, noise=0.002, seed=seed)
        for seed, (E, sigma_y) in enumerate(zip(moduli, yields, strict=True))
    ]
    found = inferred((bar, tests))
    summary = summarise(found, [], [])
    assert found.verified
    for name, values in {"E": moduli, "sigma_y": yields}.items():
        half = 2.92 * values.std(ddof=1)  # With two degrees of freedom.
        for key, share in (("parameters", 1 / 3), ("next_specimen", 4 / 3)):
            row = summary[key][name]
            assert row["q95"] - row["q05"] == pytest.approx(2 * half * share**0.5, rel=0.35)
            assert row["q05"] < values.mean() < row["q95"]

    # Chains that repeat each draw 50 times have hardly mixed, whatever is added to them afterwards.
    draws = found.chains.draws
    sticky = draws[:, np.arange(draws.shape[1]) // 50]
    stuck = replace(found, chains=replace(found.chains, draws=sticky))
    assert summarise(stuck, [], [])["parameters"]["E"]["ess"] < sticky[..., 0].size / 25
    assert not stuck.converged


def test_a_later_try_of_verification_takes_more_solves(monkeypatch):
    def failing_once(approximation, solves, draws=None):
        found = judge(approximation, solves, draws)
        looks.append(len(solves) if draws is not None else 0)
        return replace(found, scatter=None, kept=0.4 if looks[-2:] == [12, 22] else found.kept)

    looks = []
    monkeypatch.setattr(refinement, "judge", failing_once)
    found = inferred((bar, [record()]))
    assert found.verified and (found.verification.tries, found.verification.draws) == (2, 34)
    assert "took 2 tries" in verdicts(found)[1].answer


def judged(approximation, start):
    rng = np.random.default_rng(0)
    draws = rng.choice(settle(approximation, start[::5], rng, 1000), 22, replace=False)
    return judge(approximation, ledger_of(approximation.problem).solve(Batch("check", draws)))


def test_a_surrogate_with_a_smooth_bias_fails_verification(posterior):
    sound, start = posterior.approximation, posterior.chains.points
    nodes = sound.surrogates[0].leave_one_out().force.shape[1]
    factor = 1 + 0.004 * np.sin(np.linspace(0, np.pi, nodes))
    assert judged(sound, start).passed
    assert not judged(
        replace(sound, corrections=(lambda c: replace(c, force=c.force * factor),)), start
    ).passed


def test_a_noisy_surrogate_fails_verification(posterior):
    rng, start = np.random.default_rng(0), posterior.chains.points
    noisy = [
        replace(s, curves=(replace(c, force=c.force * rng.normal(1, 0.015)),))
        for s in posterior.solves
        for c in s.curves
    ]
    ledger = ledger_of(posterior.problem, noisy)
    assert not judged(train(posterior.problem, ledger, start[::20]), start).passed


def test_a_crossheads_compliance_and_slack_are_inferred():
    def through_the_machine(values):
        u, force = bar(values)
        return np.maximum.accumulate(u + 5e-5 * force + 0.05), force

    test = record(model=through_the_machine, crosshead=True)
    found = inferred((bar, [test]), priors=PRIORS | {"E": mcmc.Normal(70e3, 2e3)})
    assert_recovered(found)
    assert found.draws["compliance"].mean() == pytest.approx(5e-5, rel=0.1)
    assert found.draws["slack"].mean() == pytest.approx(0.05, abs=0.005)


@pytest.mark.slow
def test_a_second_geometry_narrows_the_posterior(posterior):
    short = partial(bar, area=30.0, length=20.0)
    both = inferred((bar, [record()]), (short, [record(model=short, seed=1)]))
    assert_recovered(both)
    assert np.all(moments(both)[1] < 0.9 * moments(posterior)[1])


@pytest.mark.slow
def test_the_independent_likelihood_gives_the_least_squares_errors():
    test = record()
    found = inferred((bar, [test]), likelihood="independent", noise_sd=0.004 * test.peak)
    columns = [
        np.interp(test.displacement, *bar(TRUTH | {name: 1.001 * value}))
        - np.interp(test.displacement, *bar(TRUTH | {name: 0.999 * value}))
        for name, value in TRUTH.items()
    ]
    slopes = np.array(columns).T / (0.002 * np.array(list(TRUTH.values())))
    expected = 0.004 * test.peak * np.sqrt(np.diag(np.linalg.inv(slopes.T @ slopes)))
    assert_recovered(found)
    assert moments(found)[1] == pytest.approx(expected, rel=0.15)


def test_failures_at_the_posterior_are_not_passed_over():
    def fragile(values):
        return "it diverged" if 880 < values["H"] < 1100 else bar(values)

    found = inferred((fragile, [record()]), max_solves=60)
    levels = {verdict.key: verdict.level for verdict in verdicts(found)}
    assert not found.verified
    assert (levels["verified"], levels["failures"]) == ("bad", "caution")


def test_a_model_that_always_fails_ends_with_its_reason():
    with pytest.raises(RunError, match="it diverged"):
        inferred((lambda values: "it diverged", [record()]))


@pytest.mark.slow
def test_two_answers_are_reported_apart():
    def mirrored(values):
        return bar(values | {"H": 400 + abs(values["H"] - 1100)})

    found = inferred((mirrored, [record()]))
    means = sorted(found.draws["H"].ravel()[found.modes == mode].mean() for mode in (0, 1))
    assert means == pytest.approx([600, 1600], abs=100)
    assert "modes" in {verdict.key for verdict in verdicts(found)}


@pytest.mark.slow
def test_a_model_that_cannot_fit_is_verified_but_called_poor():
    test = record()
    wavy = test.force * (1 + 0.12 * np.sin(12 * test.displacement))
    found = inferred((bar, [Measurement(test.displacement, wavy)]))
    levels = {verdict.key: verdict.level for verdict in verdicts(found)}
    assert (levels["verified"], levels["fit"]) == ("good", "bad")


def test_a_model_that_snaps_to_no_force_is_verified_against_a_slow_fall():
    def snapping(values):
        curve = Curve(*bar(values)).down_to(0.97)
        return np.append(curve.displacement, curve.displacement[-1] + 1e-3), [*curve.force, 0]

    assert inferred((snapping, [record()])).verified


def test_what_the_data_leave_open_is_named():
    rng, prior = np.random.default_rng(0), mcmc.LogUniform(1, 10)
    along = np.exp(rng.normal(0, 0.1, 4000))
    values = {
        "sharp": rng.normal(5, 0.05, 4000),
        "open": prior.value(rng.normal(size=4000)),
        "pressed": 10 - rng.exponential(0.3, 4000),
        "a": 3 * along,
        "b": 3 / along**2 * np.exp(rng.normal(0, 0.005, 4000)),
    }
    found = identify(dict.fromkeys(values, prior), prior.score(np.array(list(values.values())).T))
    assert found.undetermined == ["open"]
    assert found.pressing == {"pressed": "upper"}
    assert found.trade_offs == [{"a": 1, "b": pytest.approx(0.5, abs=0.03)}]


@pytest.mark.parametrize(
    ("name", "bounds", "side", "ours", "level"),
    [
        ("tail_3", (0, 1.8), "lower", True, "good"),
        ("tail_3", (0, 1.8), "upper", True, "caution"),
        ("hc_a", (1, 2), "upper", True, "good"),
        ("hc_a", (1, 1.8), "upper", True, "caution"),
        ("H", (150, 375), "lower", True, "caution"),
        ("H", (0, 375), "lower", False, "caution"),
        ("zeta", (1, 300), "upper", True, "good"),
        ("zeta", (1, 300), "lower", True, "caution"),
    ],
)
def test_only_a_prior_that_can_be_widened_is_said_to_need_it(name, bounds, side, ours, level):
    priors, known = {name: mcmc.Uniform(*bounds)}, PARAMETERS if ours else {}
    found = priors_verdict(priors, {name: side}, sudden=True, known=known)
    assert found.level == level
    assert name in found.answer
    assert ("Widen" in found.advice) == (level == "caution")
