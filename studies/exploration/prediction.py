"""Carry a posterior to another specimen, load or fibre angle."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ... import doe
from ...fem import ModelError
from ...surrogates import Curve
from ...surrogates.batches import force_at, stacked
from ..calibration.fe_model import FEModel, fe_model
from ..calibration.geometries import geometries_of
from ..calibration.measurement import Measurement
from ..errors import InputError, RunError, StudyWarning
from ..study import Study
from ..study.loader import study_from
from ..study.text import StudyText
from .learning import from_cube
from .outcomes import QUANTILES, Band, Estimate, estimates
from .source import Source, Values, fixing, open_source, stretched
from .trained import samples_of

DRAWS, CYCLIC_SOLVES = 2000, 40
# Left to itself, a solve goes on until it breaks or reaches this many times the study's end.
STRETCH = 3.0
# These describe how the specimen was cut, and not the material.
_ORIENTATION = ("phi", "theta")


@dataclass(frozen=True, eq=False)
class Prediction:
    """`curve` is the full solve at the best fit, and `band` the model's over the posterior.
    `with_discrepancy` widens it by as much as the model missed the calibration's own test, and
    `outcomes` are of the widest band. `tests` are records of the new specimen, to compare with."""

    curve: Curve
    band: Band
    with_discrepancy: Band | None
    outcomes: dict[str, Estimate]
    solves: int
    tests: tuple[Measurement, ...] = ()


def predict(
    source: str | Path | Source,
    specimen: str | Path | None = None,
    *,
    values: Values | None = None,
    displacement: float | Sequence[float] | None = None,
    output: str | Path | None = None,
) -> Prediction:
    """The curve of a new test, over the posterior of a run folder or the priors of a study file.

    `specimen` is a study file that gives the new [specimen] and [loading]; it needs no model or
    parameters. `values` fix parameters, such as phi. `displacement` is how far to pull, or the
    turning points of a path.
    """
    source, values = open_source(source), dict(values or {})
    source.check(values)
    study = _joined(source.study, Path(specimen)) if specimen else source.study
    new = source.with_study(fixing(study, values))
    names, rng = list(new.study.priors), np.random.default_rng([source.seed, 7])
    if not names:
        raise InputError(f"{source.path}: no parameter is left uncertain. Use `fractune simulate`")
    draws = _draws(source, rng)
    points = np.column_stack([draws[name] for name in names])
    centre = np.array([[source.centre[name] for name in names]])
    with new.solving(_model(new, displacement, own=specimen is not None)) as model:
        model.progress.phase("solves at the draws")
        if len(model.loading.path) > 1 or min(model.loading.path) < 0:
            result = _along_path(new, model, np.vstack([centre, points[:CYCLIC_SOLVES]]))
        else:
            result = _by_surrogate(new, model, np.vstack([centre, points]), draws, rng)
    if specimen and study.data:
        result = replace(result, tests=geometries_of(study)[0].observation.tests)
    for doubt in source.doubts:
        warnings.warn(doubt, StudyWarning, stacklevel=2)
    if output is not None:
        from .prediction_files import write_prediction

        write_prediction(result, source, Path(output))
    return result


def _joined(study: Study, path: Path) -> Study:
    """The file's specimen, loading and data, with the model and material of `study`."""
    file = StudyText.read(path)
    document, tables = file.parse(), study.tables
    own = document.get("parameters", {})
    if not isinstance(own, dict) or not isinstance(document.get("specimen"), dict):
        raise InputError(f"{path} must have a [specimen] table, which describes the new test")
    kinematics = study.specimen_table().get("kinematics", "small")
    if document["specimen"].setdefault("kinematics", kinematics) != kinematics:
        raise file.error(
            ("specimen", "kinematics"),
            f"the parameters were found at {kinematics} strain, and hold only there. Remove it",
        )
    parameters = tables.parameters | {name: own[name] for name in _ORIENTATION if name in own}
    ignored = [name for name, value in own.items() if parameters.get(name) != value]
    ignored += ["model"] if document.get("model", study.model) != study.model else []
    if ignored:
        message = f"{path}: the calibration decides {', '.join(ignored)}, not this file"
        warnings.warn(message, StudyWarning, stacklevel=3)
    taken = {"model": study.model, "damage": tables.damage, "split": tables.split}
    joined = study_from(file, document | taken | {"parameters": parameters}, check=False)
    if unknown := joined.priors.keys() - study.priors.keys():
        raise file.error(("parameters", min(unknown)), "give a number, not a range")
    return replace(joined, calibration=study.calibration)


