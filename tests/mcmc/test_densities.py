import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from fractune import mcmc
from fractune.mcmc.likelihood import matern

PRIORS = [
    (mcmc.Uniform(2, 5), stats.uniform(2, 3)),
    (mcmc.LogUniform(0.01, 2), stats.loguniform(0.01, 2)),
    (mcmc.Normal(3, 2), stats.norm(3, 2)),
    (mcmc.Normal(1, 2, low=0, high=6), stats.truncnorm(-0.5, 2.5, 1, 2)),
    (mcmc.LogNormal(40, 0.3), stats.lognorm(0.3, scale=40)),
]


@pytest.mark.parametrize(("prior", "reference"), PRIORS)
@given(score=st.floats(-5, 5))
def test_a_prior_has_scipys_quantiles(prior, reference, score):
    value = prior.value(np.array(score))
    assert value == pytest.approx(reference.ppf(stats.norm.cdf(score)), rel=1e-7, abs=1e-9)
    assert prior.score(value) == pytest.approx(score, abs=1e-6)


@pytest.mark.parametrize(
    "make", [lambda: mcmc.Uniform(2, 1), lambda: mcmc.LogUniform(0, 1), lambda: mcmc.Normal(0, 0)]
)
def test_an_impossible_prior_is_refused(make):
    with pytest.raises(ValueError, match="needs"):
        make()


@pytest.mark.parametrize("kinds", [0, 1])
def test_the_likelihood_is_scipys_multivariate_normal(kinds):
    rng = np.random.default_rng(0)
    noise, patterns = (
        rng.uniform(0.1, 1, 9),
        matern(np.subtract(*np.indices((9, 9))), 3)[None][:kinds],
    )
    residual, error = rng.normal(size=(3, 9)), rng.normal(size=(3, 9, 2))
    sizes = rng.uniform(0.5, 2, (3, kinds))
    residual[2, 0] = np.nan
    found = mcmc.GaussianLikelihood(noise, patterns).log_density(residual, sizes, error)
    for i in range(2):
        covariance = np.diag(noise) + error[i] @ error[i].T + sum(sizes[i] ** 2) * sum(patterns)
        assert found[i] == pytest.approx(
            stats.multivariate_normal.logpdf(residual[i], cov=covariance)
        )
    assert found[2] == -np.inf


def test_a_point_whose_covariance_overflows_spoils_no_other():
    rng = np.random.default_rng(0)
    residual, sizes = rng.normal(size=(40, 6)), np.ones((40, 1))
    sizes[0] = 1e200
    likelihood = mcmc.GaussianLikelihood(np.eye(6), np.ones((1, 6, 6)))
    expected = stats.multivariate_normal(cov=np.eye(6) + 1).logpdf(residual[1:])
    assert likelihood.log_density(residual, sizes)[1:] == pytest.approx(expected)
