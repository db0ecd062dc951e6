"""One undamaged solve of each geometry shows about where its record's break puts the threshold.

A drop from far above or below that teaches a surrogate nothing of the posterior, and is costly.
"""

from dataclasses import replace

import numpy as np

from ...records.channels.signals import drop_row
from ..emulator.ledger import Batch
from ..forward.branching import Branching
from ..forward.solves import Solve
from ..observations.observation import Observation
from ..problem import MOST_SCORE, Problem, scores_at
from .design import FAMILY
from .search import Region

PHASE = "first look"
# Gradual damage starts before the break shows, so the design is centred on this fraction of the
# threshold. Its logarithm has at least this sd, since the hardening in the neck is only a guess.
EARLIER, LEAST_SD = 0.9, 0.25
# The first look has this many times the highest threshold of the prior.
OUT_OF_REACH = 10


def first_look(problem: Problem, region: Region) -> Batch | None:
    """At the region's centre, with a threshold that it will not reach. None if that is known."""
    branching = problem.models[0].branching
    if not branching or branching.threshold not in problem.priors.keys() - problem.held.keys():
        return None
    column = problem.names.index(str(branching.threshold))
    scores = np.tile(region.mean, (FAMILY, 1))
    scores[:, column] = MOST_SCORE
    values = problem.split(scores)[0]
    values[:, column] *= OUT_OF_REACH
    return Batch(PHASE, scores, values, FAMILY)


def near_the_breaks(problem: Problem, region: Region, solve: Solve) -> Region:
    """Narrowed in the threshold, by the solve of the `first_look`."""
    branching = problem.models[0].branching
    assert branching and isinstance(branching.threshold, str)
    found = [
        np.log(threshold)
        for i, seen in enumerate(problem.observations if solve.curves else ())
        if (threshold := _threshold(branching, seen, solve, i))
    ]
    if not found:
        return region
    prior = problem.priors[branching.threshold]
    logs = np.log(EARLIER) + np.median(found) + np.array([-1, 1]) * max(np.std(found), LEAST_SD)
    low, high = scores_at([prior], np.exp(logs)[:, None])[:, 0]
    column = problem.names.index(branching.threshold)
    mean, sd = region.mean.copy(), region.sd.copy()
    if 0 < (high - low) / 2 < sd[column]:  # Otherwise it lies at an end of the prior, or beyond.
        mean[column], sd[column] = (low + high) / 2, (high - low) / 2
    return replace(region, mean=mean, sd=sd)


def _threshold(branching: Branching, seen: Observation, solve: Solve, index: int) -> float | None:
    """At which damage would start on the ray of the record's drop, if the record has one."""
    test, response = seen.tests[0].loaded, solve.curves[index]
    if not (response.undamaged and (test.breaks_at or test.cracks_at)) or test.crosshead:
        return None
    curve, onset = response.undamaged.curve, response.undamaged.onset
    if branching.locus and response.paths:
        locus = (solve.values[x] if isinstance(x, str) else x for x in branching.locus)
        onset = response.paths.onset(*locus)
    row = drop_row(test.displacement, test.force)
    rays = np.maximum.accumulate(curve.displacement / (curve.force / curve.force.max() + 1))
    return float(np.interp(test.displacement[row] / (test.force[row] / test.peak + 1), rays, onset))
