"""What the curve would be at other values of the parameters."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from ...surrogates import Curve, StagedSurrogate
from ...surrogates.batches import one_of, stacked
from ...surrogates.regression.scales import Scale
from ...surrogates.staged import Surrogate
from ...surrogates.stages import DROP
from ..display import View, displayed
from ..errors import InputError
from .cracks import Leads
from .curve_files import outcome_table, outcome_words
from .outcomes import DROP_ERROR, Band, Estimate, estimates, outcomes
from .source import Source
from .subjects import Values

SWEEP_POINTS = 5
DRAWS = 400
# The surrogate is unsure where its own sd is over this fraction of the value.
UNSURE = {"peak_force": 0.01, "failure_displacement": DROP_ERROR / 2}


@displayed
@dataclass(frozen=True, eq=False)
class Answer:
    """The curve at `values`, with its 90% `band` and its `outcomes` by name.

    `outside` names the values beyond the trained region, and `unsure` says that the surrogate
    expects a large error of itself: that error over the most that is allowed, its `doubt`, is over
    1. `check` is the full solve asked for. A full solve has a band only if it is `standing_in` for
    the surrogate. That band has no width, unless it holds a run's posterior.
    """

    values: dict[str, float]
    curve: Curve
    outcomes: dict[str, Estimate]
    band: Band | None = None
    outside: tuple[str, ...] = ()
    unsure: bool = False
    check: "Answer | None" = None
    doubt: float = 0.0
    standing_in: bool = False

    @property
    def has_intervals(self) -> bool:
        return self.outcomes["peak_force"].q05 < self.outcomes["peak_force"].q95

    @property
    def basis(self) -> str:
        if self.band is None or self.standing_in:
            return "full solve"
        if self.outside:
            return "surrogate, outside its trained region"
        return "surrogate, unsure" if self.unsure else "surrogate"

    def _headline(self) -> str:
        return f"{outcome_words(self.outcomes)} ({self.basis})"

    def _view(self) -> View:
        band = self.band and (self.band.displacement, self.band.lowest_drawn, self.band.q95)
        curves = {self.basis: (self.curve.displacement, self.curve.force)}
        return View(outcome_table(self.outcomes), curves, band=band)


def sweep_values(
    source: Source, sweep: Mapping[str, Sequence[float] | None] | Iterable[str]
) -> dict[str, list[float]]:
    names = [sweep] if isinstance(sweep, str) else sweep
    given = dict(sweep) if isinstance(sweep, Mapping) else dict.fromkeys(names)
    if "all" in given:
        del given["all"]
        if not source.centre:
            raise InputError(f"{source.path}: no parameter has a range to sweep. Give it values")
        given = dict.fromkeys(source.centre) | given
    return {n: _across(source, n) if x is None else list(map(float, x)) for n, x in given.items()}


def _across(source: Source, name: str) -> list[float]:
    if name not in source.centre:
        raise InputError(f"{source.path} gives {name} no range. Say which values: {name}=LOW:HIGH")
    low, high = prior_range(source, name)
    spacing = np.geomspace if 0 < 15 * low < high else np.linspace
    return spacing(low, high, SWEEP_POINTS).tolist()


def prior_range(source: Source, name: str) -> tuple[float, float]:
    """The ends of a prior or, if it tails off, where 2% of it lies beyond each."""
    from ...mcmc import LogUniform, Uniform  # A run's saved surrogate answers without them.

    prior = source.priors[name]
    bounded = isinstance(prior, Uniform | LogUniform)
    ends = prior.bounds if bounded else prior.value(np.array([-2.05, 2.05]))
    return float(ends[0]), float(ends[1])


def ask(
    source: Source, surrogate: Surrogate, changes: Values, leads: Leads | None = None
) -> Answer | None:
    """None if the surrogate cannot answer, as when it takes the logarithm of a value that is 0."""
    values, rng = source.centre | dict(changes), np.random.default_rng(source.seed)
    point = np.array([list(values.values())])
    with np.errstate(all="ignore"):
        if not np.isfinite(surrogate.features(point)).all():
            return None
    curve = one_of(surrogate.predict(point))
    draws = own = surrogate.draw(drawn := point.repeat(DRAWS, axis=0), rng)
    if source.posterior is not None:
        is_set = [name in changes for name in values]
        draws = surrogate.draw(drawn := np.where(is_set, point, draws_given(source, changes)), rng)
    outside = tuple(name for name, value in changes.items() if _outside(surrogate, name, value))
    ratio = error_ratio(surrogate, point[0], own)
    known = _as_far_as_solved(surrogate, point[0], curve)
    band = Band.of(draws, known)
    if known is curve:
        ahead = leads and leads.at(surrogate, np.vstack([point, drawn]), rng)
        found = estimates(curve, draws, ahead)
        return Answer(values, curve, found, band, outside, ratio > 1, doubt=ratio)
    # The drop is not known, so only the peak has an interval.
    found = estimates(known, leads=leads and np.nan)
    found["peak_force"] = estimates(known, draws)["peak_force"]
    rows = slice(len(known.force))
    band = Band(band.displacement[rows], band.q05[rows], band.q95[rows], band.floor)
    return Answer(values, known, found, band, outside, unsure=True, doubt=max(ratio, 1.0))


def draws_given(source: Source, known: Iterable[str]) -> np.ndarray:
    """Draws from a run's posterior, given that the `known` parameters are at their best fit.

    They are the draws nearest to that, moved the rest of the way by a linear regression. The others
    then keep only the uncertainty that they do not share with the known ones.
    """
    draws, best = source.posterior, np.array(list(source.centre.values()))
    assert draws is not None
    columns, rng = np.isin(list(source.centre), list(known)), np.random.default_rng(source.seed)
    near = rng.permutation(draws)
    offsets = (near - best)[:, columns] / (draws[:, columns].std(axis=0) + 1e-300)
    rows = np.argsort(np.sum(offsets**2, axis=1), kind="stable")[:DRAWS]
    rows = np.resize(rows, DRAWS)
    slopes = np.linalg.lstsq(np.column_stack([np.ones(DRAWS), offsets[rows]]), near[rows])[0][1:]
    moved = np.clip(near[rows] - offsets[rows] @ slopes, draws.min(axis=0), draws.max(axis=0))
    return np.where(columns, best, moved)


def error_ratio(surrogate: Surrogate, point: np.ndarray, draws: Curve) -> float:
    """The error to expect at a point, over the most that a sure answer has.

    The spread of the surrogate's `draws` there takes the drop for equally smooth everywhere. It has
    a kink where a jump only just passes half the peak, which shows in the solves nearby. Neither
    shows the error beyond the solves, where the surrogate extrapolates, even if each parameter
    alone is within their range.
    """
    found = outcomes(draws, censored=True)
    spread = max(found[n].std() / (most * found[n].mean()) for n, most in UNSURE.items())
    solved, asked = _inputs(surrogate, point)
    leverage = np.sum((np.vstack([asked, solved]) @ np.linalg.pinv(solved)) ** 2, axis=1)
    misplaced = np.sqrt(np.mean(_misplaced(surrogate)[_nearby(surrogate, point)] ** 2))
    return float(max(spread, leverage[0] / leverage[1:].max(), misplaced / DROP_ERROR))


def _inputs(surrogate: Surrogate, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Those of its solves and of the point, standardised."""
    scale = Scale.of(surrogate.regressor.inputs)
    return scale(surrogate.regressor.inputs), scale(surrogate.groups(point[None])[0])


