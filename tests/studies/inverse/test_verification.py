"""The power of verification, on log weights that are known in closed form."""

from dataclasses import replace

import numpy as np
import pytest

from fractune.doe.designs import spread_evenly
from fractune.mcmc.weights import LogMean
from fractune.studies.inverse.posterior.verification import (
    CHECKS,
    DECISIVE,
    FIRST_CHECKS,
    MOST_MOVE,
    Verification,
    checks_needed,
    regressed,
    weighed,
)

FAULTS = {
    "none": lambda z: 0 * z[:, 0],
    "shifted": lambda z: 0.75 * z[:, 0],
    "one too narrow": lambda z: 3 / 8 * z[:, 0] ** 2,
    "all too narrow": lambda z: 3 / 8 * np.sum(z**2, axis=1),
}


def fraction_passed(fault, dimension, noise, tries=1, trials=400):
    """Of runs that try so many times, and whose surrogate never improves. Its posterior is a
    correlated Gaussian, and its errors add `noise` to the logs."""
    rng, names = np.random.default_rng(0), list("abcdefghijkl"[:dimension])
    mix = np.linalg.cholesky(0.7 ** np.abs(np.subtract.outer(*[np.arange(dimension)] * 2))).T
    draws = rng.standard_normal((500, dimension)) @ mix

    def passes(needed):
        z = rng.standard_normal((needed, dimension))
        points, logs = z @ mix, FAULTS[fault](z) + noise * rng.standard_normal(needed)
        return all(
            regressed(weighed(names, points[:n], logs[:n]), points[:n], logs[:n], draws).passed
            for n in sorted({CHECKS, needed})
        )

    runs = (any(passes(checks_needed(n + 1)) for n in range(tries)) for _ in range(trials))
    return sum(runs) / trials


@pytest.mark.parametrize("dimension", [3, 7, 9])
@pytest.mark.parametrize("noise", [0.05, 0.25])
def test_a_right_posterior_passes_and_a_narrow_or_shifted_one_does_not(dimension, noise):
    passed = {fault: fraction_passed(fault, dimension, noise) for fault in FAULTS}
    assert passed.pop("none") >= 0.95
    assert max(passed.values()) <= 0.1, passed


def test_ten_tries_hardly_raise_the_chance_of_a_false_pass():
    """With 22 solves in each, half of these runs would pass."""
    assert fraction_passed("one too narrow", 9, 0.25, tries=10) <= 0.1


@pytest.mark.parametrize("dimension", [3, 9, 15])
def test_the_first_few_solves_pass_only_a_posterior_that_is_right(dimension):
    """Each fault is tried in each parameter, with little other error to add to it."""
    rng, columns, passed = np.random.default_rng(0), np.arange(dimension), []
    for _ in range(8):
        z = spread_evenly(rng.normal(size=(3000, dimension)), columns, FIRST_CHECKS, rng)
        logs = np.array([0 * z, MOST_MOVE * z, 3 / 8 * z**2])[..., None]
        logs = logs + 0.12 * rng.normal(size=(*logs.shape[:-1], 20))
        passed.append(np.mean(logs.std(axis=1, ddof=1) < DECISIVE, axis=(1, 2)))
    right, shifted, halved = np.mean(passed, axis=0)
    assert right > 0.99 and shifted < 0.001 and halved < 0.02


def test_a_few_solves_suffice_only_if_they_are_decisive():
    few = replace(SOUND, draws=FIRST_CHECKS, scatter=0.15)
    assert few.passed
    assert not any(
        replace(few, **x).passed for x in ({"scatter": 0.26}, {"scatter": None}, {"failed": 1})
    )


SOUND = Verification(22, 0, 0.1, 0.9, {"E": 0.5}, LogMean(0, 0.1), {"E": 0.1}, {"E": 1.1})


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"draws": 21, "failed": 3}, "failed: 3 of 24"),
        ({"draws": 19}, "solved: 19, where at least 20"),
        ({"error": 0.31}, "error: 0.31"),
        ({"error": np.nan}, "error: nan"),
        ({"kept": 0.49}, "weighting: 49%"),
        ({"shifts": {"E": -3.1}}, "3.10 standard errors in E"),
        ({"moves": {"E": -0.6}, "sure": ("move E",)}, "0.60 sd in E"),
        ({"widenings": {"E": 1.9}, "sure": ("widening E",)}, "1.90 times in E"),
    ],
)
def test_each_objection_alone_fails_a_run(change, words):
    assert SOUND.passed
    (objection,) = replace(SOUND, **change).objections
    assert words in objection
