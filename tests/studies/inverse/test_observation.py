"""What is read off a record, before any model."""

import numpy as np
import pytest
from analytic_bar import TRUTH, bar, record
from hypothesis import given
from hypothesis import strategies as st

from fractune.studies import InputError, Measurement
from fractune.studies.inverse.observations.observation import observe
from fractune.studies.inverse.verdicts.misfit import compare_with
from fractune.surrogates import Curve
from fractune.surrogates.batches import stacked

NONE = np.empty((1, 0))


def residual(observation, u, force):
    return observation.residual(stacked([Curve(u, force)]), NONE)[0]


def cliff(at, end=0.0):
    return np.array([0, 0.1, at, at]), np.array([0, 1000, 1000, end])


def until_the_break(ending):
    u = np.linspace(0, 2, 401)
    return Measurement(u, np.minimum(1e4 * u, 1000), ending=ending)


@given(force=st.floats(1e-2, 1e4), length=st.floats(1e-2, 1e3))
def test_an_observation_does_not_depend_on_the_size_of_the_specimen(force, length):
    test = record()
    one, other = (
        observe([test]),
        observe([Measurement(length * test.displacement, force * test.force)]),
    )
    assert other.values == pytest.approx(one.values, abs=1e-6)
    assert other.likelihood.noise == pytest.approx(one.likelihood.noise, rel=1e-3, abs=1e-12)


def test_the_curve_that_made_a_record_leaves_only_its_noise():
    left = residual(observe([record(noise=0.004)]), *bar(TRUTH))
    assert np.abs(left).max() < 3 * 0.004
    assert np.abs(residual(observe([record(noise=0, rows=3000)]), *bar(TRUTH))).max() < 1e-4


def test_a_misplaced_cliff_costs_in_proportion_to_its_displacement():
    observation = observe([until_the_break("broke")])
    worst = [np.abs(residual(observation, *cliff(2 * (1 + e)))).max() for e in (0.01, 0.02)]
    # Along a ray the force moves by (peak + force) times the relative shift.
    assert worst[0] == pytest.approx(0.02, rel=0.1)
    assert worst[1] == pytest.approx(2 * worst[0], rel=0.05)


@pytest.mark.parametrize("ending", ["unknown", "stopped"])
def test_nothing_is_assumed_beyond_the_last_row(ending):
    observation = observe([until_the_break(ending)])
    for at in (2.001, 3.0):
        assert np.abs(residual(observation, *cliff(at))).max() < 1e-3
    assert np.abs(residual(observation, *cliff(1.8))).max() > 0.1


def test_a_break_at_the_last_row_is_an_observation():
    observation = observe([until_the_break("broke")])
    assert np.abs(residual(observation, *cliff(2.0))).max() < 1e-3
    assert np.abs(residual(observation, *cliff(3.0))).max() > 0.4


def test_the_fit_says_when_the_model_outlasts_the_record():
    curve = Curve(*cliff(3.0))
    grades = {
        e: compare_with(until_the_break(e), curve).grade for e in ("unknown", "broke", "stopped")
    }
    assert grades == {"unknown": "partial", "broke": "partial", "stopped": "good"}
    assert compare_with(until_the_break("broke"), Curve(*cliff(2.02))).grade == "good"


def test_a_drop_just_before_the_last_row_does_not_count_as_misfit():
    assert compare_with(until_the_break("broke"), Curve(*cliff(1.95))).rms < 1e-6
    assert compare_with(until_the_break("broke"), Curve(*cliff(0.5))).grade == "poor"


@pytest.mark.parametrize("at", [1.951, 1.975, 1.999])
def test_a_drop_between_two_rows_may_lie_anywhere_between_them(at):
    u = np.linspace(0, 2, 41)
    observation = observe([Measurement(u, np.where(u < 1.97, np.minimum(1e4 * u, 1000), 300))])
    least = observation.sizes(np.array([[p.bounds[0] for p in observation.nuisances.values()]]))
    left = residual(observation, *cliff(at))
    assert left @ np.linalg.solve(observation.likelihood.covariance(least)[0], left) < 20


def test_repeats_show_their_scatter():
    strengths = 1 + 0.02 * np.array([-1.2, -0.4, 0.1, 0.3, 1.3, -0.1])
    tests = [record(seed=i) for i in range(6)]
    tests = [
        Measurement(t.displacement, t.force * s) for t, s in zip(tests, strengths, strict=True)
    ]
    observation = observe(tests)
    plateau = np.argmax(observation.values) - 5
    found = np.sqrt(observation.scatter[plateau, plateau])
    assert found == pytest.approx(strengths.std(ddof=1) * 2.015 / 1.645, rel=0.15)  # Student's t


def test_the_stiffness_of_a_metal_that_yields_at_a_third_of_its_peak():
    u = np.linspace(0, 1, 4000) ** 3 * 20
    test = Measurement(u, np.minimum(4e4 * u, 2000 + 4000 * np.sqrt(u / 20)))
    assert test.elastic_line[0] == pytest.approx(4e4, rel=0.02)


@pytest.mark.parametrize(
    ("u", "force", "message"),
    [
        (np.arange(5.0), np.arange(5.0), "at least 12 rows"),
        (np.arange(50.0), -np.arange(50.0), "both positive"),
        (np.arange(50.0), np.full(50, np.nan), "finite"),
    ],
)
def test_an_unusable_record_is_refused(u, force, message):
    with pytest.raises(InputError, match=message):
        Measurement(u, force)
