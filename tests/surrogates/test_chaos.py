import numpy as np
import pytest
from scipy.stats import qmc

from fractune.surrogates import PolynomialChaos


def cube(count, dimension, seed=0):
    return qmc.Sobol(dimension, rng=seed).random(count)


def test_a_cubic_is_recovered_with_its_sobol_indices():
    def cubic(x):
        return 3 + x[:, :1] ** 3 - 2 * x[:, :1] * x[:, 1:]

    x, new = cube(64, 2), cube(16, 2, seed=1)
    ours = PolynomialChaos.fit(x, cubic(x), box=np.array([[0, 0], [1, 1]]))
    np.testing.assert_allclose(ours.predict(new)[0], cubic(new), atol=1e-3)
    # The variance is 23/1680 from the first input, 1/12 from the second and 1/36 from both.
    parts, (first, total) = np.array([23 / 1680, 1 / 12]), ours.sobol_indices()
    assert first[:, 0] == pytest.approx(parts / (parts.sum() + 1 / 36), abs=1e-3)
    assert total[:, 0] == pytest.approx((parts + 1 / 36) / (parts.sum() + 1 / 36), abs=1e-3)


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