def _nearby(surrogate: Surrogate, point: np.ndarray) -> np.ndarray:
    """The nearest solves: as many as can surround a point."""
    solved, asked = _inputs(surrogate, point)
    return np.argsort(np.linalg.norm(solved - asked, axis=1))[: solved.shape[1] + 1]


@lru_cache(maxsize=4)
def _ends(surrogate: Surrogate) -> np.ndarray:
    """The displacement at which each solve ended unbroken, or NaN for one that broke."""
    curves = surrogate.predict(surrogate.points)
    broke = np.isfinite(outcomes(curves)["failure_displacement"])
    return np.where(broke, np.nan, curves.displacement[:, -1])


def _as_far_as_solved(surrogate: Surrogate, point: np.ndarray, curve: Curve) -> Curve:
    """Between solves that broke and solves that ended whole, a surrogate blends the two into a drop
    that neither has. Such a curve is cut before its drop. None goes past the end of the solves."""
    ends = _ends(surrogate)
    if np.isnan(ends).all():
        return curve
    broke = np.isnan(ends[_nearby(surrogate, point)])
    drops = np.isfinite(outcomes(stacked([curve]))["failure_displacement"][0])
    if not broke.all() and (broke.any() or drops):
        curve = curve.down_to(DROP)
    return curve.up_to((1 + DROP_ERROR) * float(np.nanmax(ends)))


@lru_cache(maxsize=4)
def _misplaced(surrogate: Surrogate) -> np.ndarray:
    """The relative error of each solve's failure displacement, as the other solves predict it."""
    if isinstance(surrogate, StagedSurrogate):
        pair = surrogate.leave_one_out(), surrogate.predict(surrogate.points)
    else:
        regressor = surrogate.regressor
        pair = map(surrogate.curves, (regressor.leave_one_out()[0], regressor.outputs))
    guess, true = (outcomes(each, censored=True)["failure_displacement"] for each in pair)
    return guess / true - 1


def _outside(surrogate: Surrogate, name: str, value: float) -> bool:
    """A design stops short of the ends of a range, by about the gaps between its last points."""
    column = np.sort(surrogate.points[:, surrogate.names.index(name)])
    return not 2 * column[0] - column[2] <= value <= 2 * column[-1] - column[-3]


@displayed
@dataclass(frozen=True, eq=False)
class WhatIf:
    """`answer` is at the values that were set. `sweeps` change one more parameter each."""

    answer: Answer
    sweeps: dict[str, list[Answer]] = field(default_factory=dict)

    @property
    def answers(self) -> list[Answer]:
        return [self.answer, *(answer for sweep in self.sweeps.values() for answer in sweep)]

    def _headline(self) -> str:
        swept = f", with sweeps of {', '.join(self.sweeps)}" * bool(self.sweeps)
        return self.answer._headline() + swept

    def _view(self) -> View:
        view = self.answer._view()
        swept = {
            f"{name} = {each.values[name]:.4g}": (each.curve.displacement, each.curve.force)
            for name, sweep in self.sweeps.items()
            for each in sweep
        }
        return View(view.rows, {**view.curves, **swept}, band=view.band)
