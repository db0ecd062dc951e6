"""From a problem to its posterior and the verdicts on it, for any forward model."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from .... import mcmc
from ....mcmc.modes import find_modes
from ....mcmc.weights import LogMean
from ....surrogates import Curve
from ....surrogates.batches import one_of, stacked
from ...errors import InputError, RunError
from ...study.settings import CalibrationTable
from ..forward.solves import Solve, scattered
from .approximation import Approximation
from .bands import Bands, bands
from .chains import exact_chains
from .ledger import Ledger
from .refinement import refine
from .search import Region
from .unknowns import Experiment
from .verification import CHECKS, MOST_FAILED, Verification

CHAIN_PHASE = "chains on the FE model"
BAND_DRAWS = 1000
# Of the budget, for the best fit and for that on a finer mesh.
KEPT = 2


@dataclass(frozen=True, eq=False)
class Posterior:
    """`chains` are in scores, and `modes` numbers their points from the heaviest mode. `checks`
    are the solves that tested the surrogate, and `best` is the closest fit among the draws."""

    settings: CalibrationTable
    approximation: Approximation
    chains: mcmc.Chains
    modes: np.ndarray
    solves: list[Solve]
    checks: list[Solve]
    verification: Verification
    best: Solve
    log_evidence: LogMean

    @cached_property
    def draws(self) -> dict[str, np.ndarray]:
        """The values (chains, length) of every parameter and nuisance. With repeats the chains are
        of their mean, and these are of the batch's."""
        problem = self.approximation.problem
        values, count = problem.values(self.chains.points), len(problem.priors)
        if self.spreads is not None:
            tests = np.mean(
                [len(e.observation.tests) for e in self.experiments if e.observation.plain]
            )
            spreads, rng = (
                self.spreads / np.sqrt(tests),
                np.random.default_rng([self.settings.seed, 9]),
            )
            values[:, :count] = scattered(problem.priors, values[:, :count], spreads, rng)
        values = values.reshape(self.chains.draws.shape)
        return dict(zip(problem.unknowns, np.moveaxis(values, 2, 0), strict=True))

    @property
    def experiments(self) -> tuple[Experiment, ...]:
        return self.approximation.problem.experiments

    @cached_property
    def chain_values(self) -> np.ndarray:
        """(chains, length, unknowns). With repeats these are of their own mean."""
        values = self.approximation.problem.values(self.chains.points)
        return values.reshape(self.chains.draws.shape)

    @cached_property
    def diagnostics(self) -> mcmc.Diagnostics:
        """Not of the `draws`: the independent step from the repeats to the batch would hide how
        slowly the chains mix."""
        return mcmc.Diagnostics.of(self.chain_values)

    @property
    def converged(self) -> bool:
        return self.diagnostics.converged

    @property
    def objections(self) -> list[str]:
        """Why the posterior may not be the forward model's. Exact chains need no surrogate."""
        if self.settings.chains_on == "surrogate":
            return self.verification.objections
        tried = [solve for solve in self.solves if solve.phase == CHAIN_PHASE]
        failed = sum(solve.failure is not None for solve in tried)
        if failed > MOST_FAILED * len(tried):
            return [f"{failed} of the chains' {len(tried)} solves failed, and were rejected"]
        return []

    @property
    def verified(self) -> bool:
        return not self.objections

    def as_measured(self, solve: Solve) -> list[Curve]:
        """A solve's curve in each experiment, through the machine that its draw implies. The best
        fit keeps its own level of force."""
        problem, found = self.approximation.problem, []
        nuisances = problem.split(solve.scores[None])[1]
        for experiment, curve, row in zip(
            problem.experiments, solve.curves, nuisances, strict=True
        ):
            if experiment.observation.given and solve is self.best:
                row[:, -1] = 1
            found.append(one_of(experiment.observation.as_measured(stacked([curve]), row)))
        return found

    @cached_property
    def bands(self) -> list[Bands]:
        """Of each experiment."""
        problem, rng = self.approximation.problem, np.random.default_rng([self.settings.seed, 4])
        points, nuisances = problem.split(rng.choice(self.chains.points, BAND_DRAWS))
        parts = zip(problem.experiments, self.approximation.surrogates, nuisances, strict=True)
        return [bands(e.observation, surrogate, points, rows, rng) for e, surrogate, rows in parts]

    @cached_property
    def spreads(self) -> np.ndarray | None:
        """Each parameter's relative sd between specimens, if there are repeats to show it."""
        seen = [each.observation for each in self.experiments]
        found = [each.pooled.spreads for each in seen if each.pooled and each.plain]
        counts = [len(each.tests) - 1 for each in seen if each.pooled and each.plain]
        return np.sqrt(np.average(np.square(found), 0, counts)) if found else None

    @cached_property
    def near_failures(self) -> float:
        """The share of the draws whose nearest solve failed: there the surrogate only guesses."""
        failed = np.array([solve.failure is not None for solve in self.solves])
        if not failed.any():
            return 0.0
        count = len(self.approximation.problem.priors)
        points = self.chains.points[:: 1 + len(self.chains.points) // 2000, :count]
        tried = np.array([solve.scores[:count] for solve in self.solves])
        scale = points.std(axis=0) + 1e-12
        return float(failed[KDTree(tried / scale).query(points / scale)[1]].mean())


def check_budget(settings: CalibrationTable, parameters: int, spent_before: int = 0) -> None:
    """Raise InputError unless there is room for a small design and its verification."""
    if not parameters:
        raise InputError("there is nothing to calibrate. Give a range for at least one parameter")
    needed = CHECKS + 2 * parameters + 5
    if settings.chains_on != "surrogate":
        needed = 2 * needed + 8 * settings.chains
    if settings.max_solves < spent_before + needed:
        raise InputError(
            f"max_solves = {settings.max_solves} is too few for this calibration. "
            f"Set it to {spent_before + needed} or more in [calibration]"
        )


def infer(ledger: Ledger, settings: CalibrationTable, region: Region | None = None) -> Posterior:
    """`region` says where to look first. The priors alone decide the answer."""
    problem = ledger.problem
    region = region or Region.of_prior(problem)
    budget = settings.max_solves - ledger.spent_before - KEPT
    on_surrogate = settings.chains_on == "surrogate"
    attempt = refine(ledger, region, settings, budget if on_surrogate else min(budget // 2, 150))
    approximation, chains = attempt.approximation, attempt.chains
    cheap, ratio = attempt.log_evidence, attempt.verification.evidence_ratio
    evidence = LogMean(cheap.value + ratio.value, float(np.hypot(cheap.error, ratio.error)))
    if not on_surrogate:
        room = budget - len(ledger.solves)
        ledger.progress.expect(room)
        chains = exact_chains(
            approximation, chains, lambda x: ledger.exact(x, CHAIN_PHASE), settings, room
        )
    modes = find_modes(chains.points[:, : len(problem.priors)])
    best = _best_fit(ledger, approximation, chains, modes, attempt.checks)
    checks, verification = attempt.checks, attempt.verification
    return Posterior(
        settings, approximation, chains, modes, ledger.solves, checks, verification, best, evidence
    )


def _best_fit(
    ledger: Ledger,
    approximation: Approximation,
    chains: mcmc.Chains,
    modes: np.ndarray,
    checks: list[Solve],
) -> Solve:
    """The closest fit among the more probable half of the heaviest mode's draws."""
    density = chains.log_density.ravel()[modes == 0]
    points = chains.points[modes == 0][density >= np.median(density)]
    points, problem = points[:: 1 + len(points) // 1500], approximation.problem
    misfit = np.mean(approximation(points)[1] ** 2, axis=1)
    misfit += problem.offset(problem.values(points)) ** 2
    ledger.progress.expect(1)
    tried = [*ledger.solve(points[[np.argmin(misfit)]], "best fit"), *checks]
    for solve in tried:
        if solve.failure is None:
            return solve
    raise RunError(
        f"every solve at the posterior failed. The first: {tried[0].failure}. Narrow the priors to "
        "where the model can be solved"
    )
