"""The measured reduction of area, as a term of the likelihood."""

from collections.abc import Iterator

import numpy as np

from ....fem import Solution
from ....mcmc import GaussianLikelihood
from ...study import Study
from .geometries import Geometry
from .terms import Reading

# The sd of the difference between a lab's figure and the model's, as a fraction of the section. The
# lab measures the broken halves, and the model the section at the start of the crack.
SD = 0.02


def reductions_of_area(study: Study, geometries: list[Geometry]) -> Iterator[Reading]:
    """One for each geometry whose records state it, and go on to the break."""
    for index, geometry in enumerate(geometries):
        stated = [x / 100 for record in geometry.records if (x := record.lab.reduction_of_area)]
        if stated and study.finite and any(t.breaks_at for t in geometry.observation.tests):
            mean, name = np.mean(stated), f"the reduction of area of {geometry.records[0].name}"
            noise = SD**2 + np.var(stated) / max(len(stated) - 1, 1)
            likelihood = GaussianLikelihood(np.array([noise]), np.empty((0, 0, 0)))
            yield Reading(np.array([mean]), likelihood, {}, name, index, _read, f"Z {mean:.4f}")


def _read(solution: Solution) -> np.ndarray:
    if solution.crack_start and solution.crack_start.reduction_of_area is not None:
        return np.array([solution.crack_start.reduction_of_area / 100])
    # It is still whole. Plastic flow keeps the volume, so it has lost about this much so far.
    return -np.expm1([-solution.frames[-1].alpha.max()])
