"""The rules for learning a surrogate over the whole prior: add solves until fresh ones agree."""

from collections.abc import Mapping

import numpy as np
from scipy.special import ndtri

from ... import doe
from ...mcmc import Prior, Uniform
from ...surrogates import Curve, CurveSurrogate
from ..inverse.emulator.ledger import Batch, Ledger, learn, points_of
from ..inverse.forward.solves import Solve
from ..inverse.problem import values_at
from .outcomes import DROP_ERROR, UNITS, as_nodes, figures

PHASE = "solves over the prior"
# The first surrogate learns from at most so many solves. Each test takes a batch, up to a limit.
FIRST, BATCH, MOST_ADDED = 48, 16, 160
# The fraction of an outcome's variance over the prior that a good surrogate may miss. An outcome
# that hardly varies is taken to have an sd of this fraction of its mean.
GOOD, LEAST_SD = 0.02, 0.03
# So many points of the surrogate measure those variances.
SPREAD = 512


def from_cube(priors: Mapping[str, Prior], cube: np.ndarray) -> np.ndarray:
    """The parameters at these quantiles of their priors."""
    return values_at(priors.values(), ndtri(np.clip(cube, 1e-9, 1 - 1e-9)))


def design(priors: Mapping[str, Prior], count: int, seed: int, start: int = 0) -> Batch:
    """Closer together towards the ends of each range, where a regressor has least support, and at
    the low end of one that spans decades, where the curve changes fastest."""
    cube = doe.sobol(count, len(priors), seed, start)
    cube = (cube + np.sin(np.pi / 2 * cube) ** 2) / 2
    points = from_cube(priors, cube)
    for i, prior in enumerate(priors.values()):
        if isinstance(prior, Uniform) and prior.low > 0:
            geometric = prior.low * (prior.high / prior.low) ** cube[:, i]
            points[:, i] = np.sqrt(points[:, i] * geometric)
    return Batch(PHASE, values=points)


def first_count(priors: Mapping[str, Prior]) -> int:
    return 8 * len(priors) + 8


def learn_prior(ledger: Ledger, seed: int) -> dict[str, float]:
    """Add solves to the ledger. Returns the fraction of each outcome's variance that was missed at
    the last batch, by the surrogate that had not yet seen it."""
    seed += 1000  # Not the calibration's own seed, whose first points have been solved already.
    known, missed = len(ledger.solves), {}
    count = max(min(FIRST, first_count(ledger.priors)) - len(ledger.succeeded), 0)

    def propose(_: CurveSurrogate) -> Batch:
        return design(ledger.priors, BATCH, seed, len(ledger.solves) - known)

    def accept(surrogate: CurveSurrogate, fresh: list[Solve]) -> bool:
        solved, enough = [s for s in fresh if s.curves], len(ledger.solves) - known >= MOST_ADDED
        if not solved:
            missed.update(dict.fromkeys(figures(surrogate.leave_one_out()), 1.0))
            return enough
        guess, true = surrogate.predict(points_of(solved)), nodes_of(ledger, solved)
        missed.update(fractions_missed(surrogate, ledger.priors, guess, true, seed + 1))
        # Over wide priors the drop varies severalfold, so a small fraction of that variance can
        # still be many times the error that one answer may have.
        drops = [figures(each)["failure_displacement"] for each in (guess, true)]
        placed = np.abs(drops[0] / drops[1] - 1).max() <= DROP_ERROR
        return enough or (placed and max(missed[name] for name in UNITS) <= GOOD)

    learn(ledger, design(ledger.priors, count, seed), ledger.fit, propose, accept)
    return missed


def nodes_of(ledger: Ledger, solves: list[Solve]) -> Curve:
    return as_nodes([solve.curves[0] for solve in solves], ledger.models[0].floor)


def fractions_missed(
    surrogate: CurveSurrogate, priors: Mapping[str, Prior], guess: Curve, true: Curve, seed: int
) -> dict[str, float]:
    """Of each outcome's variance over the prior, at the `true` curves. More may be guessed."""
    over_prior = figures(surrogate.predict(from_cube(priors, doe.sobol(SPREAD, len(priors), seed))))
    guessed, found = figures(guess), {}
    for name, row in figures(true).items():
        sd = max(over_prior[name].std(), LEAST_SD * over_prior[name].mean(), 1e-9)
        found[name] = float(np.mean(((guessed[name][: len(row)] - row) / sd) ** 2))
    return found
