"""The sampler by blocks, and Gauss-Newton steps by blocks, on problems with closed forms."""

import numpy as np
import pytest
from scipy import stats

from fractune import mcmc
from fractune.mcmc.gauss_newton import randomised_fits
from fractune.mcmc.kernels.blocks import ByBlocks, Following, settled_offsets


def hierarchy(blocks):
    """Two shared unknowns are standard normal. In each block, the first unknown follows them, and
    the exponential of the second has a gamma distribution."""

    def target(points):
        x, own = points[:, :2], points[:, 2:].reshape(len(points), blocks, 2)
        mean = x[:, :1] + 0.1 * x[:, 1:] ** 2
        parts = -0.5 * ((own[..., 0] - mean) / 0.7) ** 2 + 3 * own[..., 1] - np.exp(own[..., 1])
        return parts.sum(axis=1) - 0.5 * np.sum(x**2, axis=1), parts

    return target


@pytest.mark.parametrize("blocks", [2, 12])
def test_it_samples_the_density_from_a_cloud_that_is_too_narrow(blocks):
    rng, target, sizes = np.random.default_rng(1), hierarchy(blocks), (2,) * blocks
    x = rng.normal(size=(600, 2))
    own = np.tile(np.column_stack([x[:, 0], np.ones(600)]), blocks)
    cloud = np.hstack([x, own + 0.25 * rng.normal(size=own.shape)])
    following = Following.fit(cloud, 2)
    cloud = following.points(x, settled_offsets(target, following, cloud, sizes, 600, rng))
    found = mcmc.sample(target, ByBlocks(mcmc.DRAM(), 2, sizes), cloud, rng, shortest=600)
    points = found.points[::12]
    offset = (points[:, -2] - points[:, 0] - 0.1 * points[:, 1] ** 2) / 0.7
    assert found.diagnostics.converged and found.evaluations < 120_000
    assert found.log_density.ravel() == pytest.approx(target(found.points)[0])
    for column in (points[:, 0], points[:, 1], offset):
        assert stats.kstest(column, "norm").pvalue > 0.005
    assert stats.kstest(np.exp(points[:, 3]), stats.gamma(3).cdf).pvalue > 0.005


def test_blocks_that_are_nudged_together_give_the_same_fits():
    rng, unknowns, data = (
        np.random.default_rng(0),
        np.array([-1, -1, 0, 0, 1]),
        np.repeat([0, 1, -1], 3),
    )
    slopes = rng.normal(size=(5, 9)) * ((unknowns[:, None] == data) | (unknowns[:, None] < 0))
    start, noise, counts = rng.normal(size=(4, 5)), rng.normal(size=(4, 14)), []

    def misfit(points):
        counts.append(len(points))
        return np.sinh(points / 2) @ slopes

    plain, by_blocks = (
        randomised_fits(misfit, start, noise, 1, x) for x in (None, (unknowns, data))
    )
    assert by_blocks == pytest.approx(plain, abs=1e-9)
    assert counts[2] < counts[0]
