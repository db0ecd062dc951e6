"""Carry a posterior to another specimen, load or fibre angle."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ... import doe
from ...fem import ModelError, Solution
from ...fem.models import DUCTILITIES, MODELS
from ..emulation.outcomes import Estimate
from ..emulation.source import RunOrStudy, Source, open_source
from ..emulation.subjects import Values
from ..emulation.whole_prior import from_cube
from ..errors import InputError, recording_warnings, warn
from ..inverse.emulator.ledger import load_trainer
from ..inverse.emulator.spreads import scattered
from ..inverse.forward.experiment import Experiment
from ..inverse.forward.fe_model import FEModel
from ..inverse.forward.workers import meanwhile
from ..inverse.observations.geometries import geometries_of
from ..records.channels.signals import BROKEN
from ..study import Study
from ..study.joining import joined_study
from ..study.loader import fixing
from ..study.repeats import repeats_of
from .bands import DRAWS, PHASE, Prediction, along_path, by_surrogate, with_stages
from .conditions import Conditions
from .coverage import Coverage, tested_specimens
from .delay import untested_delay
from .files import write_prediction
from .misses import Misses

# Left to itself, a solve goes on until it breaks or reaches this many times the study's end.
STRETCH = 3.0


@recording_warnings()
def predict(
    source: RunOrStudy,
    specimen: str | Path | None = None,
    *,
    values: Values | None = None,
    displacement: float | Sequence[float] | None = None,
    output: str | Path | None = None,
    strain_rate: float | None = None,
) -> Prediction:
    """The curve of a new test, over the posterior of a run folder or the priors of a study file.

    `specimen` is a study file that gives the new [specimen] and [loading]; it needs no model or
    parameters. `values` fix parameters, such as phi. `displacement` is how far to pull, or the
    turning points of a path. `strain_rate`, in 1/s, overrules any other.
    """
    source = open_source(source)
    study = joined_study(source.study, Path(specimen)) if specimen else None
    if study and study.data:
        data = tuple(test.model_copy(update={"fit": True}) for test in study.data)
        if len(groups := repeats_of(study := replace(study, data=data))) > 1:
            warn(
                f"{specimen} has tests of {len(groups)} geometries, and only the first is "
                'predicted. For them all, give --tests "*"'
            )
    return predicted(source, study, bool(study), values, displacement, output, strain_rate)


@recording_warnings(inherited=True)
def predicted(
    source: Source,
    specimen: Study | None,
    is_own_file: bool,
    values: Values | None,
    displacement: float | Sequence[float] | None,
    output: str | Path | None,
    strain_rate: float | None,
) -> Prediction:
    """Of the first geometry of `specimen`, or else of the source's own."""
    values, study = dict(values or {}), specimen or source.study
    source.check(values)
    if strain_rate is not None:
        study = _at_rate(study, strain_rate, bool(source.calibration))
    new = source.with_study(fixing(study, values))
    new = replace(new, geometry=0) if specimen else new
    names, rng = list(new.study.priors), np.random.default_rng([source.seed, 7])
    if not names:
        raise InputError(f"{source.path}: no parameter is left uncertain. Use `fractune simulate`")
    draws = _draws(source, rng)
    points = np.column_stack([draws[name] for name in names])
    points = np.vstack([[source.centre[name] for name in names], points])
    tests = tested_specimens(source)
    conditions = Conditions.of(source.study, new.study) if source.calibration else Conditions()
    for message in conditions.warnings:
        warn(message)
    with new.solving(_model(new, displacement, own=is_own_file), PHASE) as model:
        (best,), _ = meanwhile(
            partial(model.solutions, [{name: source.centre[name] for name in names}]),
            partial(load_trainer, source.settings["regressor"]),
        )
        model.progress.say(_first_answer(model, best))
        for message in best.warnings:
            warn(message)
        coverage = Coverage.of(new, model.specimen, best, tests) if source.calibration else None
        if len(model.loading.path) > 1 or min(model.loading.path) < 0:
            result = along_path(new.ledger(model), points)
        else:
            outer = _outer(source, new.study, points, coverage, conditions, rng)
            earlier = untested_delay(source, new, best, tests) if source.calibration else 0.0
            fits = source.calibration.summary["fit"] if source.calibration else ()
            ledger = new.ledger(with_stages(model, new.study, best))
            misses = Misses.of(draws, fits, _fitted_to_breaks(source.study))
            misses = misses and misses.widened(conditions.force, earlier)
            result = by_surrogate(ledger, points, outer, misses, rng)
    if coverage and coverage.cracks:
        result = replace(result, coverage=coverage)
    may_break = np.isfinite(result.outcomes.get("failure_displacement", Estimate(np.nan)).q05)
    if coverage and not coverage.covered and (coverage.cracks or may_break):
        warn(str(coverage))
    if specimen and study.data:
        result = replace(result, tests=geometries_of(study)[0].observation.tests)
    source.warn("predict")
    if output is not None:
        is_outline = specimen and study.specimen_table().get("shape") == "outline"
        write_prediction(result, source, Path(output), model.specimen if is_outline else None)
    return result


