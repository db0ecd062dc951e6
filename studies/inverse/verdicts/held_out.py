"""What the other geometries predict of each one, from the solves that are already made."""

from dataclasses import replace

import numpy as np

from ....surrogates import Curve
from ..emulator.approximation import Approximation
from ..emulator.ledger import Ledger
from ..emulator.training import train
from ..forward.progress import Progress
from ..observations.crack_start import NAME
from ..posterior.inference import Posterior
from ..posterior.search import PARTICLES, TEMPERED, Region, tempered

# One geometry alone cannot fix a fracture locus, so two must be left.
FEWEST_GEOMETRIES = 3


def held_out(posterior: Posterior) -> list[tuple[Curve, np.ndarray | None]]:
    """For each geometry, draws of its curve from the posterior of the others alone. If its records
    end at a crack, also draws of where that starts, over where it did. A measured flow curve stays
    as it is, and other scalars and maps are left out."""
    problem, points = posterior.problem, posterior.chains.points
    if len(problem.observations) < FEWEST_GEOMETRIES:
        return []
    rng, count = np.random.default_rng([posterior.settings.seed, 8]), len(problem.priors)
    start = Region.around(points)
    # The run's own surrogates know only the narrower posterior of all the geometries.
    models = [replace(model, progress=Progress()) for model in problem.models]
    ledger = Ledger(problem.priors, models, posterior.settings.regressor, solves=posterior.solves)
    trained = train(problem, ledger, start.draw(rng, PARTICLES))
    surrogates, readings = (
        trained.surrogates,
        zip(problem.readings, trained.of_readings, strict=True),
    )
    cracks = {each.geometry: (each, surrogate) for each, surrogate in readings if each.name == NAME}
    owners, found = [i for i, seen in enumerate(problem.observations) for _ in seen.nuisances], []
    unseen = [
        j for j, name in enumerate(problem.unknowns) if name.startswith(("section", "neck_shift"))
    ]
    for i, seen in enumerate(problem.observations):
        kept = [*range(count), *(count + j for j, owner in enumerate(owners) if owner != i)]
        others = problem.observations[:i] + problem.observations[i + 1 :]
        theirs = [pair for owner, pair in cracks.items() if owner != i]
        rest = replace(problem, observations=others, readings=tuple(pair[0] for pair in theirs))
        draws, of_cracks = rng.choice(points, TEMPERED), tuple(pair[1] for pair in theirs)
        target = Approximation(rest, surrogates[:i] + surrogates[i + 1 :], of_cracks)
        target = target.linearised(draws[:, kept])
        # Given the parameters, the others' nuisances do not depend on the test that is left out.
        draws[:, :count] = tempered(target, points[:, kept], rng)[:, :count]
        # Only its own record tells how this specimen differs from its drawing.
        draws[:, unseen] = rng.standard_normal((len(draws), len(unseen)))
        values, nuisances = problem.split(draws)
        crack = cracks[i][1].curves(cracks[i][1].features(values)[0])[:, 0] if i in cracks else None
        found.append((seen.as_measured(surrogates[i].draw(values, rng), nuisances[i]), crack))
    return found
