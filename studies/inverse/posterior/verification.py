"""Whether a surrogate's posterior is the forward model's, by solves that it has not seen."""

from dataclasses import dataclass

import numpy as np

from ....mcmc.weights import LogMean, effective_size, log_mean, normalised
from ..forward.solves import Solve
from .approximation import Approximation
from .ledger import batches
from .maps import rms

FEWEST = 20
MOST_ERROR = 0.3
LEAST_KEPT = 0.5
MOST_SHIFT = 3.0
MOST_FAILED = 0.1


@dataclass(frozen=True)
class Verification:
    """`error` is the surrogate's RMS error over the sd of noise plus discrepancy, in the worst
    experiment. Reweighted by the full solves, the draws keep the share `kept` of their number as
    their effective size, and the means move by `shifts` standard errors. The mean weight,
    `evidence_ratio`, is the forward model's evidence over the surrogate's."""

    draws: int
    failed: int
    error: float
    kept: float
    shifts: dict[str, float]
    evidence_ratio: LogMean

    @property
    def objections(self) -> list[str]:
        """In words. Each test is written so that a NaN fails it."""
        found = []
        if not self.failed <= MOST_FAILED * (self.draws + self.failed):
            found.append(f"{self.failed} of {self.draws + self.failed} solves at its draws failed")
        if not self.draws >= FEWEST:
            found.append(f"only {self.draws} draws were solved, of the {FEWEST} needed")
        if not self.error < MOST_ERROR:
            found.append(f"its error is {self.error:.2f} of the data's (the limit is {MOST_ERROR})")
        if not self.kept >= LEAST_KEPT:
            found.append(
                f"reweighting keeps {self.kept:.0%} of the draws ({LEAST_KEPT:.0%} needed)"
            )
        found += [
            f"the mean of {name} moves by {abs(shift):.1f} standard errors"
            for name, shift in self.shifts.items()
            if not abs(shift) < MOST_SHIFT
        ]
        return found

    @property
    def passed(self) -> bool:
        return not self.objections


def judge(approximation: Approximation, solves: list[Solve]) -> Verification:
    """`solves` are at draws from the approximation."""
    problem = approximation.problem
    solved = [solve for solve in solves if solve.failure is None]
    failed = len(solves) - len(solved)
    if len(solved) < 2:
        return Verification(len(solved), failed, np.inf, 0.0, {}, LogMean(0.0, np.inf))
    scores = np.array([solve.scores for solve in solved])
    cheap, predicted = approximation(scores)
    exact, residual = problem.density(scores, batches(problem, solved))
    exact += problem.maps.exact(solved)
    errors = problem.maps.errors(approximation.of_maps, solved)
    for experiment, miss, left in zip(
        problem.experiments, problem.each(predicted - residual), problem.each(residual), strict=True
    ):
        # Not the inferred discrepancy, which a biased surrogate would have inflated.
        sd = max(rms(left), experiment.observation.least_sd)
        errors.append(rms(miss) / sd)
    log_weights = exact - cheap
    values = problem.split(scores)[0]
    moved = normalised(log_weights) @ values - values.mean(axis=0)
    standard_error = values.std(axis=0, ddof=1) / np.sqrt(len(values)) + 1e-300
    shifts = dict(zip(problem.names, (moved / standard_error).tolist(), strict=True))
    kept = effective_size(log_weights) / len(solved)
    return Verification(len(solved), failed, max(errors), kept, shifts, log_mean(log_weights))
