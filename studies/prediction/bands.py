"""The band of a new test, from a few solves at posterior draws."""

from dataclasses import dataclass, field, replace

import numpy as np

from ...surrogates import Curve, CurveSurrogate
from ...surrogates.batches import force_at, stacked
from ..emulation.learning import Samples
from ..emulation.outcomes import QUANTILES, Band, Estimate, estimates, outcomes
from ..emulation.source import Source, samples_of
from ..errors import RunError, warn
from ..inverse.forward.fe_model import FEModel
from ..inverse.observations.measurement import Measurement
from .coverage import Coverage
from .misses import Misses

DRAWS, CYCLIC_SOLVES = 2000, 40
# The surrogate is tried on so many fresh solves, up to so many times. It passes if it misses the
# peak and the break by under this share of their sds in the outer band, or this share of their
# values.
FRESH, ROUNDS, OF_THE_SD, OF_THE_VALUE = 6, 3, 0.3, 0.005
# Draws that are this many times as wide would blur the inner band, which then has its own
# surrogate.
APART = 6.0


@dataclass(frozen=True, eq=False)
class Prediction:
    """`curve` is the full solve at the best fit, and `band` the model's over the posterior.
    `with_discrepancy` widens it by as much as the model missed the calibration's own test,
    by the scatter between repeats, and by the doubt that `coverage` describes. `outcomes` are of
    the widest band. `tests` are records of the new specimen, to compare with. `surrogate_errors`
    are the relative RMS errors of the surrogate behind the bands, at solves that it had not
    seen."""

    curve: Curve
    band: Band
    with_discrepancy: Band | None
    outcomes: dict[str, Estimate]
    solves: int
    tests: tuple[Measurement, ...] = ()
    coverage: Coverage | None = None
    surrogate_errors: dict[str, float] = field(default_factory=dict)


def _solved(found: list[Curve | str]) -> list[Curve]:
    failures = [answer for answer in found if isinstance(answer, str)]
    if isinstance(found[0], str) or len(failures) > len(found) / 4:
        raise RunError(f"{len(failures)} of {len(found)} solves failed. The first: {failures[0]}")
    if failures:
        message = f"{len(failures)} of {len(found)} solves failed, so the band may be too narrow"
        warn(f"{message}. The first: {failures[0]}")
    return [answer for answer in found if not isinstance(answer, str)]


def by_surrogate(
    new: Source,
    model: FEModel,
    points: np.ndarray,
    doubted: np.ndarray,
    misses: Misses | None,
    rng: np.random.Generator,
) -> Prediction:
    """The first of `points` is the centre, and the others are draws. `doubted` are those for the
    outer band. A few of both teach a surrogate the rest."""
    samples, count = samples_of(new, model), 3 * points.shape[1] + 12 - FRESH
    design = np.where(np.arange(len(points))[:, None] % 3, doubted, points)
    centre = _solved(samples.solve(design[:count]))[0]
    count, errors = _trained(samples, design, count, doubted)
    inner = surrogate = samples.fit()
    near = [i for i, x in enumerate(samples.points) if (x == points[:count]).all(axis=1).any()]
    is_apart = (doubted.std(axis=0) > APART * points.std(axis=0)).any()
    if is_apart and len(near) >= points.shape[1] + 4:
        own = {name: [getattr(samples, name)[i] for i in near] for name in ("points", "curves")}
        inner = replace(samples, **own).fit()
    curves = inner.draw(points[1:], rng)
    wider = misses and misses.added_to(surrogate.draw(doubted[1:], rng), rng)
    band, wider_band = Band.of(curves, centre), wider and Band.of(wider, centre)
    found = estimates(centre, wider or curves)
    return Prediction(centre, band, wider_band, found, count, surrogate_errors=errors)


def _trained(
    samples: Samples, design: np.ndarray, count: int, doubted: np.ndarray
) -> tuple[int, dict[str, float]]:
    """Solve the design from `count` on until the surrogate passes. The new count, and its
    errors."""
    errors, passed = {}, False
    for _ in range(ROUNDS):
        surrogate = samples.fit()
        errors = _tried(surrogate, samples, design[count : count + FRESH])
        count += FRESH
        spread = outcomes(surrogate.predict(doubted[:200]), censored=True)
        limits = {n: max(OF_THE_SD * x.std() / x.mean(), OF_THE_VALUE) for n, x in spread.items()}
        if passed := all(error <= limits[name] for name, error in errors.items()):
            break
    if not passed:
        message = (
            f"after {count} solves the surrogate behind the bands still misses the peak by "
            f"{errors['peak_force']:.1%} and the break by {errors['failure_displacement']:.1%}, so "
            "the bands are rough. The curve itself is a full solve"
        )
        warn(message)
    return count, errors


def _tried(surrogate: CurveSurrogate, samples: Samples, points: np.ndarray) -> dict[str, float]:
    """Solve at these points, and give the surrogate's relative RMS errors there."""
    answers = samples.solve(points)
    solved = [not isinstance(answer, str) for answer in answers]
    curves = [answer.down_to(samples.floor) for answer in answers if not isinstance(answer, str)]
    names = "peak_force", "failure_displacement"
    if not curves:
        return dict.fromkeys(names, 1.0)
    true, guess = (
        outcomes(x, censored=True) for x in (stacked(curves), surrogate.predict(points[solved]))
    )
    return {n: float(np.sqrt(np.mean((guess[n] / true[n] - 1) ** 2))) for n in names}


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