def _fitted_to_breaks(study: Study) -> int:
    model = MODELS[study.model]
    return len({model.threshold, *model.locus, *DUCTILITIES} & study.priors.keys())


def _at_rate(study: Study, rate: float, is_calibrated: bool) -> Study:
    if not 0 < rate < np.inf:
        raise InputError(f"the strain rate is {rate:g}. Give a number above 0, in 1/s")
    if not (is_calibrated or study.is_timed or study.has("eta_f")):
        warn(f"{study.path}: the metal has no rate law, so the strain rate changes nothing")
    return replace(study, asked_rate=rate)


def _first_answer(model: FEModel, best: Solution) -> str:
    curve = model.experiment.curve(best)
    end = curve.displacement_at(BROKEN)
    ending = f"breaks at {end:.4g} mm" if end else "is whole at the end"
    return (
        f"the best fit peaks at {np.abs(curve.force).max():.5g} N, and {ending}. The band follows"
    )


def _draws(source: Source, rng: np.random.Generator) -> dict[str, np.ndarray]:
    """Of the parameters and, for a run, the nuisances."""
    if source.calibration is None:
        priors = source.study.priors
        points = from_cube(priors, doe.sobol(DRAWS, len(priors), source.seed))
        return dict(zip(priors, points.T, strict=True))
    draws = {name: chains.ravel() for name, chains in source.calibration.draws.items()}
    rows = rng.integers(len(next(iter(draws.values()))), size=DRAWS)
    return {name: column[rows] for name, column in draws.items()}


def _outer(
    source: Source,
    study: Study,
    points: np.ndarray,
    coverage: Coverage | None,
    conditions: Conditions,
    rng: np.random.Generator,
) -> np.ndarray:
    """The draws as those of another specimen of the batch, which breaks under other conditions."""
    points, summary = points.copy(), source.calibration.summary if source.calibration else {}
    if following := summary.get("next_specimen"):
        spreads = np.array([following[name]["spread"] for name in study.priors])
        points = scattered(study.priors, points, spreads, rng)
    if coverage and coverage.ductility:
        column = list(study.priors).index(coverage.ductility)
        sd = np.hypot(coverage.uncertainty, conditions.ductility)
        points[:, column] *= np.exp(sd * rng.standard_normal(len(points)))
    return points


def _model(new: Source, displacement: float | Sequence[float] | None, own: bool) -> FEModel:
    """`own` says that the study was written for this test, so its load path is as wanted."""
    study = new.study
    if displacement is None and own:
        displacement = study.tables.loading.displacement
    if displacement is None:
        return new.fe_model().stretched(STRETCH if study.data else 1.0)
    path = tuple(np.atleast_1d(displacement).astype(float).tolist())
    model = new.fe_model() if study.data else FEModel.of(study, Experiment.of(study, 1.0, BROKEN))
    try:
        return model.loaded(displacement=path, stop=model.loading.stop if len(path) == 1 else None)
    except ModelError as error:
        raise InputError(f"displacement: {error}") from None