def _draws(source: Source, rng: np.random.Generator) -> dict[str, np.ndarray]:
    """Of the parameters and, for a run, the nuisances."""
    if source.calibration is None:
        priors = source.study.priors
        points = from_cube(priors, doe.sobol(DRAWS, len(priors), source.seed))
        return dict(zip(priors, points.T, strict=True))
    draws = {name: chains.ravel() for name, chains in source.calibration.draws.items()}
    rows = rng.integers(len(next(iter(draws.values()))), size=DRAWS)
    return {name: column[rows] for name, column in draws.items()}


def _model(new: Source, displacement: float | Sequence[float] | None, own: bool) -> FEModel:
    """`own` says that the study was written for this test, so its load path is as wanted."""
    study = new.study
    if displacement is None and own:
        displacement = study.tables.loading.displacement
    if displacement is None:
        return stretched(new.model(), STRETCH if study.data else 1.0)
    path = tuple(np.atleast_1d(displacement).astype(float).tolist())
    model = new.model() if study.data else fe_model(study, doe.Runner(), 1.0)
    try:
        stop = model.loading.stop if len(path) == 1 else None
        return replace(model, loading=replace(model.loading, displacement=path, stop=stop))
    except ModelError as error:
        raise InputError(f"displacement: {error}") from None


def _solved(found: list[Curve | str]) -> list[Curve]:
    failures = [answer for answer in found if isinstance(answer, str)]
    if isinstance(found[0], str) or len(failures) > len(found) / 4:
        raise RunError(f"{len(failures)} of {len(found)} solves failed. The first: {failures[0]}")
    if failures:
        message = f"{len(failures)} of {len(found)} solves failed, so the band may be too narrow"
        warnings.warn(f"{message}. The first: {failures[0]}", StudyWarning, stacklevel=4)
    return [answer for answer in found if not isinstance(answer, str)]


def _by_surrogate(
    new: Source,
    model: FEModel,
    points: np.ndarray,
    draws: dict[str, np.ndarray],
    rng: np.random.Generator,
) -> Prediction:
    """The first of `points` is the centre. A few of the others teach a surrogate the rest."""
    samples, count = samples_of(new, model), 3 * points.shape[1] + 12
    centre = _solved(samples.solve(points[:count]))[0]
    curves = samples.fit().draw(points[1:], rng)
    wider = _with_discrepancy(curves, draws, rng)
    band, wider_band = Band.of(curves, centre), wider and Band.of(wider, centre)
    return Prediction(centre, band, wider_band, estimates(centre, wider or curves), count)


def _with_discrepancy(
    curves: Curve, draws: dict[str, np.ndarray], rng: np.random.Generator
) -> Curve | None:
    def error(kind: str) -> np.ndarray:
        sizes = [row for name, row in draws.items() if name.startswith(f"discrepancy_{kind}")]
        return (np.mean(sizes, axis=0) if sizes else 0) * rng.standard_normal(DRAWS)

    if not any(name.startswith("discrepancy_") for name in draws):
        return None
    u, force = curves.displacement, curves.force
    # The error in where it breaks grows along the curve, and leaves the elastic slope as it is.
    stretch = np.exp(error("break")[:, None] * u / u[:, -1:])
    scale = 1 + error("force") + error("local")
    return Curve(np.maximum.accumulate(u * stretch, axis=1), force * scale[:, None])


def _along_path(new: Source, model: FEModel, points: np.ndarray) -> Prediction:
    """No surrogate learns unloading, so the band is that of the solves, at equal travel."""
    curves = _solved(samples_of(new, model).solve(points))
    travels = [np.cumsum(np.abs(np.diff(c.displacement, prepend=0))) for c in curves]
    others = stacked([Curve(t, c.force) for t, c in zip(travels, curves, strict=True)][1:])
    ends = np.quantile(force_at(others, travels[0]), QUANTILES, axis=0)
    peaks = np.array([np.abs(curve.force).max() for curve in curves])
    found = {"peak_force": Estimate.of(peaks[0], peaks[1:])}
    return Prediction(curves[0], Band(curves[0].displacement, *ends), None, found, len(points))
