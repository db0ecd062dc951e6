"""What the other geometries predict of each one, from the solves that are already made."""

from dataclasses import replace

import numpy as np

from .... import mcmc
from ....surrogates import Curve
from ..forward.progress import Progress
from ..posterior.approximation import Approximation
from ..posterior.inference import Posterior
from ..posterior.ledger import Ledger
from ..posterior.maps import Maps
from ..posterior.search import PARTICLES, Region
from ..posterior.training import train

FEWEST_GEOMETRIES = 3
# Without one geometry, the search starts this many times as wide as the posterior is.
WIDER = 3.0


def held_out(posterior: Posterior) -> list[Curve]:
    """For each geometry, draws of its curve from the posterior of the others alone. A measured
    flow curve stays as it is, and measured fields are left out."""
    problem, points = posterior.approximation.problem, posterior.chains.points
    if len(problem.experiments) < FEWEST_GEOMETRIES:
        return []
    rng, count = np.random.default_rng([posterior.settings.seed, 8]), len(problem.priors)
    start = Region(points.mean(axis=0), np.minimum(WIDER * points.std(axis=0), 1))
    ledger = Ledger(problem, Progress(), solves=posterior.solves)
    # The run's own surrogates know only the narrower posterior of all the geometries.
    surrogates = train(ledger, start.draw(rng, PARTICLES), posterior.settings.regressor).surrogates
    owners = [i for i, e in enumerate(problem.experiments) for _ in e.observation.nuisances]
    found = []
    for i, experiment in enumerate(problem.experiments):
        kept = [*range(count), *(count + j for j, owner in enumerate(owners) if owner != i)]
        others = problem.experiments[:i] + problem.experiments[i + 1 :]
        rest = replace(problem, experiments=others, maps=Maps())
        target = Approximation(rest, surrogates[:i] + surrogates[i + 1 :])
        draws = rng.choice(points, PARTICLES)
        target = target.anchored(draws[:, kept])
        population = mcmc.temper(target, start.mean[kept], start.sd[kept], rng, PARTICLES)
        draws[:, :count] = population.points[:, :count]
        values, nuisances = problem.split(draws)
        curves = surrogates[i].draw(values, rng)
        found.append(experiment.observation.as_measured(curves, nuisances[i]))
    return found
