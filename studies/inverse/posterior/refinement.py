"""The loop: design, solves, surrogate, chains, fresh solves; and again until those agree."""

from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module
from typing import Self

import numpy as np

from .... import mcmc
from ....mcmc.diagnostics import arviz
from ....mcmc.weights import LogMean
from ...study.settings import CalibrationTable
from ..forward.solves import Solve
from ..forward.workers import meanwhile
from .approximation import Approximation
from .chains import MOST_EVALUATIONS, surrogate_chains
from .ledger import Ledger
from .search import PARTICLES, Region, approach, spread_out, with_other_modes, with_siblings
from .training import train
from .unknowns import Problem
from .variation import with_variation
from .verification import CHECKS, MOST_ERROR, Verification, checks_needed, judge

# So many drops are solved from each undamaged curve.
FAMILY = 2
# Their error in the log evidence is about 0.02, well under that of the verification's solves.
EVIDENCE_DRAWS = 3000


@dataclass(frozen=True, eq=False)
class Attempt:
    """A posterior with its surrogate's `log_evidence`, and the solves that tested it."""

    approximation: Approximation
    chains: mcmc.Chains
    log_evidence: LogMean
    checks: list[Solve]
    verification: Verification


def refine(ledger: Ledger, region: Region, settings: CalibrationTable, budget: int) -> Attempt:
    """Every choice follows from the seed and the curves, so a rerun asks for the same solves."""
    problem, rng = ledger.problem, np.random.default_rng([settings.seed, 1])
    design = _Design.of(problem)
    first = min(design.first, budget - CHECKS)
    ledger.progress.expect(min(first + 2 * design.batch + CHECKS, budget), budget)
    near = region.near_measured(problem)
    points = design.start(near, first, settings.seed)
    load = partial(_load_trainer, settings.regressor)
    meanwhile(partial(ledger.solve, points, "design", design.family), load)
    cloud, ready, tries = near.draw(rng, PARTICLES), False, 1
    while True:
        needed = checks_needed(tries)
        ledger.progress.expect(needed, budget - len(ledger.solves))
        approximation = train(ledger, cloud, settings.regressor)
        ledger.progress.phase("locating the posterior")
        cloud = approach(approximation, cloud, ledger.succeeded, rng)
        approximation = with_variation(approximation.anchored(cloud))
        ledger.problem, room = approximation.problem, budget - len(ledger.solves)
        if not ready and room >= design.batch + needed:
            ledger.progress.expect(design.batch + needed, room)
            solve = partial(
                ledger.solve, design.more(cloud, ledger, rng), "refinement", design.family
            )
            fresh, _ = meanwhile(solve, _load_samplers)
            # The likelihood's error is no guide here: these points lie at the posterior's edge.
            ready = judge(approximation, fresh).error < MOST_ERROR
            continue
        last = room < CHECKS + checks_needed(tries + 1)
        # Jumps mostly mix slowly where the surrogate is unsure, which more solves cure sooner.
        patience = MOST_EVALUATIONS if last or not settings.jumps else MOST_EVALUATIONS // 4
        ledger.progress.expect(needed)
        cloud = with_other_modes(approximation, region, cloud, rng)
        ledger.progress.phase("chains")
        chains = surrogate_chains(approximation, cloud, settings, rng, patience)
        own = np.random.default_rng([settings.seed, 3])
        checks, evidence = meanwhile(
            partial(ledger.solve, fresh_draws(chains.points, CHECKS, rng), "verification"),
            partial(mcmc.log_evidence, approximation, chains.points, own, EVIDENCE_DRAWS),
        )
        verification = judge(approximation, checks, chains.points)
        if verification.passed and not chains.diagnostics.converged and patience < MOST_EVALUATIONS:
            # The surrogate is sound, so more solves would not help.
            ledger.progress.phase("chains")
            chains = surrogate_chains(approximation, chains.points, settings, rng)
            verification = judge(approximation, checks, chains.points)
        if verification.passed and needed > CHECKS:
            more = fresh_draws(chains.points, needed - CHECKS, rng)
            checks += ledger.solve(more, "verification")
            verification = judge(approximation, checks, chains.points)
        if verification.passed or budget - len(ledger.solves) < checks_needed(tries + 1):
            verification = replace(verification, tries=tries)
            return Attempt(approximation, chains, evidence, checks, verification)
        cloud, ready, tries = chains.points, _promising(verification), tries + 1


def _load_trainer(regressor: str) -> None:
    """These imports take as long as dozens of solves."""
    if regressor == "gp":
        import_module("....surrogates.regression.training", __package__)


def _load_samplers() -> None:
    import_module("sklearn.mixture")
    arviz()


@dataclass(frozen=True, eq=False)
class _Design:
    """Which points to solve. In stages they come in a `family` that shares the `columns` of the
    plastic parameters. Without, the family is 0 and the columns are those of all parameters."""

    parameters: int
    columns: np.ndarray
    family: int

    @classmethod
    def of(cls, problem: Problem) -> Self:
        names = problem.stages[0].plastic if problem.stages else problem.names
        columns = np.array([problem.names.index(name) for name in names])
        return cls(len(problem.names), columns, FAMILY if problem.stages else 0)

    @property
    def first(self) -> int:
        return self.family * 2 * max(len(self.columns), 4) or 4 * self.parameters + 8

    @property
    def batch(self) -> int:
        # An even number of jobs, which two cores finish together.
        return self.family * 2 * max(-(-len(self.columns) // 2), 2) or 2 * max(self.parameters, 3)

    def start(self, region: Region, count: int, seed: int) -> np.ndarray:
        if not self.family:
            return region.design(count, self.parameters, seed)
        scores = region.design(count - count % self.family, self.parameters, seed)
        scores[:, self.columns] = scores[: count // self.family, self.columns].repeat(
            self.family, 0
        )
        return scores

    def more(self, cloud: np.ndarray, ledger: Ledger, rng: np.random.Generator) -> np.ndarray:
        points = spread_out(
            cloud, ledger.solves, self.columns, self.batch // (self.family or 1), rng
        )
        return (
            with_siblings(points, cloud, self.columns, self.family, rng) if self.family else points
        )


def _promising(verification: Verification) -> bool:
    """Whether a surrogate should pass once it has learned the solves that tested it."""
    return verification.error < MOST_ERROR and verification.kept > 0.3


def fresh_draws(points: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """Draws as far apart along the chains as they can be, so as good as independent."""
    return points[((rng.random() + np.arange(count)) * len(points) / count).astype(int)]
