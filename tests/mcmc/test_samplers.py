"""One statistical test that every sampler goes through, and that wrong kernels fail."""

from dataclasses import dataclass

import numpy as np
import pytest
from scipy import stats

from fractune import mcmc
from fractune.mcmc.kernels import dram
from fractune.mcmc.modes import find_modes
from fractune.mcmc.state import State


@dataclass
class Case:
    target: object
    noise: np.ndarray
    start: tuple
    mean: list
    sd: list
    correlation: float | None = None
    log_evidence: float | None = None

    def cloud(self, rng):
        return rng.normal(*self.start, (200, len(self.mean)))


def linear_gaussian():
    design = np.array([[1.0, 0.5], [0.2, 1.0], [1.0, 1.0]])
    data, noise = np.array([0.7, -0.3, 0.9]), 0.09 * np.eye(3)
    covariance = np.linalg.inv(np.eye(2) + design.T @ design / 0.09)
    sd = np.sqrt(np.diag(covariance))

    def target(x):
        residual = data - x @ design.T
        squares = np.sum(x**2, axis=1) + np.sum(residual**2, axis=1) / 0.09
        return -0.5 * (squares + 5 * np.log(2 * np.pi) + 3 * np.log(0.09)), residual

    evidence = stats.multivariate_normal(cov=noise + design @ design.T).logpdf(data)
    mean = covariance @ design.T @ data / 0.09
    return Case(target, noise, (0, 1), mean, sd, covariance[0, 1] / sd.prod(), evidence)


def monod():
    """Data from mjlaine/mcmcstat; the expected values are by quadrature."""
    x = np.array([28, 55, 83, 110, 138, 225, 375])
    y = np.array([0.053, 0.060, 0.112, 0.105, 0.099, 0.122, 0.125])

    def target(theta):
        residual = y - theta[:, :1] * x / (theta[:, 1:] + x)
        inside = np.all((theta > 0) & (theta < [0.5, 500]), axis=1)
        density = -0.5 * np.sum((residual / 0.0128) ** 2 + np.log(2 * np.pi * 0.0128**2), axis=1)
        return np.where(inside, density - np.log(250), -np.inf), residual

    start = ([0.2, 100], [0.05, 50])
    noise = 0.0128**2 * np.eye(7)
    return Case(target, noise, start, [0.15215, 58.841], [0.01705, 21.016], 0.8979, 15.8834)


def beetle():
    """From the same source."""
    dose = np.array([1.6907, 1.7242, 1.7552, 1.7842, 1.8113, 1.8369, 1.8610, 1.8839])
    n = np.array([59, 60, 62, 56, 63, 59, 62, 60])
    killed = np.array([6, 13, 18, 28, 52, 53, 61, 60])

    def target(b):
        with np.errstate(all="ignore"):
            hazard = np.exp(b[:, :1] + b[:, 1:] * dose)
            p = -np.expm1(-hazard)
            return np.sum(killed * np.log(p) - (n - killed) * hazard, axis=1), killed - n * p

    noise = np.diag(killed * (n - killed) / n + 0.5)
    return Case(
        target, noise, ([-35, 19.5], [0.5, 0.3]), [-39.889, 22.216], [3.239, 1.798], -0.9997
    )


def identity():
    """f(x) = x, datum 0, R = 1, flat prior: the Kalman gain is 0.5."""
    return Case(lambda x: (-0.5 * x[:, 0] ** 2, -x), np.eye(1), (0, 1), [0.0], [1.0])


def delayed(case, kernel):
    def cheap(x):  # Too wide, and off by a third of an sd.
        density, residual = case.target(x + np.array(case.sd) * np.sign(case.mean) / 3)
        return 0.7 * density, residual

    return mcmc.DelayedAcceptance(kernel, cheap, steps=4)


