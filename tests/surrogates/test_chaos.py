import chaospy
import numpy as np
import pytest
from scipy.stats import qmc

from fractune.surrogates import PolynomialChaos


def cube(count, dimension, seed=0):
    return qmc.Sobol(dimension, rng=seed).random(count)


def test_the_expansion_is_the_one_that_chaospy_regresses():
    x = cube(64, 2)
    y = 3 + x[:, 0] ** 3 - 2 * x[:, 0] * x[:, 1]
    ours = PolynomialChaos.fit(x, y[:, None], box=np.array([[0, 0], [1, 1]]))
    uniform = chaospy.Iid(chaospy.Uniform(0, 1), 2)
    theirs = chaospy.fit_regression(chaospy.generate_expansion(3, uniform), x.T, y)
    new = cube(16, 2, seed=1)
    np.testing.assert_allclose(ours.predict(new)[0][:, 0], theirs(*new.T), atol=1e-3)
    first, total = ours.sobol_indices()
    np.testing.assert_allclose(first[:, 0], chaospy.Sens_m(theirs, uniform), atol=1e-3)
    np.testing.assert_allclose(total[:, 0], chaospy.Sens_t(theirs, uniform), atol=1e-3)


def test_its_bands_hold_what_they_claim():
    def smooth(x):
        return np.column_stack([np.exp(x @ w) + np.sin(3 * x[:, 0] * x[:, 1]) for w in weights])

    weights = np.random.default_rng(0).normal(0, 0.6, (8, 5))
    x, new = cube(64, 5), cube(256, 5, seed=1)
    mean, sd = PolynomialChaos.fit(x, smooth(x)).predict(new)
    assert np.sqrt(np.mean((mean - smooth(new)) ** 2)) < 0.15 * smooth(new).std(axis=0).mean()
    assert 0.8 < np.mean(np.abs(mean - smooth(new)) < 1.645 * sd) < 0.99


def test_leaving_one_out_equals_refitting_without_it():
    x = cube(32, 2)
    whole = PolynomialChaos.fit(x, np.sin(4 * x[:, :1]) + np.abs(x[:, 1:] - 0.4))
    basis = whole._samples
    covariance = (basis * whole.variances[0]) @ basis.T + np.diag(whole.noise[0])
    y = whole.outputs[:, 0] - whole.outputs.mean()
    expected = covariance[0, 1:] @ np.linalg.solve(covariance[1:, 1:], y[1:])
    assert whole.leave_one_out()[0][0, 0] - whole.outputs.mean() == pytest.approx(expected)


def test_a_constant_output_stays_constant():
    mean, sd = PolynomialChaos.fit(cube(16, 3), np.full((16, 1), 7.0)).predict(cube(4, 3, seed=1))
    assert mean == pytest.approx(7) and sd.max() < 1e-9
