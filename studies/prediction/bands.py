"""The band of a new test, from a few solves at posterior draws."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ...fem import Solution
from ...mcmc import LogNormal, Prior
from ...surrogates import Curve
from ...surrogates.batches import force_at, stacked
from ...surrogates.staged import Surrogate
from ..display import View, displayed
from ..emulation.cracks import Leads, leads_of
from ..emulation.curve_files import outcome_table, outcome_words
from ..emulation.outcomes import QUANTILES, Band, Estimate, estimates, outcomes
from ..errors import RunError, warn
from ..inverse.emulator.branched_training import branched_surrogate
from ..inverse.emulator.ledger import (
    SPARE_SOLVES,
    Batch,
    Ledger,
    distinct,
    learn,
    points_of,
)
from ..inverse.forward.branching import branching_of
from ..inverse.forward.fe_model import FEModel
from ..inverse.forward.solves import Solve
from ..inverse.observations.measurement import Measurement
from ..inverse.posterior.design import Design
from ..inverse.problem import scores_at
from ..study import Study
from .coverage import Coverage
from .errors import HEADINGS, PredictionError
from .misses import Misses

PHASE = "solves at the draws"
# The bands come from so many draws. The first few of them show how wide the outer band is.
DRAWS, SPREAD = 2000, 200
# A path that unloads takes so many solves. No band is given if over this fraction fail.
CYCLIC_SOLVES, MOST_FAILED = 40, 0.25
# The surrogate is tried on so many fresh solves, up to so many times. It passes if it misses the
# peak and the break by under this fraction of their sds in the outer band, or this fraction of
# their values.
FRESH, ROUNDS, OF_THE_SD, OF_THE_VALUE = 6, 3, 0.3, 0.005
# If the model branches, the fresh solves are so many drops.
FRESH_DROPS = 4
# Draws that are this many times as wide would blur the inner band, which then has its own
# surrogate.
APART = 6.0
# A break is well before the end of a path if it comes within this fraction of it.
WELL_BEFORE = 0.5


@displayed
@dataclass(frozen=True, eq=False)
class Prediction:
    """`curve` is the full solve at the best fit, and `band` the model's over the posterior.
    `with_discrepancy` widens it by as much as the model missed the calibration's own test,
    by the scatter between repeats, and by the uncertainty that `coverage` describes. `outcomes` are
    of the widest band. `tests` are records of the new specimen, to compare with. `surrogate_errors`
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

    @property
    def errors(self) -> tuple[PredictionError, ...]:
        """Against each of the `tests`."""
        return tuple(PredictionError.of(test, self.curve, self.outcomes) for test in self.tests)

    def _headline(self) -> str:
        return outcome_words(self.outcomes)

    def _view(self) -> View:
        band, rows = self.with_discrepancy or self.band, outcome_table(self.outcomes)
        rows += [HEADINGS, *(error.cells() for error in self.errors)] if self.tests else []
        return View(
            rows,
            {"prediction": (self.curve.displacement, self.curve.force)},
            {test.name: (test.displacement, test.force) for test in self.tests},
            (band.displacement, band.lowest_drawn, band.q95),
        )


