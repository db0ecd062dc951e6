"""The displacement at which a crack appeared, as a term of the likelihood."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ....fem import Solution
from ....mcmc import GaussianLikelihood
from .geometries import Geometry
from .observation import SHAPES_BREAK
from .terms import Reading

NAME = "the start of the crack"


def crack_starts(geometries: list[Geometry]) -> Iterator[Reading]:
    """One for each geometry with records that end where a crack appeared. It reads the model's
    displacement at that point over their mean."""
    for index, geometry in enumerate(geometries):
        if tests := [test for test in geometry.observation.tests if test.cracks_at]:
            ends = np.array([test.displacement[-1] for test in tests])
            mean = float(ends.mean())
            # A machine's stretch is in a crosshead's elastic part, so only the rest is compared.
            lines = [(test.force[-1], *test.elastic_line) for test in tests if test.crosshead]
            elastic = sum(force / slope + slack for force, slope, slack in lines) / len(tests)
            noise = SHAPES_BREAK**2 + np.var(ends / mean) / max(len(ends) - 1, 1)
            likelihood = GaussianLikelihood(np.array([noise]), np.empty((0, 0, 0)))
            read = partial(_read, mean, float(elastic))
            yield Reading(np.ones(1), likelihood, {}, NAME, index, read, f"crack {mean:.5e}")


def _read(measured: float, elastic: float, solution: Solution) -> np.ndarray:
    """A solve that has no crack gives the least that it could be."""
    u, force = solution.displacement, solution.force
    row = solution.crack_start.step if solution.crack_start else -1
    own = force[row] * u[1] / force[1] if elastic else 0.0
    return np.array([(u[row] - own + elastic) / measured])
