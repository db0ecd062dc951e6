import numpy as np
import pytest

from fractune.mcmc.gauss_newton import randomised_fits


def test_the_fits_of_a_linear_model_are_its_posterior():
    rng = np.random.default_rng(0)
    design, data = rng.normal(size=(6, 3)), rng.normal(size=6)
    covariance = np.linalg.inv(design.T @ design + np.eye(3))
    noise = rng.standard_normal((20_000, 9))
    fits = randomised_fits(lambda x: data - x @ design.T, np.zeros((20_000, 3)), noise, 3)
    assert fits.mean(axis=0) == pytest.approx(covariance @ design.T @ data, abs=0.02)
    assert np.cov(fits.T) == pytest.approx(covariance, abs=0.02)


def test_each_fit_finds_the_mode_on_its_own_side():
    starts, noise = np.array([[-2.0], [0.3]]), np.zeros((2, 2))
    fits = randomised_fits(lambda x: (x**2 - 1) / 0.01, starts, noise, 8)
    assert fits[:, 0] == pytest.approx([-1, 1], abs=1e-3)
