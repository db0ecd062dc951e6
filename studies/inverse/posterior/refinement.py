"""A calibration's rules for learning: solve where the posterior lies, until fresh solves agree."""

from dataclasses import dataclass, field, replace
from functools import partial
from importlib import import_module

import numpy as np

from .... import mcmc
from ....mcmc.diagnostics import arviz
from ....mcmc.weights import LogMean
from ...study.settings import CalibrationTable
from ..emulator.approximation import Approximation
from ..emulator.ledger import Batch, Ledger, learn
from ..emulator.training import train
from ..forward.solves import Solve
from ..problem import Problem
from .chains import MOST_EVALUATIONS, fresh_draws, surrogate_chains
from .design import Design
from .search import PARTICLES, Region, approach, with_other_modes
from .variation import with_variation
from .verification import CHECKS, MOST_ERROR, Verification, checks_needed, judge

# Their error in the log evidence is about 0.02, well under that of the verification's solves.
EVIDENCE_DRAWS = 3000
# Jumps mostly mix slowly where the surrogate is unsure, which more solves cure sooner. So until the
# surrogate is verified, the chains get only this many evaluations.
FIRST_PATIENCE = MOST_EVALUATIONS // 4
# A surrogate whose reweighting kept this fraction should pass once it has learned those solves.
PROMISING = 0.3


@dataclass(eq=False)
class Refinement:
    """Once it has run, it holds the posterior's `approximation` and `chains`, the `checks` that
    tested them, and their `verification`. `log_evidence` is the surrogate's.

    Every choice follows from the seed and the curves, so a rerun asks for the same solves.
    """

    problem: Problem
    ledger: Ledger
    region: Region
    settings: CalibrationTable
    budget: int
    approximation: Approximation = field(init=False)
    chains: mcmc.Chains = field(init=False)
    checks: list[Solve] = field(init=False)
    verification: Verification = field(init=False)
    log_evidence: LogMean = field(init=False)

    def run(self) -> None:
        self._rng, self._design = (
            np.random.default_rng([self.settings.seed, 1]),
            Design.of(self.problem),
        )
        design, near = self._design, self.region.near_measured(self.problem)
        count = min(design.first, self.budget - CHECKS)
        self.ledger.progress.expect(
            min(count + 2 * design.batch + CHECKS, self.budget), self.budget
        )
        first = design.start(near, count, self.settings.seed)
        first = replace(first, chore=partial(_load_trainer, self.settings.regressor))
        self._cloud, self._located = near.draw(self._rng, PARTICLES), self.problem
        self._ready, self._tries = False, 1
        learn(self.ledger, first, self._fit, self._propose, self._accept)

    @property
    def _room(self) -> int:
        return self.budget - len(self.ledger.solves)

    def _fit(self) -> Approximation:
        """The search takes repeats as the last round found them to differ."""
        self.ledger.progress.expect(checks_needed(self._tries), self._room)
        found = train(self._located, self.ledger, self._cloud)
        self.ledger.progress.phase("locating the posterior")
        self._cloud = approach(found, self._cloud, self.ledger.succeeded, self._rng)
        self.approximation = with_variation(found.linearised(self._cloud), self.problem)
        self._located = self.approximation.problem
        return self.approximation

    def _propose(self, approximation: Approximation) -> Batch:
        """More solves around the posterior or, once those were predicted well, fresh draws."""
        needed, progress = checks_needed(self._tries), self.ledger.progress
        if not self._ready and self._room >= self._design.batch + needed:
            progress.expect(self._design.batch + needed, self._room)
            return replace(
                self._design.more(self._cloud, self.ledger, self._rng), chore=_load_samplers
            )
        last = self._room < CHECKS + checks_needed(self._tries + 1)
        self._patience = MOST_EVALUATIONS if last or not self.settings.jumps else FIRST_PATIENCE
        cloud = with_other_modes(approximation, self.region, self._cloud, self._rng)
        self._sample(cloud, self._patience)
        return replace(self._draws(CHECKS), chore=self._find_evidence)

    def _accept(self, approximation: Approximation, fresh: list[Solve]) -> bool:
        if fresh[0].phase != "verification":
            # The likelihood's error is no guide here: these points lie at the posterior's edge.
            self._ready = judge(approximation, fresh).error < MOST_ERROR
            return False
        found, more = (
            judge(approximation, fresh, self.chains.points),
            checks_needed(self._tries) - CHECKS,
        )
        if (
            found.passed
            and not self.chains.diagnostics.converged
            and self._patience < MOST_EVALUATIONS
        ):
            self._sample(self.chains.points, MOST_EVALUATIONS)  # More solves would not help.
            found = judge(approximation, fresh, self.chains.points)
        if found.passed and more:
            fresh = fresh + self.ledger.solve(self._draws(more))
            found = judge(approximation, fresh, self.chains.points)
        self.checks, self.verification = fresh, replace(found, tries=self._tries)
        self._cloud, self._tries = self.chains.points, self._tries + 1
        self._ready = found.error < MOST_ERROR and found.kept > PROMISING
        return found.passed or self._room < checks_needed(self._tries)

    def _sample(self, cloud: np.ndarray, patience: int) -> None:
        self.ledger.progress.phase("chains")
        self.chains = surrogate_chains(
            self.approximation, cloud, self.settings, self._rng, patience
        )

    def _draws(self, count: int) -> Batch:
        return Batch("verification", fresh_draws(self.chains.points, count, self._rng))

    def _find_evidence(self) -> None:
        rng, draws = np.random.default_rng([self.settings.seed, 3]), self.chains.points
        self.log_evidence = mcmc.log_evidence(self.approximation, draws, rng, EVIDENCE_DRAWS)


def _load_trainer(regressor: str) -> None:
    """These imports take as long as dozens of solves."""
    import_module(
        "....surrogates.regression.training" if regressor == "gp" else "chaospy", __package__
    )


def _load_samplers() -> None:
    import_module("sklearn.mixture")
    arviz()
