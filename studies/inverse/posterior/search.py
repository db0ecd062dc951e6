"""Find where a surrogate's posterior lies."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import ndtri

from .... import doe, mcmc
from ....mcmc.gauss_newton import randomised_fits
from ....mcmc.kernels.blocks import Following
from ....mcmc.state import Target
from ..emulator.approximation import Approximation
from ..forward.solves import Solve
from ..problem import Problem

# The sizes of a population that is tempered, and of one that takes Gauss-Newton steps.
PARTICLES, MEMBERS = 400, 64
# So many draws give a median within a tenth of their sd.
TEMPERED = 200
# The Gauss-Newton steps of each pass. Between passes the sizes of the discrepancy follow the fit.
PASSES = (3, 3, 3)
# The fits spread this many times as far as draws would, so that solves there enclose the posterior.
WIDTH = 1.2
# Another posterior is nearby if it lies within this many of a posterior's sds.
NEARBY = 3.0
# A search starts no further out in a prior than this score, and a design no nearer its end than
# this quantile.
FURTHEST_START, DESIGN_EDGE = 2.0, 1e-3
# The sd, in scores, of a measured curve's guess at a parameter, and of the sizes of the discrepancy
# about the most probable ones.
NARROW = 0.2
# Those sizes are searched at random, with each of these sds in turn.
SIZE_STEPS = (1.0, 0.4)
# A fit is stuck if its log density is under the best by this much and by twice the dimension, but
# the best quarter never is. It starts again this fraction of the way between two others.
STUCK, NEVER_STUCK, BETWEEN = 15, 0.75, 0.1


@dataclass(frozen=True, eq=False)
class Region:
    """Where to look first: a Gaussian in the scores. The prior is mean 0 and sd 1."""

    mean: np.ndarray
    sd: np.ndarray

    @classmethod
    def of_prior(cls, problem: Problem) -> Self:
        return cls(np.zeros(len(problem.unknowns)), np.ones(len(problem.unknowns)))

    @classmethod
    def around(cls, draws: np.ndarray) -> Self:
        """Where to look for a posterior that is a little different from that of these draws."""
        return cls(draws.mean(axis=0), np.minimum(NEARBY * draws.std(axis=0), 1))

    def near_measured(self, problem: Problem) -> Self:
        """Narrowed to about what a measured flow curve says."""
        mean, sd = self.mean.copy(), self.sd.copy()
        for name, guess in problem.level.guesses.items() if problem.level else ():
            prior = problem.priors.get(name)
            if prior and prior.bounds[0] < guess < prior.bounds[1]:
                column = problem.names.index(name)
                mean[column], sd[column] = prior.score(np.array(guess)), NARROW
        return type(self)(np.clip(mean, -FURTHEST_START, FURTHEST_START), sd)

    def draw(self, rng: np.random.Generator, count: int) -> np.ndarray:
        return self.mean + self.sd * rng.standard_normal((count, len(self.mean)))

    def design(self, count: int, parameters: int, seed: int) -> np.ndarray:
        """Sobol points in the parameters, with the nuisances at their means."""
        scores = np.tile(self.mean, (count, 1))
        cube = np.clip(doe.sobol(count, parameters, seed=seed), DESIGN_EDGE, 1 - DESIGN_EDGE)
        scores[:, :parameters] += self.sd[:parameters] * ndtri(cube)
        return scores


def approach(
    approximation: Approximation, cloud: np.ndarray, solves: list[Solve], rng: np.random.Generator
) -> np.ndarray:
    """A few dozen rough draws, by Gauss-Newton steps from the last ones and from the best solves.
    It trusts the surrogate, so is not drawn to where that is unsure."""
    problem, trusting = approximation.problem, replace(approximation, slopes=())
    count, scores = len(problem.priors), np.array([solve.scores for solve in solves])
    scores[:, count:] = np.median(cloud[:, count:], axis=0)
    order = np.argsort(-problem.density(scores, problem.outputs(solves))[0], kind="stable")
    points = np.vstack([scores[order[: MEMBERS // 4]], cloud[rng.choice(len(cloud), MEMBERS)]])
    points, free, noise = points[:MEMBERS], ~problem.sizes, None
    for number, steps in enumerate(PASSES):
        best = _sized(trusting, points[np.nanargmax(trusting(points)[0])], rng)
        points[:, ~free] = best[:, ~free]
        if number:
            points = _plausible(trusting, points, rng)
        misfit = approximation.linearised(best).misfit(best)
        if noise is None:
            noise = WIDTH * rng.standard_normal((MEMBERS, misfit(best).shape[1] + free.sum()))
        points = fitted(misfit, points, problem, noise, steps)
    points = _plausible(approximation.linearised(points), points, rng)
    points[:, ~free] += NARROW * rng.standard_normal((MEMBERS, (~free).sum()))
    return points


def tempered(
    approximation: Approximation, cloud: np.ndarray, rng: np.random.Generator, width: float = 1
) -> np.ndarray:
    """Draws from around the cloud, spread to this `width`. Only the parameters are sampled, and the
    nuisances follow them as they do in the cloud."""
    count, start = len(approximation.problem.priors), Region.around(cloud)
    following = Following.fit(cloud, count)
    offsets = following.offsets(cloud)
    target = following.with_offsets(approximation, np.median(offsets, axis=0)[None])
    found = mcmc.temper(target, start.mean[:count], start.sd[:count], rng, TEMPERED).points
    found += (width - 1) * (found - found.mean(axis=0))
    return following.points(found, rng.choice(offsets, TEMPERED))


def fitted(
    misfit: Callable[[np.ndarray], np.ndarray],
    points: np.ndarray,
    problem: Problem,
    noise: np.ndarray,
    steps: int,
) -> np.ndarray:
    """The points after Gauss-Newton steps. They share the sizes of the discrepancy."""
    free, (unknowns, data) = ~problem.sizes, problem.owners

    def whole(x: np.ndarray) -> np.ndarray:
        found = points[:1].repeat(len(x), axis=0)
        found[:, free] = x
        return found

    owners = unknowns[free], data
    return whole(randomised_fits(lambda x: misfit(whole(x)), points[:, free], noise, steps, owners))


def _sized(target: Approximation, point: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The point, as one row, with about the most probable sizes of the discrepancy."""
    sizes, owners = target.problem.sizes, target.problem.owners[0]
    for sd in SIZE_STEPS if sizes.any() else ():
        tries = np.tile(point, (MEMBERS, 1))
        tries[1:, sizes] += sd * rng.standard_normal((MEMBERS - 1, sizes.sum()))
        parts = np.nan_to_num(target.by_blocks(tries)[1], nan=-np.inf)
        for owner, best in zip(np.unique(owners[owners >= 0]), parts.argmax(axis=0), strict=True):
            point = np.where(owners == owner, tries[best], point)
    return point[None]


def _plausible(target: Approximation, points: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """With those that are stuck far under the best moved to near the others."""
    density = np.nan_to_num(target(points)[0], nan=-np.inf)
    limit = density.max() - STUCK - 2 * points.shape[1]
    stuck = density < min(limit, np.quantile(density, NEVER_STUCK, method="lower"))
    points = points.copy()
    points[stuck] = _among(points[~stuck], stuck.sum(), rng)
    return points


def _among(points: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    one, other = points[rng.choice(len(points), (2, count))]
    return one + BETWEEN * (other - one)


def with_other_modes(
    target: Target, region: Region, cloud: np.ndarray, rng: np.random.Generator, particles: int
) -> np.ndarray:
    """The rough draws, and as many from a fresh search of the whole region."""
    mean, sd = region.mean[: cloud.shape[1]], region.sd[: cloud.shape[1]]
    found = mcmc.temper(target, mean, sd, rng, particles).points
    return np.vstack([found, _among(cloud, particles, rng)])
