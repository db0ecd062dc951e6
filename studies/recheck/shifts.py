"""More full solves on a finished run, and how far they would move its posterior."""

from concurrent.futures import Executor
from dataclasses import asdict, dataclass
from os import PathLike

import numpy as np

from ... import mcmc
from ..display import View, displayed
from ..emulation.source import source_of
from ..errors import InputError, RunError
from ..formats import as_json
from ..inverse.emulator.approximation import Approximation
from ..inverse.emulator.corrections import corrected
from ..inverse.emulator.ledger import Batch, Ledger
from ..inverse.emulator.reading_surrogate import ReadingSurrogate
from ..inverse.forward.function_model import CurveFunction
from ..inverse.posterior.chains import fresh_draws, surrogate_chains
from ..inverse.posterior.search import NEARBY, PARTICLES, Region
from ..inverse.posterior.variation import with_variation
from ..inverse.posterior.verification import CHECKS, FEWEST, Verification, judge
from ..inverse.problem import Problem
from ..runs.finished import FORMAT, Calibration, open_calibration
from ..study.settings import CalibrationTable

# A move of under this many sds is negligible.
NEGLIGIBLE = 0.5


@dataclass(frozen=True)
class Shift:
    """A parameter's mean and sd in the run, and with the surrogate corrected by the new solves."""

    mean: float
    sd: float
    new_mean: float
    new_sd: float

    @property
    def in_sds(self) -> float:
        return (self.new_mean - self.mean) / self.sd


@displayed
@dataclass(frozen=True)
class Recheck:
    """`verification` sets the new solves against the run's surrogate as it stands."""

    refinement: int
    verification: Verification
    shifts: dict[str, Shift]

    @property
    def passed(self) -> bool:
        """On a finer mesh, whether the move is negligible."""
        if self.refinement == 1:
            return self.verification.passed
        return all(abs(shift.in_sds) < NEGLIGIBLE for shift in self.shifts.values())

    @property
    def conclusion(self) -> str:
        name = max(self.shifts, key=lambda name: abs(self.shifts[name].in_sds))
        most, check = abs(self.shifts[name].in_sds), self.verification
        moved = f"{name} would move most, by {most:.1f} sd."
        if self.refinement == 1:
            if self.passed:
                return f"Verified again, by {check.draws} more full solves. {moved}"
            return f"Not verified: {'; '.join(check.objections)}. {moved}"
        if check.failed:
            moved += f" {check.failed} of its {check.draws + check.failed} solves failed."
        if self.passed:
            return f"The finer mesh changes little. {moved}"
        rough = " A move this large is only a rough estimate." if most > NEARBY else ""
        return (
            f"The mesh matters. On the finer one, {moved}{rough} Use these parameters with the "
            "mesh that they were found on, or calibrate on the finer one."
        )

    def _headline(self) -> str:
        return self.conclusion

    def _view(self) -> View:
        rows = [(name, *vars(each).values(), each.in_sds) for name, each in self.shifts.items()]
        return View([("parameter", "mean", "sd", "new mean", "new sd", "move in sds"), *rows])


def verify(
    run: str | PathLike[str],
    *,
    solves: int | None = None,
    refinement: int = 1,
    workers: int | None = None,
    executor: Executor | str | None = None,
    progress: bool = False,
    function: CurveFunction | str | None = None,
) -> Recheck:
    """Solve at fresh posterior draws, with elements `refinement` times smaller.

    The surrogate is then corrected by its mean error at those solves, and the chains are run
    again. The result is also written to the run's verify.json, or verify-refined-N.json. For
    `function`, see `open_source`.
    """
    fewest, usual = (FEWEST, 2 * CHECKS) if refinement == 1 else (2, 6)
    solves = usual if solves is None else solves
    if refinement < 1:
        raise InputError(f"the refinement is {refinement}. Give 1 or more")
    if solves < fewest:
        raise InputError(f"{solves} solves are too few to judge by. Give {fewest} solves or more")
    options = {"workers": workers, "executor": executor, "progress": progress}
    finished = open_calibration(run)
    subject = source_of(finished, options, function).subject
    settings = CalibrationTable(**finished.summary["settings"])
    rng, scores = np.random.default_rng([settings.seed, 6]), finished.state["scores"]
    draws, problem = scores.reshape(-1, scores.shape[2]), subject.problem(refinement)
    solving = subject.workers(finished.run.store, refinement=refinement, **options)
    with finished.run.locked(), solving as (runner, shown):
        problem = problem.on(runner, shown)
        of_readings = _reading_surrogates(finished, subject.problem(1).on(runner, shown))
        approximation = Approximation(problem, finished.surrogates, of_readings)
        approximation = with_variation(approximation.linearised(finished.state["anchor"]), problem)
        shown.expect(solves)
        ledger = Ledger(problem.priors, problem.models, held=problem.held)
        fresh = ledger.solve(Batch("verification", fresh_draws(draws, solves, rng)))
        failures = ledger.failures
        if refinement > 1 and len(failures) > solves / 3:
            raise RunError(
                f"{len(failures)} of {solves} solves on the finer mesh failed, and the rest are no "
                f"fair sample to conclude from. The first: {failures[0]}. Give the solver more "
                "time or passes in [solver]"
            )
        shown.phase("chains")
        shifts = _shifts(corrected(approximation, fresh), draws, settings, rng)
        result = Recheck(refinement, judge(approximation, fresh, draws), shifts)
        name = "verify.json" if refinement == 1 else f"verify-refined-{refinement}.json"
        content = {"format": FORMAT, "conclusion": result.conclusion, **asdict(result)}
        finished.run.write_text(name, as_json(content | {"passed": result.passed}))
    return result


def _reading_surrogates(finished: Calibration, problem: Problem) -> tuple[ReadingSurrogate, ...]:
    if finished.reading_surrogates or not problem.readings:
        return tuple(ReadingSurrogate(problem.priors, each) for each in finished.reading_surrogates)
    # Releases up to 0.2 saved none. They fitted them to the same solves as the curves' surrogate.
    ledger = Ledger(problem.priors, problem.models, finished.summary["settings"]["regressor"])
    solves = ledger.solve(Batch("stored solves", values=finished.surrogates[0].points))
    return tuple(ReadingSurrogate.fit(reading, ledger, solves) for reading in problem.readings)


def _shifts(
    target: Approximation, draws: np.ndarray, settings: CalibrationTable, rng: np.random.Generator
) -> dict[str, Shift]:
    near = Region.around(draws)
    cloud = mcmc.temper(target, near.mean, near.sd, rng, PARTICLES).points
    chains = surrogate_chains(target, cloud, settings.model_copy(update={"jumps": True}), rng)
    old, new = (target.problem.split(scores)[0] for scores in (draws, chains.points))
    figures = np.array([old.mean(axis=0), old.std(axis=0), new.mean(axis=0), new.std(axis=0)]).T
    return {n: Shift(*row) for n, row in zip(target.problem.names, figures.tolist(), strict=True)}