def by_surrogate(
    ledger: Ledger,
    points: np.ndarray,
    outer: np.ndarray,
    misses: Misses | None,
    rng: np.random.Generator,
) -> Prediction:
    """The first of `points` is the centre, and the others are draws. The `outer` ones are for the
    outer band. A few of both teach a surrogate the rest. If the model branches, the undamaged curve
    and the drop are learned apart, which takes a third of the work."""
    mixed, errors, passed = np.where(np.arange(len(points))[:, None] % 3, outer, points), {}, False
    design, cloud = Design.of(tuple(ledger.priors), ledger.models), np.empty(0)
    first = Batch(PHASE, values=mixed[: 3 * points.shape[1] + FRESH])
    if design.family > 1:
        ledger.priors = _reaching(ledger.priors, outer)
        cloud = scores_at(ledger.priors.values(), mixed)
        ledger.solve(Batch(PHASE, values=points[:1]))
        trunks = len(design.columns) + SPARE_SOLVES
        first = replace(design.around(cloud, trunks + trunks % 2, rng), phase=PHASE)

    def fit() -> Surrogate:
        return (design.family > 1 and branched_surrogate(ledger, 0, cloud)) or ledger.fit()

    def propose(_: Surrogate) -> Batch:
        if design.family == 1:
            return Batch(PHASE, values=mixed[len(ledger.solves) :][:FRESH])
        return replace(replace(design, batch=FRESH_DROPS).more(cloud, ledger, rng), phase=PHASE)

    def accept(surrogate: Surrogate, fresh: list[Solve]) -> bool:
        nonlocal errors, passed
        errors = _errors(
            surrogate, [solve for solve in fresh if solve.curves], ledger.models[0].floor
        )
        spread = outcomes(surrogate.predict(outer[:SPREAD]), censored=True)
        limits = {n: max(OF_THE_SD * x.std() / x.mean(), OF_THE_VALUE) for n, x in spread.items()}
        return (passed := all(error <= limits[name] for name, error in errors.items()))

    surrogate = learn(ledger, first, fit, propose, accept, ROUNDS)
    centre = _curves(ledger)[0]
    if not passed:
        warn(
            f"after {len(ledger.solves)} solves the surrogate behind the bands still misses the "
            f"peak by {errors['peak_force']:.1%} and the break by "
            f"{errors['failure_displacement']:.1%}, so the bands are rough. The curve itself is a "
            "full solve"
        )
    inner = surrogate = fit() if passed else surrogate
    near = distinct([solve for solve in ledger.solves[::3] if solve.curves])
    is_blurred = design.family == 1 and (outer.std(axis=0) > APART * points.std(axis=0)).any()
    if is_blurred and len(near) > points.shape[1] + SPARE_SOLVES:
        inner = ledger.fit(near)
    curves = inner.draw(points[1:], rng)
    wider = misses and misses.added_to(surrogate.draw(outer[1:], rng), rng)
    bands = Band.of(curves, centre), wider and Band.of(wider, centre)
    solved = [solve.curves[0] for solve in ledger.succeeded]
    leads = Leads.of(points_of(ledger.succeeded), leads_of(solved))
    drawn = np.vstack([points[0], (outer if wider else points)[1:]])
    found = estimates(centre, wider or curves, leads.at(surrogate, drawn, rng) if leads else np.nan)
    return Prediction(centre, *bands, found, len(ledger.solves), surrogate_errors=errors)


def _reaching(priors: Mapping[str, Prior], draws: np.ndarray) -> dict[str, Prior]:
    """A ductility that is made more uncertain may leave its prior, and then takes its own
    spread."""
    found = dict(priors)
    for (name, prior), column in zip(priors.items(), draws.T, strict=True):
        if column.min() < prior.bounds[0] or column.max() > prior.bounds[1]:
            found[name] = LogNormal(float(np.median(column)), float(np.log(column).std()))
    return found


def with_stages(model: FEModel, study: Study, best: Solution) -> FEModel:
    """The model branches only if the `best` solve breaks well before the end of its path, so that
    every draw has a drop to learn."""
    end = model.experiment.reach
    breaks = best.status == "broken" and best.displacement[-1] < WELL_BEFORE * end
    branching = branching_of(study, model.experiment, model.floor) if breaks else None
    return replace(model, branching=branching)


def along_path(ledger: Ledger, points: np.ndarray) -> Prediction:
    """No surrogate learns unloading, so the band is that of the solves, at equal travel."""
    ledger.solve(Batch(PHASE, values=points[: CYCLIC_SOLVES + 1]))
    curves = _curves(ledger)
    travels = [np.cumsum(np.abs(np.diff(c.displacement, prepend=0))) for c in curves]
    others = stacked([Curve(t, c.force) for t, c in zip(travels, curves, strict=True)][1:])
    band = Band(
        curves[0].displacement, *np.quantile(force_at(others, travels[0]), QUANTILES, axis=0)
    )
    peaks = np.array([np.abs(curve.force).max() for curve in curves])
    found = {"peak_force": Estimate.of(peaks[0], peaks[1:])}
    return Prediction(curves[0], band, None, found, len(ledger.solves))


def _curves(ledger: Ledger) -> list[Curve]:
    """Those that were solved, of which the first is the centre's."""
    failures, count = ledger.failures, len(ledger.solves)
    if ledger.solves[0].failure or len(failures) > MOST_FAILED * count:
        raise RunError(f"{len(failures)} of {count} solves failed. The first: {failures[0]}")
    if failures:
        warn(
            f"{len(failures)} of {count} solves failed, so the band may be too narrow. "
            f"The first: {failures[0]}"
        )
    return [solve.curves[0] for solve in ledger.succeeded]


def _errors(surrogate: Surrogate, solves: list[Solve], floor: float) -> dict[str, float]:
    """The surrogate's relative RMS errors at these solves."""
    names = "peak_force", "failure_displacement"
    if not solves:
        return dict.fromkeys(names, 1.0)
    curves = stacked([solve.curves[0].down_to(floor) for solve in solves])
    true, guess = (
        outcomes(x, censored=True) for x in (curves, surrogate.predict(points_of(solves)))
    )
    return {name: float(np.sqrt(np.mean((guess[name] / true[name] - 1) ** 2))) for name in names}
