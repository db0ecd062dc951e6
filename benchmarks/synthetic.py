"""Records simulated from a known curve, for the benchmarks of the inference."""

import numpy as np

from fractune.studies.inverse.observations.measurement import Measurement
from fractune.studies.inverse.observations.observation import observe
from fractune.surrogates import Curve

ROWS = 400


def logged(curve: Curve, noise: float, rng: np.random.Generator, rows: int = ROWS) -> Measurement:
    """Even rows until the force is down to 45% of the peak, with `noise` times the peak."""
    end = curve.displacement_at(0.45) or curve.displacement[-1]
    u = np.linspace(0, end, rows)
    force = np.interp(u, curve.displacement, curve.force)
    return Measurement(u, force + noise * force.max() * rng.standard_normal(rows))


def from_the_priors(curve: Curve, rng: np.random.Generator) -> Measurement:
    """The sizes of the discrepancy are drawn from their priors, then a discrepancy of those sizes,
    and then noise of 0.1 to 1% of the peak."""
    exact = logged(curve, 0.0, rng)
    observation = observe([exact])
    sizes = np.array([[prior.value(rng.normal()) for prior in observation.nuisances.values()]])
    covariance = observation.likelihood.discrepancy(sizes)[0]
    offsets = rng.multivariate_normal(np.zeros(len(covariance)), covariance)
    peak, rays = observation.stations.peak, observation.stations.rays
    t = exact.displacement / (exact.force + peak)
    force = exact.force + peak * np.interp(t, rays, offsets)
    noise = peak * 10 ** rng.uniform(-3, -2) * rng.standard_normal(ROWS)
    return Measurement(t * (force + peak), force + noise)
