import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fractune.doe.choosing import Trial, choose, expected_variance

DRAWS = 2000


def trial(results, error=0.0, scatter=1.0, done=0):
    results = np.reshape(results, (DRAWS, -1))
    return Trial(results, *(np.full(results.shape[1], x) for x in (error, scatter)), done)


@settings(max_examples=12)
@given(st.integers(0, 1000), st.integers(1, 5), st.integers(1, 8), st.floats(0.02, 5))
def test_a_linear_gaussian_problem_meets_the_closed_form(seed, unknowns, readings, sd):
    rng = np.random.default_rng(seed)
    root, design = rng.normal(size=(unknowns, unknowns)), rng.normal(size=(readings, unknowns))
    x = rng.normal(size=(DRAWS, unknowns)) @ root.T
    prior = np.atleast_2d(np.cov(x.T, ddof=0))
    exact = np.linalg.inv(np.linalg.inv(prior) + design.T @ design / sd**2)
    found = expected_variance(x, [trial(x @ row, scatter=sd) for row in design])
    assert np.sqrt(found) == pytest.approx(np.sqrt(np.diag(exact)), rel=0.02)


def test_a_curved_result_of_a_bounded_unknown_meets_quadrature():
    def result(x):
        return np.tanh(8 * (x - 0.3))

    x, y = (np.arange(DRAWS) + 0.5) / DRAWS, np.linspace(-1.6, 1.6, 500)[:, None]
    joint = np.exp(-0.5 * ((y - result(x)) / 0.1) ** 2)
    means = joint @ x / joint.sum(axis=1)
    exact = np.sum(joint * (x - means[:, None]) ** 2) / joint.sum()
    (found,) = expected_variance(x[:, None], [trial(result(x), scatter=0.1)])
    assert np.sqrt(found) == pytest.approx(np.sqrt(exact), rel=0.04)


@pytest.mark.parametrize("done", [0, 1, 3])
def test_repeats_average_out_the_scatter_but_not_the_error(done):
    """The closed form comes from the covariance of all the repeats together."""
    error, scatter, more = 0.5, 1.0, 4

    def variance(count):
        noise = error**2 + scatter**2 * np.eye(count)
        return 1 / (1 + np.linalg.inv(noise).sum())

    x = np.random.default_rng(0).normal(size=(DRAWS, 1))
    x *= np.sqrt(variance(done)) / x.std()
    (found,) = expected_variance(x, [trial(x, error, scatter, done)] * more)
    assert found == pytest.approx(variance(done + more), rel=0.015)


def test_a_trial_that_tells_nothing_promises_nothing():
    x, other = np.random.default_rng(0).normal(size=(2, DRAWS, 1))
    for results in (other, 0 * other):
        assert expected_variance(x, [trial(results)]) == pytest.approx(x.var(), rel=0.003)


@pytest.fixture(scope="module")
def width():
    """The first two trials measure the wider unknown, and the third the other."""
    x = np.random.default_rng(0).normal(size=(DRAWS, 2)) * [2, 1]
    trials = [trial(x[:, i], error, 0.01) for i, error in ((0, 0.3), (0, 0.1), (1, 0.5))]
    return lambda chosen: np.sqrt(expected_variance(x, [trials[i] for i in chosen]).sum())


def test_each_is_chosen_given_those_before_until_none_helps(width):
    choice = choose(width, 3, count=5, least_gain=0.05)
    assert choice.chosen == (1, 2)
    exact = np.sqrt([5, 1 + 1 / 100.25, 0.2 + 1 / 100.25])
    assert choice.widths == pytest.approx(exact, rel=0.03)
    assert choice.rivals_follow == 2


def test_a_first_one_can_be_insisted_on(width):
    assert choose(width, 3, count=2, least_gain=0.5, first=2).chosen == (2, 1)
