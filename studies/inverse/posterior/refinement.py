"""The loop: design, solves, surrogate, chains, fresh solves; and again until those agree."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import ndtri

from .... import doe, mcmc
from ....mcmc.state import spread
from ....mcmc.tempering import settle
from ...study.settings import CalibrationTable
from ..forward.solves import Solve
from .approximation import Approximation
from .chains import MOST_EVALUATIONS, surrogate_chains
from .ledger import Ledger, batches
from .training import train
from .unknowns import Problem
from .verification import FEWEST, Verification, judge

CHECKS = FEWEST + 2
PARTICLES = 400
# A surrogate with this much error has a narrow posterior in the wrong place. New solves then come
# from the likelihood at this power, so that they enclose the right one.
ROUGH, POWER = 0.3, 0.3


@dataclass(frozen=True, eq=False)
class Region:
    """Where to look first: a Gaussian in the scores. The prior is mean 0 and sd 1."""

    mean: np.ndarray
    sd: np.ndarray

    @classmethod
    def of_prior(cls, problem: Problem) -> Self:
        return cls(np.zeros(len(problem.unknowns)), np.ones(len(problem.unknowns)))

    def draw(self, rng: np.random.Generator, count: int) -> np.ndarray:
        return self.mean + self.sd * rng.standard_normal((count, len(self.mean)))

    def design(self, count: int, parameters: int, seed: int) -> np.ndarray:
        """Sobol points in the parameters, with the nuisances at their means."""
        scores = np.tile(self.mean, (count, 1))
        cube = doe.sobol(count, parameters, seed=seed)
        scores[:, :parameters] += self.sd[:parameters] * ndtri(np.clip(cube, 1e-3, 1 - 1e-3))
        return scores


@dataclass(frozen=True, eq=False)
class Attempt:
    """A posterior, and the solves that tested it."""

    approximation: Approximation
    chains: mcmc.Chains
    checks: list[Solve]
    verification: Verification


def design_size(parameters: int) -> int:
    return 4 * parameters + 8


def batch_size(parameters: int) -> int:
    return 2 * max(parameters, 3)


def refine(ledger: Ledger, region: Region, settings: CalibrationTable, budget: int) -> Attempt:
    """Every choice follows from the seed and the curves, so a rerun asks for the same solves."""
    parameters, rng = len(ledger.problem.priors), np.random.default_rng([settings.seed, 1])
    batch = batch_size(parameters)
    first = min(design_size(parameters), budget - CHECKS)
    ledger.progress.expect(min(first + 3 * batch + CHECKS, budget), budget)
    ledger.solve(region.design(first, parameters, settings.seed), "design")
    cloud, ready, error = region.draw(rng, PARTICLES), False, np.inf
    while True:
        ledger.progress.expect(CHECKS, budget - len(ledger.solves))
        approximation = train(ledger, cloud, settings.regressor)
        ledger.progress.phase("locating the posterior")
        cloud = locate(approximation, region, cloud, ledger.succeeded, rng)
        room = budget - len(ledger.solves)
        if not ready and room >= batch + CHECKS:
            ledger.progress.expect(batch + CHECKS + (len(ledger.solves) == first) * batch, room)
            pool = cloud if error < ROUGH else _widened(approximation, cloud, rng)
            fresh = ledger.solve(spread_out(pool, ledger, batch, rng), "refinement")
            trial = judge(approximation, fresh)
            error, ready = trial.error, _promising(trial)
            continue
        last = room < 2 * CHECKS
        # Jumps mix slowly only where the surrogate is unsure, which more solves cure sooner.
        patience = MOST_EVALUATIONS if last or not settings.jumps else MOST_EVALUATIONS // 4
        ledger.progress.expect(CHECKS)
        ledger.progress.phase("chains")
        chains = surrogate_chains(approximation, cloud, settings, rng, patience)
        checks = ledger.solve(fresh_draws(chains.points, CHECKS, rng), "verification")
        verification = judge(approximation, checks)
        settled = chains.diagnostics.converged or patience == MOST_EVALUATIONS
        if last or (verification.passed and settled):
            return Attempt(approximation, chains, checks, verification)
        cloud, ready, error = chains.points, _promising(verification), verification.error


def locate(
    approximation: Approximation,
    region: Region,
    cloud: np.ndarray,
    solves: list[Solve],
    rng: np.random.Generator,
) -> np.ndarray:
    """A rough sample of the posterior, from the last one and two fresh searches.

    A search of the whole region is drawn to where the surrogate is unsure, and can miss a narrow
    mode that is far more probable. So another starts at the best solves, and trusts the surrogate.
    """
    problem = approximation.problem
    count, scores = len(problem.priors), np.array([solve.scores for solve in solves])
    scores[:, count:] = np.median(cloud[:, count:], axis=0)
    density = problem.density(scores, batches(problem, solves))[0]
    best = scores[np.argsort(-density, kind="stable")[: count + 2], :count]
    mean, sd = np.zeros(scores.shape[1]), np.ones(scores.shape[1])
    mean[:count], sd[:count] = best.mean(axis=0), np.clip(best.std(axis=0), 0.05, 1)
    clouds = [
        mcmc.temper(approximation, region.mean, region.sd, rng, PARTICLES).points,
        mcmc.temper(replace(approximation, sensitivities=()), mean, sd, rng, PARTICLES).points,
        cloud[rng.choice(len(cloud), PARTICLES)],
    ]
    return settle(approximation, np.vstack(clouds), rng, 3 * PARTICLES)


def _widened(
    approximation: Approximation, cloud: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    def flatter(scores: np.ndarray) -> np.ndarray:
        return POWER * approximation(scores)[0] - (1 - POWER) * np.sum(scores**2, axis=1) / 2

    return settle(flatter, cloud, rng, 2 * PARTICLES)


def _promising(verification: Verification) -> bool:
    """Whether a surrogate should pass once it has learned the solves that tested it."""
    return verification.error < 0.3 and verification.kept > 0.3


def fresh_draws(points: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """Draws as far apart along the chains as they can be, so as good as independent."""
    return points[((rng.random() + np.arange(count)) * len(points) / count).astype(int)]


def spread_out(
    cloud: np.ndarray, ledger: Ledger, count: int, rng: np.random.Generator
) -> np.ndarray:
    """Some of a posterior's draws, each as far as possible from all that have been tried."""
    pool = cloud[rng.choice(len(cloud), 4 * count, replace=False)]
    parameters = len(ledger.problem.priors)
    whiten = np.linalg.inv(spread(cloud[:, :parameters])).T
    places = pool[:, :parameters] @ whiten
    tried = np.array([solve.scores[:parameters] for solve in ledger.solves]) @ whiten
    gap = np.min(np.linalg.norm(places[:, None] - tried, axis=2), axis=1)
    chosen = []
    for _ in range(count):
        chosen.append(int(np.argmax(gap)))
        gap = np.minimum(gap, np.linalg.norm(places - places[chosen[-1]], axis=1))
    return pool[chosen]
