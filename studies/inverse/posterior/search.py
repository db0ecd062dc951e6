"""Find where a surrogate's posterior lies, and the points there that are most worth solving."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import ndtri

from .... import doe, mcmc
from ....mcmc.gauss_newton import randomised_fits
from ....mcmc.state import spread
from ..forward.solves import Solve
from .approximation import Approximation
from .ledger import batches
from .unknowns import Problem

PARTICLES, MEMBERS = 400, 64
# The Gauss-Newton steps of each pass. Between passes the sizes of the discrepancy follow the fit.
PASSES = (3, 3, 3)
# The fits spread this many times as far as draws would, so that solves there enclose the posterior.
WIDTH = 1.2


@dataclass(frozen=True, eq=False)
class Region:
    """Where to look first: a Gaussian in the scores. The prior is mean 0 and sd 1."""

    mean: np.ndarray
    sd: np.ndarray

    @classmethod
    def of_prior(cls, problem: Problem) -> Self:
        return cls(np.zeros(len(problem.unknowns)), np.ones(len(problem.unknowns)))

    def near_measured(self, problem: Problem) -> Self:
        """Narrowed to about what a measured flow curve says."""
        mean, sd = self.mean.copy(), self.sd.copy()
        for name, guess in problem.level.guesses.items() if problem.level else ():
            prior = problem.priors.get(name)
            if prior and prior.bounds[0] < guess < prior.bounds[1]:
                column = problem.names.index(name)
                mean[column], sd[column] = np.clip(prior.score(np.array(guess)), -2, 2), 0.2
        return type(self)(mean, sd)

    def draw(self, rng: np.random.Generator, count: int) -> np.ndarray:
        return self.mean + self.sd * rng.standard_normal((count, len(self.mean)))

    def design(self, count: int, parameters: int, seed: int) -> np.ndarray:
        """Sobol points in the parameters, with the nuisances at their means."""
        scores = np.tile(self.mean, (count, 1))
        cube = doe.sobol(count, parameters, seed=seed)
        scores[:, :parameters] += self.sd[:parameters] * ndtri(np.clip(cube, 1e-3, 1 - 1e-3))
        return scores


def approach(
    approximation: Approximation, cloud: np.ndarray, solves: list[Solve], rng: np.random.Generator
) -> np.ndarray:
    """A few dozen rough draws, by Gauss-Newton steps from the last ones and from the best solves.
    It trusts the surrogate, so is not drawn to where that is unsure."""
    problem, trusting = approximation.problem, replace(approximation, sensitivities=())
    count, scores = len(problem.priors), np.array([solve.scores for solve in solves])
    scores[:, count:] = np.median(cloud[:, count:], axis=0)
    order = np.argsort(-problem.density(scores, batches(problem, solves))[0], kind="stable")
    points = np.vstack([scores[order[: MEMBERS // 4]], cloud[rng.choice(len(cloud), MEMBERS)]])
    points, free, noise = points[:MEMBERS], ~problem.sizes, None
    for number, steps in enumerate(PASSES):
        best = _sized(trusting, points[np.nanargmax(trusting(points)[0])], rng)
        points[:, ~free] = best[:, ~free]
        if number:
            points = _plausible(trusting, points, rng)
        misfit = approximation.anchored(best).misfit(best)
        if noise is None:
            noise = WIDTH * rng.standard_normal((MEMBERS, misfit(best).shape[1] + free.sum()))
        points = fitted(misfit, points, free, noise, steps)
    points = _plausible(approximation.anchored(points), points, rng)
    points[:, ~free] += 0.2 * rng.standard_normal((MEMBERS, (~free).sum()))
    return points


def fitted(
    misfit: Callable[[np.ndarray], np.ndarray],
    points: np.ndarray,
    free: np.ndarray,
    noise: np.ndarray,
    steps: int,
) -> np.ndarray:
    """The points after Gauss-Newton steps in their `free` columns. They share the others."""

    def whole(x: np.ndarray) -> np.ndarray:
        found = points[:1].repeat(len(x), axis=0)
        found[:, free] = x
        return found

    return whole(randomised_fits(lambda x: misfit(whole(x)), points[:, free], noise, steps))


def _sized(target: Approximation, point: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The point, as one row, with about the most probable sizes of the discrepancy."""
    sizes = target.problem.sizes
    for sd in (1.0, 0.4) if sizes.any() else ():
        tries = np.tile(point, (MEMBERS, 1))
        tries[1:, sizes] += sd * rng.standard_normal((MEMBERS - 1, sizes.sum()))
        point = tries[np.nanargmax(target(tries)[0])]
    return point[None]


def _plausible(target: Approximation, points: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """With those that are stuck far under the best moved to near the others."""
    density = np.nan_to_num(target(points)[0], nan=-np.inf)
    limit = min(
        density.max() - 15 - 2 * points.shape[1], np.quantile(density, 0.75, method="lower")
    )
    stuck, kept = density < limit, points[density >= limit]
    pairs = kept[rng.choice(len(kept), (2, stuck.sum()))]
    points = points.copy()
    points[stuck] = pairs[0] + 0.1 * (pairs[1] - pairs[0])
    return points


def with_other_modes(
    approximation: Approximation, region: Region, cloud: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """The rough draws, and as many from a fresh search of the whole region."""
    found = mcmc.temper(approximation, region.mean, region.sd, rng, PARTICLES).points
    pairs = cloud[rng.choice(len(cloud), (2, PARTICLES))]
    return np.vstack([found, pairs[0] + 0.1 * (pairs[1] - pairs[0])])


def spread_out(
    cloud: np.ndarray,
    solves: list[Solve],
    columns: np.ndarray,
    count: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """Some of a posterior's draws, each as far as possible in these columns from those tried."""
    pool = cloud[rng.choice(len(cloud), min(4 * count, len(cloud)), replace=False)]
    whiten = np.linalg.inv(spread(cloud[:, columns])).T
    places = pool[:, columns] @ whiten
    tried = np.array([solve.scores[columns] for solve in solves]) @ whiten
    gap = np.min(np.linalg.norm(places[:, None] - tried, axis=2), axis=1)
    chosen = []
    for _ in range(count):
        chosen.append(int(np.argmax(gap)))
        gap = np.minimum(gap, np.linalg.norm(places - places[chosen[-1]], axis=1))
    return pool[chosen]


def with_siblings(
    points: np.ndarray,
    cloud: np.ndarray,
    plastic: np.ndarray,
    family: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """Each point, and after it others with its `plastic` scores and the rest as the cloud has them
    there: another draw's, moved along their regression on the plastic ones."""
    centred = cloud - cloud.mean(axis=0)
    slopes = np.linalg.lstsq(centred[:, plastic], centred)[0]
    others = cloud[rng.choice(len(cloud), (len(points), family - 1))]
    others = others + (points[:, None, plastic] - others[..., plastic]) @ slopes
    others[..., plastic] = points[:, None, plastic]
    return np.concatenate([points[:, None], others], axis=1).reshape(-1, points.shape[1])
