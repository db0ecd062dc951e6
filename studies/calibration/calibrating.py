"""Calibrate a study, or a function of the user's, into a run folder.

A calibration is a replay: its seed and its curves decide every step, and each solve goes through
the folder's store. A run that was killed therefore carries on by starting again.
"""

import time
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from pathlib import Path
from typing import Any, cast

from pydantic import ValidationError

from ...mcmc import Prior
from ..errors import InputError, recorded_warnings, recording_warnings, warn
from ..formats import as_json
from ..inverse.forward.fe_model import FEModel
from ..inverse.forward.function_model import CurveFunction, identity
from ..inverse.forward.program import Program
from ..inverse.forward.progress import Progress
from ..inverse.forward.workers import solving
from ..inverse.observations.geometries import geometries_of
from ..inverse.observations.measurement import Measurement
from ..inverse.posterior.inference import Posterior, check_budget, infer
from ..inverse.posterior.steps import plan, region_of, run_steps, solves_of
from ..inverse.problem import Problem
from ..inverse.verdicts.mechanics import necking_verdict
from ..inverse.verdicts.questions import verdicts
from ..report.page import Extras, report
from ..runs import RunFolder, start_run
from ..runs.finished import SUMMARY, Calibration, open_calibration
from ..runs.own_model import OwnModel
from ..runs.posterior_files import write_results
from ..runs.summary import summarise
from ..study import Study, load_study
from ..study.loader import check_solvable
from ..study.memory import check_memory
from ..study.settings import CalibrationTable
from .findings import findings
from .revising import revised_run

RESERVED = ("discrepancy_", "compliance", "slack")
# For the first estimate of the time left.
USUAL_SOLVES = 80


@recording_warnings()
def calibrate(
    study: str | Path | Study,
    output: str | Path,
    *,
    seed: int | None = None,
    workers: int | None = None,
    executor: Executor | str | None = None,
    progress: bool = False,
) -> Calibration:
    """Find the posterior of a study's parameters, and write it with its report to `output`.

    `executor` is a `concurrent.futures.Executor`, a Dask client or a Dask scheduler's address.
    Without one, `workers` local processes solve. `progress` is shown on standard error.
    """
    start = time.monotonic()
    loaded = isinstance(study, Study)
    study = study if isinstance(study, Study) else load_study(study, check=False)
    if executor is None:  # First, since the other checks take long on a mesh that is too large.
        check_memory(study, calibrating=True)
    if not loaded:
        check_solvable(study, study.material(study.medians))
    settings = _settings(study.calibration.model_dump() | ({} if seed is None else {"seed": seed}))
    geometries, scheme = geometries_of(study), settings.scheme
    planned = {} if scheme == "joint" else plan(scheme, study.model, tuple(study.priors))
    in_steps = sum(sum(solves_of(step, len(names))) for step, names in planned.items())
    check_budget(settings, len(study.priors), in_steps)
    if necking := necking_verdict(study, geometries):
        warn(f"{necking.answer} {necking.advice}")
    options = {"workers": workers, "executor": executor, "progress": progress}
    problem = Problem.of(study, geometries)
    with (
        start_run(
            output, study.path, model=study.model, seed=settings.seed, text=study.source.text
        ) as run,
        solving(run.store, study, calibrating=True, **options) as (runner, shown),
    ):
        problem = problem.on(runner, shown)
        models = cast("Sequence[FEModel]", problem.models)
        shown.expect(in_steps + USUAL_SOLVES)
        steps = (
            []
            if scheme == "joint"
            else run_steps(problem, models[0], scheme, planned, settings.seed)
        )
        region, earlier = region_of(problem, steps), revised_run(run, study)
        posterior = infer(problem, settings, region, in_steps, earlier)
        shown.phase("report")
        summary, extras = findings(study, geometries, models, posterior, steps, run.path)
        _write(run, posterior, summary | {"data_digest": problem.digests}, extras, shown, start)
    return open_calibration(output)


