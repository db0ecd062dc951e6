"""More full solves on a finished run, and how far they would move its posterior."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ... import mcmc
from ..errors import InputError, RunError
from ..formats import as_json
from ..inverse.forward.function_model import CurveFunction
from ..inverse.forward.progress import Progress
from ..inverse.forward.solves import Solve
from ..inverse.forward.workers import solving
from ..inverse.observations.geometries import geometries_of
from ..inverse.posterior.approximation import Approximation
from ..inverse.posterior.chains import surrogate_chains
from ..inverse.posterior.ledger import Ledger
from ..inverse.posterior.maps import Maps
from ..inverse.posterior.refinement import fresh_draws
from ..inverse.posterior.search import PARTICLES, Region
from ..inverse.posterior.unknowns import Problem, problem_of
from ..inverse.posterior.variation import with_variation
from ..inverse.posterior.verification import CHECKS, FEWEST, Verification, judge
from ..inverse.verdicts.mesh import corrected
from ..runs.finished import FORMAT, Calibration, open_calibration
from ..runs.own_model import OwnModel
from ..study.settings import CalibrationTable

# The new solves tell little of a posterior that lies further than this from them, in its sds.
FAR = 3.0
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
        rough = " A move this large is only a rough estimate." if most > FAR else ""
        return (
            f"The mesh matters. On the finer one, {moved}{rough} Use these parameters with the "
            "mesh that they were found on, or calibrate on the finer one."
        )


def verify(
    run: str | Path,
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
    if refinement < 1 or solves < fewest:
        raise InputError(f"give a refinement of 1 or more, and {fewest} solves or more")
    finished = open_calibration(run)
    settings = CalibrationTable(**finished.summary["settings"])
    rng, scores = np.random.default_rng([settings.seed, 6]), finished.state["scores"]
    draws = scores.reshape(-1, scores.shape[2])
    options = {"workers": workers, "executor": executor, "progress": progress}
    with _problems(finished, refinement, function, options) as (problem, as_run, shown):
        of_maps = as_run.fit(_learned(finished), settings.regressor) if as_run.observations else ()
        approximation = Approximation(problem, finished.surrogates, of_maps=of_maps).anchored(
            finished.state["anchor"]
        )
        approximation = with_variation(approximation)
        shown.expect(solves)
        fresh = Ledger(problem, shown).solve(fresh_draws(draws, solves, rng), "verification")
        failures = [solve.failure for solve in fresh if solve.failure is not None]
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


def _learned(finished: Calibration) -> list[Solve]:
    """The solves that the run's surrogates were fitted to, in that order."""
    solved = {tuple(s.values.values()): s for s in finished.solves if s.failure is None}
    return [solved[tuple(point)] for point in finished.surrogates[0].points.tolist()]


@contextmanager
def _problems(
    finished: Calibration,
    refinement: int,
    function: CurveFunction | str | None,
    options: dict[str, Any],
) -> Iterator[tuple[Problem, Maps, Progress]]:
    """The run's problem with workers, and its measured fields on the run's own mesh."""
    run = finished.run
    if run.manifest.study:
        if function:
            raise InputError(
                f"{run.path} is not a run of calibrate_function, so it takes no function"
            )
        study = finished.study
        with run.locked(), solving(run.store, study, refinement=refinement, **options) as workers:
            geometries = geometries_of(study)
            problem, as_run = (
                problem_of(study, geometries, *workers, n)[0] for n in (refinement, 1)
            )
            yield problem, as_run.maps, workers[1]
        return
    own = OwnModel.of(run)
    if refinement > 1:
        raise InputError(f"{run.path} calibrates a function, whose mesh fractune cannot refine")
    if (found := own.function(function)) is None:
        raise InputError(f"{run.path}: verifying takes new solves. {own.wanted(run.path)}")
    with run.locked(), solving(run.store, None, time_limit=own.time_limit, **options) as workers:
        problem = own.problem(replace(own.model(found, *workers), proven=False))
        yield problem, problem.maps, workers[1]


def _shifts(
    target: Approximation, draws: np.ndarray, settings: CalibrationTable, rng: np.random.Generator
) -> dict[str, Shift]:
    near = Region(draws.mean(axis=0), np.minimum(FAR * draws.std(axis=0), 1))
    cloud = mcmc.temper(target, near.mean, near.sd, rng, PARTICLES).points
    chains = surrogate_chains(target, cloud, settings.model_copy(update={"jumps": True}), rng)
    old, new = (target.problem.split(scores)[0] for scores in (draws, chains.points))
    figures = np.array([old.mean(axis=0), old.std(axis=0), new.mean(axis=0), new.std(axis=0)]).T
    return {n: Shift(*row) for n, row in zip(target.problem.names, figures.tolist(), strict=True)}
