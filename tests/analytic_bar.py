"""A forward model that costs nothing: a bar that yields, hardens and breaks, in closed form."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fractune.mcmc import LogUniform, Uniform
from fractune.studies.inverse.forward.model import Model
from fractune.studies.inverse.forward.solves import Failure, Response
from fractune.studies.inverse.observations.measurement import Measurement
from fractune.surrogates import Curve

PRIORS = {
    "E": Uniform(50e3, 90e3),
    "sigma_y": Uniform(250, 400),
    "H": Uniform(200, 2000),
    "psi_c": LogUniform(4, 12),
}
TRUTH = {"E": 70e3, "sigma_y": 320.0, "H": 900.0, "psi_c": 7.0}


def bar(values, area=10.0, length=50.0, rows=500):
    E, sigma_y, H, psi_c = (values[name] for name in TRUTH)
    strain = np.linspace(0, 0.08, rows)
    stress = E * strain / (1 + (E * strain / (sigma_y + H * strain)) ** 8) ** (1 / 8)
    work = np.append(0, np.cumsum((stress[1:] + stress[:-1]) / 2 * np.diff(strain))) / psi_c
    intact = 1 / (1 + 30 * np.maximum(work - 1, 0) ** 2)
    return length * strain, area * stress * intact


def record(values=TRUTH, noise=0.004, rows=300, seed=0, model=bar, **options):
    """A test that runs until the force is down to 35% of its peak."""
    u, force = model(values)
    end = Curve(u, force).displacement_at(0.35)
    at = np.linspace(0, end, rows)
    scatter = noise * force.max() * np.random.default_rng(seed).standard_normal(rows)
    return Measurement(at, np.interp(at, u, force) + scatter, **options)


@dataclass(frozen=True, eq=False)
class Direct(Model):
    """Solves in this process, and stores nothing."""

    function: Callable = bar

    def job(self, family, batch):
        return self.results(self.function(family[0]), 1)

    def results(self, values, count):
        return [Failure(values) if isinstance(values, str) else Response(*map(np.asarray, values))]
