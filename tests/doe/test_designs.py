import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fractune.doe import latin_hypercube, sobol


def is_latin(points):
    strata = np.sort(np.floor(points * len(points)), axis=0)
    return np.all(strata == np.arange(len(points))[:, None])


@given(st.integers(0, 40), st.integers(0, 40), st.integers(1, 8), st.integers(0, 99))
def test_sobol_extends_without_moving_a_point(first, more, dimension, seed):
    parts = [sobol(first, dimension, seed), sobol(more, dimension, seed, start=first)]
    assert np.array_equal(np.vstack(parts), sobol(first + more, dimension, seed))


def test_sobol_is_a_net_and_integrates_better_than_chance():
    points = sobol(256, 5, seed=3)
    assert is_latin(points)
    assert np.all(np.histogram2d(*points[:, :2].T, bins=16, range=[[0, 1]] * 2)[0] == 1)
    assert np.exp(points.sum(axis=1)).mean() == pytest.approx((np.e - 1) ** 5, rel=0.005)


@settings(max_examples=6)
@given(st.integers(1, 9), st.integers(1, 3), st.integers(1, 4), st.integers(0, 99))
def test_a_latin_hypercube_stays_one_when_multiplied(count, factor, dimension, seed):
    old = latin_hypercube(count, dimension, seed)
    new = latin_hypercube(factor * count, dimension, seed, existing=old)
    assert is_latin(old)
    assert is_latin(np.vstack([old, new]))


@pytest.mark.parametrize("design", [sobol, latin_hypercube])
def test_the_seed_decides(design):
    assert np.array_equal(design(8, 3, 0), design(8, 3, 0))
    assert not np.array_equal(design(8, 3, 0), design(8, 3, 1))
    with pytest.raises(ValueError, match="0 dimensions"):
        design(8, 0, 0)
