"""The band of a new test, from a few solves at posterior draws."""

import warnings
from dataclasses import dataclass

import numpy as np

from ...surrogates import Curve
from ...surrogates.batches import force_at, stacked
from ..emulation.outcomes import QUANTILES, Band, Estimate, estimates
from ..emulation.source import Source
from ..emulation.trained import samples_of
from ..errors import RunError, StudyWarning
from ..inverse.forward.fe_model import FEModel
from ..inverse.observations.measurement import Measurement
from .coverage import Coverage

DRAWS, CYCLIC_SOLVES = 2000, 40


@dataclass(frozen=True, eq=False)
class Prediction:
    """`curve` is the full solve at the best fit, and `band` the model's over the posterior.
    `with_discrepancy` widens it by as much as the model missed the calibration's own test, and
    by the doubt of a fracture locus at its stress state, which `coverage` describes. `outcomes` are
    of the widest band. `tests` are records of the new specimen, to compare with."""

    curve: Curve
    band: Band
    with_discrepancy: Band | None
    outcomes: dict[str, Estimate]
    solves: int
    tests: tuple[Measurement, ...] = ()
    coverage: Coverage | None = None


def _solved(found: list[Curve | str]) -> list[Curve]:
    failures = [answer for answer in found if isinstance(answer, str)]
    if isinstance(found[0], str) or len(failures) > len(found) / 4:
        raise RunError(f"{len(failures)} of {len(found)} solves failed. The first: {failures[0]}")
    if failures:
        message = f"{len(failures)} of {len(found)} solves failed, so the band may be too narrow"
        warnings.warn(f"{message}. The first: {failures[0]}", StudyWarning, stacklevel=4)
    return [answer for answer in found if not isinstance(answer, str)]


def by_surrogate(
    new: Source,
    model: FEModel,
    points: np.ndarray,
    draws: dict[str, np.ndarray],
    rng: np.random.Generator,
    coverage: Coverage | None,
) -> Prediction:
    """The first of `points` is the centre. A few of the others teach a surrogate the rest."""
    samples, count = samples_of(new, model), 3 * points.shape[1] + 12
    doubted = points.copy()
    if coverage and "eps_f" in samples.priors:
        column = list(samples.priors).index("eps_f")
        doubted[1:, column] *= np.exp(coverage.doubt * rng.standard_normal(DRAWS))
    centre = _solved(samples.solve(doubted[:count]))[0]
    surrogate = samples.fit()
    curves = surrogate.draw(points[1:], rng)
    wider = _with_discrepancy(surrogate.draw(doubted[1:], rng) if coverage else curves, draws, rng)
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


def along_path(new: Source, model: FEModel, points: np.ndarray) -> Prediction:
    """No surrogate learns unloading, so the band is that of the solves, at equal travel."""
    points = points[: CYCLIC_SOLVES + 1]
    curves = _solved(samples_of(new, model).solve(points))
    travels = [np.cumsum(np.abs(np.diff(c.displacement, prepend=0))) for c in curves]
    others = stacked([Curve(t, c.force) for t, c in zip(travels, curves, strict=True)][1:])
    ends = np.quantile(force_at(others, travels[0]), QUANTILES, axis=0)
    peaks = np.array([np.abs(curve.force).max() for curve in curves])
    found = {"peak_force": Estimate.of(peaks[0], peaks[1:])}
    return Prediction(curves[0], Band(curves[0].displacement, *ends), None, found, len(points))