CASES = [linear_gaussian, monod, beetle, identity]
SAMPLERS = {
    "mh": lambda case: mcmc.MH(),
    "dram": lambda case: mcmc.DRAM(),
    "enkf": lambda case: mcmc.EnKF(case.noise),
    "jumps": lambda case: mcmc.WithJumps(mcmc.DRAM()),
    "jumps in a row": lambda case: mcmc.WithJumps(mcmc.MH(), tries=4),
    "delayed": lambda case: delayed(case, mcmc.MH()),
    "delayed jumps": lambda case: delayed(case, mcmc.WithJumps(mcmc.MH(), tries=4)),
}


def z_score(values, expected):
    """How far the mean over chains is off, in the standard error that their scatter shows."""
    means = values.mean(axis=1)
    return abs(means.mean() - expected) / stats.sem(means)


def check_sampler(case, kernel, tune=True):
    rng = np.random.default_rng(1)
    chains = mcmc.sample(case.target, kernel, case.cloud(rng), rng, chains=96, tune=tune)
    z = (chains.draws - case.mean) / case.sd
    for i in range(z.shape[2]):
        assert z_score(z[..., i], 0) < 4, "mean"
        assert z_score(z[..., i] ** 2, 1) < 4, "variance"
    if case.correlation is not None:
        # The variance across the ridge, 2 (1 - |r|), allowing for r's four decimals.
        across = (z[..., 0] - np.sign(case.correlation) * z[..., 1]) ** 2 / 2
        expected = 1 - abs(case.correlation)
        nearest = np.clip(across.mean(), expected - 5e-5, expected + 5e-5)
        assert z_score(across, nearest) < 4, "correlation"
    assert chains.diagnostics.converged
    return chains


@pytest.mark.parametrize("sampler", SAMPLERS)
@pytest.mark.parametrize("make", CASES)
def test_every_sampler_finds_every_known_posterior(make, sampler):
    case = make()
    chains = check_sampler(case, SAMPLERS[sampler](case))
    if case.log_evidence is not None:
        evidence = mcmc.log_evidence(case.target, chains.points, np.random.default_rng(2))
        assert evidence.error < 0.01
        assert evidence.value == pytest.approx(case.log_evidence, abs=4 * evidence.error)


class UncorrectedKalman(mcmc.EnKF):
    def log_hastings(self, state, proposal, there):
        return 0.0


def test_the_kalman_proposal_without_its_hastings_term_fails():
    half = np.full((1, 1), 0.5)
    kernel = mcmc.EnKF(np.eye(1), walks=0.0, gain=half, factor=half)
    check_sampler(identity(), kernel, tune=False)
    wrong = UncorrectedKalman(np.eye(1), walks=0.0, gain=half, factor=half)
    with pytest.raises(AssertionError, match="variance"):
        check_sampler(identity(), wrong, tune=False)
    rng = np.random.default_rng(0)
    chains = mcmc.sample(identity().target, wrong, identity().cloud(rng), rng, tune=False)
    assert chains.points.var() == pytest.approx(0.25, rel=0.15)


def test_a_second_try_that_forgets_the_first_fails(monkeypatch):
    case = identity()
    kernel = mcmc.DRAM(factor=np.full((1, 1), 2.0))
    monkeypatch.setattr(dram, "SHRINK", 1.5)
    check_sampler(case, kernel, tune=False)
    monkeypatch.setattr(dram, "_log_refusal", lambda origin, proposed: np.zeros(len(origin)))
    with pytest.raises(AssertionError, match="variance"):
        check_sampler(case, kernel, tune=False)


def test_a_first_try_outside_the_prior_gets_a_second():
    def box(x):
        return np.where(np.abs(x[:, 0]) < 1, 0.0, -np.inf)

    state = State.at(np.zeros((4000, 1)), box)
    _, moved = mcmc.DRAM(np.full((1, 1), 10.0)).step(np.random.default_rng(0), state, box)
    first, second = (2 * stats.norm.cdf(1 / sd) - 1 for sd in (10, 2))
    assert moved.mean() == pytest.approx(first + (1 - first) * second, abs=0.04)


