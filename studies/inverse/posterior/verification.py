"""Whether a surrogate's posterior is the forward model's, by solves that it has not seen."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ....mcmc.tilts import tilts
from ....mcmc.weights import LogMean, effective_size, log_mean, normalised
from ..emulator.approximation import Approximation
from ..forward.solves import Solve

# With fewer draws, the regression could not tell a wrong posterior from noise.
FEWEST = 20
# The first try solves so many draws. Each later try is one more chance for a wrong posterior to
# pass, so it takes this many more than the try before. That makes its chance of a false pass about
# five times smaller, and the chances of all the tries add up to little more than the first.
CHECKS, MORE_CHECKS = FEWEST + 2, 12
# The first try starts with so many of its draws, spread evenly over every parameter. They suffice
# if their log weights have under this sd. A posterior that is half as wide in one parameter would
# stay under it about once in a hundred times.
FIRST_CHECKS, DECISIVE = 12, 0.25
# The limits of `error`, `kept` and `shifts`, and of the fraction that failed. An error of 0.3 adds
# under 5% to the sd of a residual.
MOST_ERROR, LEAST_KEPT, MOST_SHIFT, MOST_FAILED = 0.3, 0.5, 3.0, 0.1
# By regression: the largest move of a mean, in sds, and growth of an sd. Either is an objection
# only if it is also this many of its standard errors.
MOST_MOVE, MOST_WIDENING, SURELY = 0.45, 1.35, 2.8


class Check(NamedTuple):
    name: str
    found: str
    limit: str
    passed: bool


def _largest(name: str, values: dict[str, float], unit: str, limit: float) -> Check:
    if not values:
        return Check(name, "none", f"under {limit:g}", True)
    worst = list(values)[np.argmax(np.abs(list(values.values())))]
    size = abs(values[worst])
    return Check(name, f"{size:.2f} {unit} in {worst}", f"under {limit:g}", size < limit)


@dataclass(frozen=True)
class Verification:
    """`error` is the surrogate's RMS error over the sd of noise plus discrepancy, in the worst
    term. Reweighted by the full solves, the draws keep the fraction `kept` of their number as
    their effective size, and the means move by `shifts` standard errors. The mean weight,
    `evidence_ratio`, is the forward model's evidence over the surrogate's.

    A regression of the log weights on the parameters finds smaller faults than reweighting can: by
    how many sds each mean `moves`, and the `widenings` of the sds. `sure` has those, as "move NAME"
    or "widening NAME", that stand clear of the regression's own error. `tries` counts the
    verifications that the run took, with this one. `scatter` is the sd of the log weights, if the
    draws were spread evenly.
    """

    draws: int
    failed: int
    error: float
    kept: float
    shifts: dict[str, float]
    evidence_ratio: LogMean
    moves: dict[str, float] = field(default_factory=dict)
    widenings: dict[str, float] = field(default_factory=dict)
    sure: tuple[str, ...] = ()
    tries: int = 1
    scatter: float | None = None

    @property
    def checks(self) -> list[Check]:
        """Each is written so that a NaN fails it."""
        tried, failed = self.draws + self.failed, f"{self.failed} of {self.draws + self.failed}"
        moves = {name: x for name, x in self.moves.items() if f"move {name}" in self.sure}
        wider = {name: x for name, x in self.widenings.items() if f"widening {name}" in self.sure}
        error = f"{self.error:.2f} of the scatter of the data"
        return [
            Check(
                "Solves that failed",
                failed,
                f"at most {MOST_FAILED:.0%}",
                self.failed <= MOST_FAILED * tried,
            ),
            Check("Draws that were solved", f"{self.draws}", *self._enough),
            Check("The surrogate's error", error, f"under {MOST_ERROR}", self.error < MOST_ERROR),
            Check(
                "Effective draws after weighting",
                f"{self.kept:.0%}",
                f"at least {LEAST_KEPT:.0%}",
                self.kept >= LEAST_KEPT,
            ),
            _largest("Shift of a mean by weighting", self.shifts, "standard errors", MOST_SHIFT),
            _largest("Significant shift of a mean by regression", moves, "sd", MOST_MOVE),
            _largest("Significant widening of an interval", wider, "times", MOST_WIDENING),
        ]

    @property
    def _enough(self) -> tuple[str, bool]:
        if self.scatter is not None and self.scatter < DECISIVE and not self.failed:
            needed = f"at least {FIRST_CHECKS}, as the log weights have an sd under {DECISIVE}"
            return needed, self.draws >= FIRST_CHECKS
        return f"at least {FEWEST}", self.draws >= FEWEST

    @property
    def objections(self) -> list[str]:
        failed = (check for check in self.checks if not check.passed)
        return [f"{c.name.lower()}: {c.found}, where {c.limit} is needed" for c in failed]

    @property
    def passed(self) -> bool:
        return not self.objections


def checks_needed(tries: int) -> int:
    """How many solves the last of so many tries has to pass with."""
    return CHECKS + MORE_CHECKS * (tries - 1)


def judge(
    approximation: Approximation, solves: list[Solve], draws: np.ndarray | None = None
) -> Verification:
    """`solves` are at draws from the approximation. The regression needs many more such `draws`."""
    problem = approximation.problem
    solved = [solve for solve in solves if solve.failure is None]
    failed = len(solves) - len(solved)
    if len(solved) < 2:
        return Verification(len(solved), failed, np.inf, 0.0, {}, LogMean(0.0, np.inf))
    scores = np.array([solve.scores for solve in solved])
    (cheap, predicted), (exact, residual) = approximation(scores), problem.exact(solved)
    parts = zip(
        problem.terms, problem.each(predicted - residual), problem.each(residual), strict=True
    )
    # The sd is not the inferred discrepancy, which a biased surrogate would have inflated.
    errors = [rms(miss) / max(rms(left), term.least_sd) for term, miss, left in parts]
    count, values = len(problem.names), problem.split(scores)[0]
    found = weighed(problem.names, values, exact - cheap)
    found = replace(found, failed=failed, error=float(np.max(errors)))
    if draws is None:
        return found
    if len(solves) == FIRST_CHECKS:
        found = _one_by_one(found, scores[:, :count], exact - cheap, draws[:, :count])
        return replace(found, scatter=float(np.std(exact - cheap, ddof=1)))
    return regressed(found, scores[:, :count], exact - cheap, draws[:, :count])


def rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(values**2)))


def weighed(names: Sequence[str], values: np.ndarray, log_weights: np.ndarray) -> Verification:
    moved = normalised(log_weights) @ values - values.mean(axis=0)
    standard_error = values.std(axis=0, ddof=1) / np.sqrt(len(values)) + 1e-300
    shifts = dict(zip(names, (moved / standard_error).tolist(), strict=True))
    kept = effective_size(log_weights) / len(values)
    return Verification(len(values), 0, 0.0, kept, shifts, log_mean(log_weights))


def _one_by_one(
    found: Verification, scores: np.ndarray, log_weights: np.ndarray, draws: np.ndarray
) -> Verification:
    """So few solves allow a regression on only one parameter at a time. It is for information,
    since the scatter decides."""
    moves, widenings = {}, {}
    for i, name in enumerate(found.shifts):
        if fitted := tilts(scores[:, [i]], log_weights, draws[:, [i]]):
            moves[name], widenings[name] = float(fitted.moves[0]), float(fitted.widenings[0])
    return replace(found, moves=moves, widenings=widenings)


def regressed(
    found: Verification, scores: np.ndarray, log_weights: np.ndarray, draws: np.ndarray
) -> Verification:
    """`found`, with the figures of the regression if there are solves enough for it."""
    if not (fitted := tilts(scores, log_weights, draws)):
        return found
    names = list(found.shifts)
    ratios = {"move": np.abs(fitted.moves / fitted.move_errors), "widening": fitted.widening_scores}
    sure = [
        f"{k} {n}"
        for k, row in ratios.items()
        for n, x in zip(names, row, strict=True)
        if x > SURELY
    ]
    moves, widenings = (
        dict(zip(names, x.tolist(), strict=True)) for x in (fitted.moves, fitted.widenings)
    )
    return replace(found, moves=moves, widenings=widenings, sure=tuple(sure))
