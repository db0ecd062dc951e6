import numpy as np
import pytest
from scipy import stats

from fractune.fem.errors import ModelError
from fractune.fem.fields.random_fields import RandomField
from fractune.fem.meshes import grid

SQUARE = grid(np.arange(61.0), np.arange(61.0))


def test_independent_factors_are_uniform_over_the_spread():
    factors = RandomField(("K", "mu"), 0.1).factors(SQUARE)
    assert stats.kstest(factors["K"], stats.uniform(0.95, 0.1).cdf).pvalue > 0.01
    assert abs(np.corrcoef(factors["K"], factors["mu"])[0, 1]) < 0.05
    assert abs(np.corrcoef(factors["K"][1:], factors["K"][:-1])[0, 1]) < 0.05


@pytest.mark.parametrize("lag", [1, 2, 4])
def test_correlation_falls_as_documented(lag):
    field = RandomField("H", 1.0, correlation_length=2.0, seed=lag).factors(SQUARE)["H"]
    normal = stats.norm.ppf(field - 0.5).reshape(60, 60)
    assert normal.std() == pytest.approx(1, abs=0.08)
    measured = np.corrcoef(normal[lag:].ravel(), normal[:-lag].ravel())[0, 1]
    assert measured == pytest.approx(np.exp(-((lag / 2) ** 2)), abs=0.08)


def test_a_finer_mesh_samples_the_same_correlated_field():
    field = RandomField(["H"], 0.2, correlation_length=1.5)
    coarse, fine = (grid(*[np.linspace(0, 4, n + 1)] * 2) for n in (4, 12))
    on_fine = field.factors(fine)["H"].reshape(12, 12)[1::3, 1::3]
    np.testing.assert_allclose(on_fine.ravel(), field.factors(coarse)["H"])


def test_a_field_depends_on_its_seed_and_not_on_its_companions():
    alone = RandomField(["H"], 0.1, seed=3).factors(SQUARE)["H"]
    assert (RandomField(["K", "H"], 0.1, seed=3).factors(SQUARE)["H"] == alone).all()
    assert (RandomField(["H"], 0.1, seed=4).factors(SQUARE)["H"] != alone).all()


@pytest.mark.parametrize(
    ("arguments", "word"),
    [
        (([], 0.1), "one or more"),
        ((["H"], 10), "fraction"),
        ((["H"], 0.1, -1.0), "correlation_length"),
        ((["H"], 0.1, None, -1), "seed"),
    ],
)
def test_bad_settings_are_named(arguments, word):
    with pytest.raises(ModelError, match=word):
        RandomField(*arguments)
