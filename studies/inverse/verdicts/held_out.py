"""What the other geometries predict of each one, from the solves that are already made."""

from dataclasses import replace

import numpy as np

from .... import mcmc
from ....surrogates import Curve
from ..emulator.approximation import Approximation
from ..emulator.ledger import Ledger
from ..emulator.training import train
from ..forward.progress import Progress
from ..posterior.inference import Posterior
from ..posterior.search import PARTICLES, Region

# One geometry alone cannot fix a fracture locus, so two must be left.
FEWEST_GEOMETRIES = 3


def held_out(posterior: Posterior) -> list[Curve]:
    """For each geometry, draws of its curve from the posterior of the others alone. A measured
    flow curve stays as it is, and scalars and maps are left out."""
    problem, points = posterior.problem, posterior.chains.points
    if len(problem.observations) < FEWEST_GEOMETRIES:
        return []
    rng, count = np.random.default_rng([posterior.settings.seed, 8]), len(problem.priors)
    start = Region.around(points)
    # The run's own surrogates know only the narrower posterior of all the geometries.
    models = [replace(model, progress=Progress()) for model in problem.models]
    ledger = Ledger(problem.priors, models, posterior.settings.regressor, solves=posterior.solves)
    surrogates = train(problem, ledger, start.draw(rng, PARTICLES)).surrogates
    owners, found = [i for i, seen in enumerate(problem.observations) for _ in seen.nuisances], []
    for i, seen in enumerate(problem.observations):
        kept = [*range(count), *(count + j for j, owner in enumerate(owners) if owner != i)]
        others = problem.observations[:i] + problem.observations[i + 1 :]
        rest, draws = (
            replace(problem, observations=others, readings=()),
            rng.choice(points, PARTICLES),
        )
        target = Approximation(rest, surrogates[:i] + surrogates[i + 1 :]).linearised(
            draws[:, kept]
        )
        population = mcmc.temper(target, start.mean[kept], start.sd[kept], rng, PARTICLES)
        draws[:, :count] = population.points[:, :count]
        values, nuisances = problem.split(draws)
        found.append(seen.as_measured(surrogates[i].draw(values, rng), nuisances[i]))
    return found
