"""Repeats whose parameters differ.

A curve is far from linear in its parameters. Three specimens that each break suddenly, at different
places, have a mean curve that falls slowly, which a model would take for gradual damage. So each
repeat is fitted by itself, and the part of its difference from the others that is not linear is
taken out before they are pooled, much as in Lindstrom and Bates's nonlinear mixed models.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ....mcmc.gauss_newton import randomised_fits
from ....surrogates import Curve
from ..emulator.approximation import Approximation
from ..emulator.spreads import varied
from ..observations.observation import Observation
from ..problem import Problem

# Slopes are taken over about as much as specimens differ by.
STEP = 0.015
# A repeat's own fit looks for its parameters within about this fraction of the others'.
REACH, GAUSS_NEWTON_STEPS = 0.15, 5

Model = Callable[[np.ndarray], Curve]


def with_variation(approximation: Approximation, stated: Problem) -> Approximation:
    """For the `stated` problem, with its repeats pooled around the approximation's reference."""
    reference = approximation.reference
    assert reference is not None
    if not any(seen.repeats for seen in stated.observations):
        return approximation
    point, nuisances = stated.split(reference)

    def observation(i: int, seen: Observation) -> Observation:
        def model(changes: np.ndarray) -> Curve:
            points = varied(stated.priors, point.repeat(len(changes), axis=0), changes)
            return seen.as_measured(approximation.predict(i, points), nuisances[i])

        return _varied(seen, model, point.size, seen.sizes(nuisances[i])) if seen.repeats else seen

    observations = tuple(observation(*each) for each in enumerate(stated.observations))
    problem = replace(stated, observations=observations)
    return replace(approximation, problem=problem).linearised(reference)


def _varied(seen: Observation, model: Model, count: int, sizes: np.ndarray) -> Observation:
    """`model` gives the curves for relative changes of the `count` parameters."""
    assert seen.repeats
    values, discrepancy = seen.repeats.values, seen.likelihood.discrepancy(sizes)[0]
    own, fitted = np.empty((len(values), count)), np.empty_like(values)
    for i, (row, noise) in enumerate(zip(values, seen.repeats.noise, strict=True)):
        own[i], fitted[i] = _own_fit(seen, model, count, row, noise + discrepancy)
    mean = own.mean(axis=0)
    changes = mean + STEP * np.vstack([np.zeros(count), np.eye(count), -np.eye(count)])
    near = seen.stations.read(model(changes), seen.values)
    slopes = np.nan_to_num(near[1 : count + 1] - near[count + 1 :]) / (2 * STEP)
    bend = np.nan_to_num(fitted - near[0] - (own - mean) @ slopes)
    return seen.varied(slopes, values - bend)


def _own_fit(
    seen: Observation, model: Model, count: int, values: np.ndarray, covariance: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """One repeat's relative changes of the parameters, and the values that those give."""
    known = np.isfinite(values)
    measured = np.where(known, values, seen.values)
    whiten = np.linalg.inv(np.linalg.cholesky(covariance[np.ix_(known, known)])).T

    def fitted(scores: np.ndarray) -> np.ndarray:
        return seen.stations.read(model(REACH * scores), measured)

    def misfit(scores: np.ndarray) -> np.ndarray:
        return (measured - fitted(scores))[:, known] @ whiten

    still = np.zeros((1, known.sum() + count))
    scores = randomised_fits(misfit, np.zeros((1, count)), still, GAUSS_NEWTON_STEPS)
    return REACH * scores[0], fitted(scores)[0]