def test_the_budget_ends_a_run_that_has_not_converged():
    case, rng = monod(), np.random.default_rng(0)
    chains = mcmc.sample(case.target, mcmc.DRAM(), case.cloud(rng), rng, budget=6000)
    assert chains.evaluations <= 6000
    assert not chains.diagnostics.converged


def test_chains_that_converge_early_still_reach_the_length_asked_for():
    rng = np.random.default_rng(0)
    cloud, kernel = rng.normal(size=(300, 1)), mcmc.WithJumps(mcmc.MH())
    chains = mcmc.sample(lambda x: -0.5 * x[:, 0] ** 2, kernel, cloud, rng, shortest=1500)
    assert chains.draws.shape[1] == 1500


def test_separate_modes_are_found_with_their_weights():
    centres = np.array([[-2.0, 1.0, 0.0], [1.5, -1.0, 0.5]])

    def target(x):
        squares = np.sum((x[:, None] - centres) ** 2, axis=2) / 0.05**2
        return np.logaddexp.reduce(np.log([0.75, 0.25]) - squares / 2, axis=1)

    rng = np.random.default_rng(0)
    population = mcmc.temper(target, np.zeros(3), np.full(3, 2.0), rng)
    chains = mcmc.sample(target, mcmc.WithJumps(mcmc.DRAM()), population.points, rng)
    modes = find_modes(chains.points)
    assert chains.diagnostics.converged
    assert np.bincount(modes) / len(modes) == pytest.approx([0.75, 0.25], abs=0.04)
    assert chains.points[modes == 1].mean(axis=0) == pytest.approx(centres[1], abs=0.01)


def test_jumps_follow_a_thin_curved_ridge_and_keep_its_density():
    def target(x):
        return -0.5 * (x[:, 0] ** 2 + ((x[:, 1] - 0.4 * np.sin(x[:, 0])) / 0.003) ** 2)

    rng = np.random.default_rng(0)
    along = rng.normal(size=3000)
    cloud = np.column_stack([along, 0.4 * np.sin(along) + rng.normal(0, 0.003, 3000)])
    chains = mcmc.sample(target, mcmc.WithJumps(mcmc.MH()), cloud, rng, chains=32)
    x, y = np.moveaxis(chains.draws, 2, 0)
    assert chains.kernel.mixture.bends.shifts and chains.acceptance > 0.5
    assert z_score(x**2, 1) < 4
    assert z_score(((y - 0.4 * np.sin(x)) / 0.003) ** 2, 1) < 4
    evidence = mcmc.log_evidence(target, chains.points, rng)
    assert evidence.value == pytest.approx(np.log(2 * np.pi * 0.003), abs=4 * evidence.error)


def test_jumps_learn_the_ridge_of_a_product_from_a_small_cloud():
    def ridge(x):
        return 0.1 * np.exp(0.4 * x[..., 0] - 0.3 * x[..., 1])

    def target(x):
        return -0.5 * (x[:, 0] ** 2 + x[:, 1] ** 2 + ((x[:, 2] - ridge(x)) / 5e-4) ** 2)

    rng = np.random.default_rng(0)
    cloud = rng.normal(size=(150, 3))
    cloud[:, 2] = ridge(cloud) + 5e-4 * cloud[:, 2]
    chains = mcmc.sample(target, mcmc.WithJumps(mcmc.MH()), cloud, rng, budget=30_000)
    assert chains.diagnostics.converged and chains.acceptance > 0.4
    assert z_score(chains.draws[..., 2], 0.1 * np.exp((0.4**2 + 0.3**2) / 2)) < 4


def test_a_curved_ridge_is_one_mode():
    rng = np.random.default_rng(0)
    along = rng.uniform(-2, 2, 3000)
    points = np.column_stack([along, along**2 + rng.normal(0, 0.02, 3000), rng.normal(size=3000)])
    assert not find_modes(points).any()