@recording_warnings()
def calibrate_function(
    function: CurveFunction,
    priors: Mapping[str, Prior],
    tests: Measurement | Sequence[Measurement],
    output: str | Path,
    *,
    version: str = "",
    time_limit: float | None = None,
    workers: int | None = None,
    executor: Executor | str | None = None,
    progress: bool = False,
    **settings: Any,
) -> Calibration:
    """Calibrate a forward model of your own, with the same surrogate, chains and verification.

    `function({name: value})` returns (displacement, force), reaching past the `tests`, which are
    repeats. A call fails if its curve ends sooner under load, or after `time_limit` seconds (7200).
    Stored results are reused while its code and `version` are the same: change `version` when
    something that it calls changes. `settings` are the keys of a [calibration] table.
    """
    start, chosen = time.monotonic(), _settings(settings)
    if chosen.scheme != "joint" or chosen.also_fit:
        raise InputError("a step-wise scheme and also_fit need a study file. Leave them out")
    check_budget(chosen, len(priors))
    tests = [tests] if isinstance(tests, Measurement) else list(tests)
    _check_own(function, priors, tests, time_limit)
    own = OwnModel(priors, tests, chosen.noise_sd, version, identity(function, version), time_limit)
    name = getattr(function, "__name__", type(function).__name__)
    problem, asked = own.problem(function), chosen.model_dump(exclude={"also_fit"})
    asked |= {"priors": repr(dict(priors)), "data": own.observation.digest}
    options = {"workers": workers, "executor": executor, "progress": progress}
    with (
        start_run(output, None, model=name, seed=chosen.seed, settings=asked) as run,
        solving(run.store, None, time_limit=time_limit, **options) as (runner, shown),
    ):
        posterior = infer(problem.on(runner, shown), chosen)
        own.write(run, function)
        summary = summarise(posterior, verdicts(posterior), [])
        summary |= {"model": name, "data_digest": problem.digests}
        _write(run, posterior, summary, Extras(name, run.path), shown, start)
    return open_calibration(output)


def _settings(keys: Mapping[str, Any]) -> CalibrationTable:
    try:
        return CalibrationTable.model_validate(keys)
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(": ".join([*map(str, first["loc"]), first["msg"]])) from None


def _check_own(
    function: CurveFunction,
    priors: Mapping[str, Prior],
    tests: list[Measurement],
    seconds: float | None,
) -> None:
    if seconds is not None and not seconds > 0:
        raise InputError(f"time_limit is {seconds}, but must be above 0 seconds")
    if isinstance(function, Program) and (odd := function.names ^ priors.keys()):
        raise InputError(
            f"the template and the priors differ in {', '.join(sorted(odd))}. Give each "
            "parameter a prior, and a place in the template such as {{E}}"
        )
    if not tests or not all(isinstance(test, Measurement) for test in tests):
        raise InputError("give each test as Measurement(displacement, force)")
    for name, prior in priors.items():
        if not hasattr(prior, "score"):
            raise InputError(f"{name} needs a prior from fractune.mcmc, such as Uniform(low, high)")
        if not name.isidentifier() or name.startswith(RESERVED) or name in ("chain", "draw"):
            raise InputError(f"{name!r} cannot name a parameter. Choose another plain word")


def _write(
    run: RunFolder,
    posterior: Posterior,
    summary: dict[str, Any],
    extras: Extras,
    shown: Progress,
    start: float,
) -> None:
    write_results(run, posterior, extras.steps)
    summary["warnings"] = recorded_warnings()
    run.write_text("report.html", report(posterior, summary, extras))
    # Last, since it marks the run as finished.
    seconds = shown.seconds(start)
    total = sum(seconds.values())
    shares = {phase: round(spent / total, 3) for phase, spent in seconds.items()}
    run.write_text(SUMMARY, as_json(summary | {"seconds": round(total, 2), "time_shares": shares}))
