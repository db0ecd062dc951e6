"""Bands of force along the displacement: of the model, and of the next test."""

from dataclasses import dataclass

import numpy as np

from ....surrogates import Curve
from ....surrogates.batches import force_at
from ....surrogates.staged import Surrogate
from ..observations.observation import Observation
from ..observations.stations import Stations

QUANTILES = (0.05, 0.5, 0.95)
# The displacements of a band, over the record's length. They reach a little past it, and are close
# together at the start, where a metal's whole elastic range lies.
PLACES = 1.06 * np.linspace(0, 1, 400) ** 1.5


@dataclass(frozen=True, eq=False)
class Bands:
    """Each is (3, displacements): the 5%, 50% and 95% quantiles of the force.

    `model` is the model's curve over the posterior. `predictive` is a new record of the same
    kind: it adds the discrepancy as the data showed it, the scatter between repeats, and noise.
    """

    displacement: np.ndarray
    model: np.ndarray
    predictive: np.ndarray


def bands(
    observation: Observation,
    surrogate: Surrogate,
    points: np.ndarray,
    nuisances: np.ndarray,
    rng: np.random.Generator,
) -> Bands:
    """`points` and `nuisances` are the values at posterior draws."""
    own = surrogate.draw(points, rng)
    curves = observation.as_measured(own, nuisances)
    u = observation.length * PLACES
    model = force_at(curves, u)
    stations = observation.stations
    if isinstance(stations, Stations):
        offsets = _offsets(observation, observation.residual(own, nuisances), nuisances, rng)
        noise = np.mean([test.noise for test in observation.tests])
        records = force_at(_moved(curves, stations, offsets), u)
    else:
        noise, records = stations.peak * np.sqrt(observation.likelihood.noise[0]), model
    records = records + noise * rng.standard_normal(records.shape)
    return Bands(u, np.quantile(model, QUANTILES, axis=0), np.quantile(records, QUANTILES, axis=0))


def _offsets(
    observation: Observation, residual: np.ndarray, nuisances: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """A new specimen less the model, at the stations: one draw a residual."""
    likelihood, sizes = observation.likelihood, observation.sizes(nuisances)
    assert observation.scatter is not None
    discrepancy = likelihood.discrepancy(sizes)
    gain = np.linalg.solve(likelihood.covariance(sizes), discrepancy).mT
    left = discrepancy - gain @ discrepancy + observation.scatter
    root = np.linalg.cholesky((left + left.mT) / 2 + 1e-12 * np.eye(left.shape[1]))
    return (gain @ residual[..., None] + root @ rng.standard_normal((*residual.shape, 1)))[..., 0]


def _moved(curves: Curve, stations: Stations, offsets: np.ndarray) -> Curve:
    """Each node moved along its own ray."""
    t = curves.displacement / (curves.force + stations.peak)
    shift = [np.interp(row, stations.rays, by) for row, by in zip(t, offsets, strict=True)]
    force = curves.force + stations.peak * np.array(shift)
    return Curve(t * (force + stations.peak), force)
