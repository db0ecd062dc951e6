"""From a problem to its posterior and the verdicts on it, for any forward model."""

from collections.abc import Callable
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
from ..emulator.approximation import Approximation
from ..emulator.ledger import SPARE_SOLVES, Batch, Ledger
from ..emulator.spreads import scattered
from ..forward.solves import Solve
from ..observations.observation import Observation
from ..problem import Problem
from .bands import Bands, bands
from .chains import exact_chains
from .earlier import Earlier
from .refinement import Refinement
from .search import Region
from .verification import CHECKS, MOST_FAILED, Verification

CHAIN_PHASE = "chains on the FE model"
# So many draws make a band, or are searched for the best fit or for failures nearby.
DRAWS = 1500
# The best fit is the mean of this fraction of them.
CLOSEST = 0.1
# The budget keeps so many solves for the best fit, and for that on a finer mesh.
KEPT = 2
# Before exact chains, the surrogate gets half of the budget, but no more solves than this. Each
# chain then needs a few of its own.
MOST_REHEARSAL, FOR_EACH_CHAIN = 150, 8


@dataclass(frozen=True, eq=False)
class Posterior:
    """`chains` are in scores, and `modes` numbers their points from the heaviest mode. `checks`
    are the solves that tested the surrogate, and `best` is the middle of the closest fits."""

    settings: CalibrationTable
    approximation: Approximation
    chains: mcmc.Chains
    modes: np.ndarray
    solves: list[Solve]
    checks: list[Solve]
    verification: Verification
    best: Solve
    log_evidence: LogMean

    @property
    def problem(self) -> Problem:
        return self.approximation.problem

    @property
    def observations(self) -> tuple[Observation, ...]:
        return self.problem.observations

    @cached_property
    def draws(self) -> dict[str, np.ndarray]:
        """The values (chains, length) of every parameter and nuisance. With repeats, the chains
        describe the mean of those specimens, and these draws the mean of their whole batch."""
        values, count = self.problem.values(self.chains.points), len(self.problem.priors)
        if self.spreads is not None:
            tests = np.mean([len(seen.tests) for seen in self.observations if seen.pooled])
            spreads, rng = (
                self.spreads / np.sqrt(tests),
                np.random.default_rng([self.settings.seed, 9]),
            )
            values[:, :count] = scattered(self.problem.priors, values[:, :count], spreads, rng)
        values = values.reshape(self.chains.draws.shape)
        return dict(zip(self.problem.unknowns, np.moveaxis(values, 2, 0), strict=True))

    @cached_property
    def chain_values(self) -> np.ndarray:
        """(chains, length, unknowns). With repeats these are of their own mean."""
        values = self.problem.values(self.chains.points)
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
        """A solve's curve for each geometry, through the machine that its draw implies. The best
        fit keeps its own level of force."""
        found, nuisances = [], self.problem.split(solve.scores[None])[1]
        for seen, curve, row in zip(self.observations, solve.curves, nuisances, strict=False):
            if seen.given and solve is self.best:
                row[:, -1] = 1
            found.append(one_of(seen.as_measured(stacked([curve]), row)))
        return found

    @cached_property
    def bands(self) -> list[Bands]:
        """Of each geometry."""
        rng = np.random.default_rng([self.settings.seed, 4])
        points, nuisances = self.problem.split(rng.choice(self.chains.points, DRAWS))
        parts = zip(self.observations, self.approximation.surrogates, nuisances, strict=False)
        return [bands(seen, surrogate, points, rows, rng) for seen, surrogate, rows in parts]

    @cached_property
    def spreads(self) -> np.ndarray | None:
        """Each parameter's relative sd between specimens, if there are repeats to show it."""
        found = [seen.pooled.spreads for seen in self.observations if seen.pooled]
        counts = [len(seen.tests) - 1 for seen in self.observations if seen.pooled]
        if not found:
            return None
        # Repeats hardly show some parameters. One with a measured prior scatters no more than that.
        low, middle, high = self.problem.values(
            np.outer([-2, 0, 2], np.ones(len(self.problem.priors)))
        )
        most = (high - low) / 4 / np.maximum(np.abs(middle), 1e-300)
        is_normal = [isinstance(prior, mcmc.Normal) for prior in self.problem.priors.values()]
        spreads = np.sqrt(np.average(np.square(found), 0, counts))
        return np.where(is_normal, np.minimum(spreads, most), spreads)

    @cached_property
    def near_failures(self) -> float:
        """The fraction of the draws whose nearest solve failed, where the surrogate only
        guesses."""
        failed, count = (
            np.array([bool(solve.failure) for solve in self.solves]),
            len(self.problem.priors),
        )
        points = self.chains.points[:: 1 + len(self.chains.points) // DRAWS, :count]
        tried, scale = np.array([s.scores[:count] for s in self.solves]), points.std(axis=0) + 1e-12
        return float(failed[KDTree(tried / scale).query(points / scale)[1]].mean())


def check_budget(settings: CalibrationTable, parameters: int, spent_before: int = 0) -> None:
    """Raise InputError unless there is room for a small design and its verification."""
    if not parameters:
        raise InputError("there is nothing to calibrate. Give a range for at least one parameter")
    needed = CHECKS + 2 * parameters + SPARE_SOLVES + KEPT
    if settings.chains_on != "surrogate":
        needed = 2 * needed + FOR_EACH_CHAIN * settings.chains
    if settings.max_solves < spent_before + needed:
        raise InputError(
            f"max_solves = {settings.max_solves} is too few for this calibration. "
            f"Set it to {spent_before + needed} or more in [calibration]"
        )


def infer(
    problem: Problem,
    settings: CalibrationTable,
    region: Region | None = None,
    spent: int = 0,
    earlier: Earlier | None = None,
) -> Posterior:
    """`region` says where to look first, and the priors alone decide the answer. So many solves of
    the budget are `spent` already."""
    ledger = Ledger(problem.priors, problem.models, settings.regressor, problem.held)
    budget, exact = settings.max_solves - spent - KEPT, settings.chains_on != "surrogate"
    own = min(budget // 2, MOST_REHEARSAL) if exact else budget
    found = Refinement(problem, ledger, region or Region.of_prior(problem), settings, own, earlier)
    found.run()
    approximation, chains, checks = found.approximation, found.chains, found.checks
    cheap, ratio = found.log_evidence, found.verification.evidence_ratio
    evidence = LogMean(cheap.value + ratio.value, float(np.hypot(cheap.error, ratio.error)))
    if exact:

        def target(scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            return approximation.problem.exact(ledger.solve(Batch(CHAIN_PHASE, scores)))

        ledger.progress.expect(room := budget - len(ledger.solves))
        chains = exact_chains(approximation, chains, target, settings, room)
    modes = find_modes(chains.points[:, : len(problem.priors)])
    best = _best_fit(ledger, approximation, chains, modes, checks)
    rest = ledger.solves, checks, found.verification, best, evidence
    return Posterior(settings, approximation, chains, modes, *rest)


def _best_fit(
    ledger: Ledger,
    approximation: Approximation,
    chains: mcmc.Chains,
    modes: np.ndarray,
    checks: list[Solve],
) -> Solve:
    """A close fit among the more probable half of the heaviest mode's draws."""
    density, problem = chains.log_density.ravel()[modes == 0], approximation.problem
    points = chains.points[modes == 0][density >= np.median(density)]

    def misfit(scores: np.ndarray) -> np.ndarray:
        offset = problem.offset(problem.values(scores))
        return np.mean(approximation(scores)[1] ** 2, axis=1) + offset**2

    ledger.progress.expect(1)
    point = middle_of_closest(points[:: 1 + len(points) // DRAWS], misfit)
    tried = [*ledger.solve(Batch("best fit", point[None])), *checks]
    if best := next((solve for solve in tried if solve.failure is None), None):
        return best
    raise RunError(
        f"every solve at the posterior failed. The first: {tried[0].failure}. Narrow the priors to "
        "where the model can be solved"
    )


def middle_of_closest(points: np.ndarray, misfit: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """The single closest fit lies anywhere along whatever the tests leave open, and the mean of the
    closest few does not. On a curved ridge that mean fits poorly, so fewer are taken."""
    misfits = misfit(points)
    order, count = np.argsort(misfits, kind="stable"), max(round(CLOSEST * len(points)), 1)
    counts = [count >> halvings for halvings in range(count.bit_length())]
    means = np.array([points[order[:each]].mean(axis=0) for each in counts])
    is_close = misfit(means) <= misfits[order[count // 2]]
    return means[np.argmax(is_close)] if is_close.any() else means[-1]
