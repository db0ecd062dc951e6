"""A calibration's rules for learning: solve where the posterior lies, until fresh solves agree."""

from dataclasses import dataclass, field, replace
from functools import partial
from importlib import import_module

import numpy as np

from .... import mcmc
from ....doe.designs import spread_evenly
from ....mcmc.diagnostics import arviz
from ....mcmc.weights import LogMean
from ...study.settings import CalibrationTable
from ..emulator.approximation import Approximation
from ..emulator.ledger import Batch, Ledger, learn, load_trainer
from ..emulator.training import train
from ..forward.solves import Solve
from ..problem import Problem
from .chains import MOST_EVALUATIONS, fresh_draws, surrogate_chains
from .design import Design
from .earlier import Earlier
from .first_look import first_look, near_the_breaks
from .search import PARTICLES, WIDTH, Region, approach, tempered
from .variation import with_variation
from .verification import (
    CHECKS,
    FIRST_CHECKS,
    LEAST_KEPT,
    MOST_ERROR,
    Verification,
    checks_needed,
    judge,
)

# Their error in the log evidence is about 0.02, well under that of the verification's solves.
EVIDENCE_DRAWS = 3000
# Jumps mostly mix slowly where the surrogate is unsure, which more solves cure sooner. So until the
# surrogate is verified, the chains get only this many evaluations. A campaign's get half of that:
# if they need more, they converge sooner by starting again from their own draws.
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
    earlier: Earlier | None = None
    approximation: Approximation = field(init=False)
    chains: mcmc.Chains = field(init=False)
    checks: list[Solve] = field(init=False)
    verification: Verification = field(init=False)
    log_evidence: LogMean = field(init=False)

    def run(self) -> None:
        self._rng = np.random.default_rng([self.settings.seed, 1])
        self._design, self._located = (
            Design.of(self.problem.names, self.problem.models),
            self.problem,
        )
        self._ready, self._tries = self.earlier is not None, 1
        *known, first = self._warm_start(self.earlier) if self.earlier else self._cold_start()
        count = sum(len(np.asarray(batch.scores)) for batch in (*known, first))
        count += self._design.batch * 2 * (not self._ready)
        self.ledger.progress.expect(min(count + CHECKS, self.budget), self.budget)
        for batch in known:
            self.ledger.solve(batch)
        first = replace(first, chore=partial(load_trainer, self.settings.regressor))
        learn(self.ledger, first, self._fit, self._propose, self._accept)

    def _cold_start(self) -> list[Batch]:
        near = self.region.near_measured(self.problem)
        # The break of a single geometry depends as much on its hardening as on the threshold.
        may_look = self._design.is_campaign and self.budget >= self._design.first + 2 * CHECKS
        if may_look and (look := first_look(self.problem, near)):
            look = replace(look, chore=partial(load_trainer, self.settings.regressor))
            near = near_the_breaks(self.problem, near, self.ledger.solve(look)[0])
        self._cloud = near.draw(self._rng, PARTICLES)
        count = min(self._design.first, self.budget - CHECKS)
        return [self._design.start(near, count, self.settings.seed)]

    def _warm_start(self, earlier: Earlier) -> list[Batch]:
        design, count = self._design, len(self.problem.priors)
        self._cloud = self.region.draw(self._rng, PARTICLES)
        self._cloud[:, :count] = self._rng.choice(earlier.draws, PARTICLES)
        known = earlier.batches(design, len(self.problem.unknowns))
        if known and sum(len(np.asarray(batch.scores)) for batch in known) <= self.budget // 2:
            return known
        points = min(design.first, self.budget - CHECKS)
        return [design.around(self._cloud, points // design.family, self._rng)]

    @property
    def _room(self) -> int:
        return self.budget - len(self.ledger.solves)

    def _fit(self) -> Approximation:
        """The search takes repeats as the last round found them to differ."""
        self.ledger.progress.expect(checks_needed(self._tries), self._room)
        found = train(self._located, self.ledger, self._cloud)
        self.ledger.progress.phase("locating the posterior")
        self._cloud = approach(found, self._cloud, self.ledger.succeeded, self._rng)
        if self._design.is_campaign:
            # A fit stalls once a break lies off its record's drop. With several, half of them do.
            self._cloud = tempered(found.linearised(self._cloud), self._cloud, self._rng, WIDTH)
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
        first_patience = FIRST_PATIENCE // (2 if self._design.is_campaign else 1)
        self._patience = MOST_EVALUATIONS if last or not self.settings.jumps else first_patience
        self._sample(self._cloud, self._patience, self.region)
        if self._tries > 1 or self.ledger.failures:
            return replace(self._draws(CHECKS), chore=self._find_evidence)
        first = spread_evenly(
            self.chains.points, np.arange(len(self.problem.priors)), FIRST_CHECKS, self._rng
        )
        return Batch("verification", first, chore=self._find_evidence)

    def _accept(self, approximation: Approximation, fresh: list[Solve]) -> bool:
        if fresh[0].phase != "verification":
            # The likelihood's error is no guide here: these points lie at the posterior's edge.
            self._ready = judge(approximation, fresh).error < MOST_ERROR
            return False
        found = judge(approximation, fresh, self.chains.points)
        if len(fresh) < CHECKS and not found.passed:
            is_hopeless = not (found.error < MOST_ERROR and found.kept > LEAST_KEPT)
            if is_hopeless and self._room >= self._design.batch + CHECKS:
                # These solves become a round of refinement, and no full try is spent.
                self._cloud, self._ready = self.chains.points, found.error < MOST_ERROR
                return False
            fresh = fresh + self.ledger.solve(self._draws(CHECKS - len(fresh)))
            found = judge(approximation, fresh, self.chains.points)
        more = checks_needed(self._tries) - CHECKS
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
        # A full solve teaches only the drop of a branched surrogate, and not its undamaged curve.
        self._ready = found.error < MOST_ERROR and found.kept > PROMISING
        self._ready &= self._design.family == 1
        return found.passed or self._room < checks_needed(self._tries)

    def _sample(self, cloud: np.ndarray, patience: int, region: Region | None = None) -> None:
        self.ledger.progress.phase("chains")
        self.chains = surrogate_chains(
            self.approximation, cloud, self.settings, self._rng, patience, region
        )

    def _draws(self, count: int) -> Batch:
        return Batch("verification", fresh_draws(self.chains.points, count, self._rng))

    def _find_evidence(self) -> None:
        rng, draws = np.random.default_rng([self.settings.seed, 3]), self.chains.points
        self.log_evidence = mcmc.log_evidence(self.approximation, draws, rng, EVIDENCE_DRAWS)


def _load_samplers() -> None:
    import_module("sklearn.mixture")
    arviz()
