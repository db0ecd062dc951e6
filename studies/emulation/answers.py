"""What the curve would be at other values of the parameters."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from ...surrogates import Curve, StagedSurrogate
from ...surrogates.batches import one_of
from ...surrogates.regression.scales import Scale
from ...surrogates.staged import Surrogate
from ..errors import InputError
from .outcomes import DROP_ERROR, Band, Estimate, estimates, outcomes
from .source import Source
from .subjects import Values

SWEEP_POINTS = 5
DRAWS = 400
# The surrogate is unsure where its own sd is over this fraction of the value.
UNSURE = {"peak_force": 0.01, "failure_displacement": DROP_ERROR / 2}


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


def ask(source: Source, surrogate: Surrogate, changes: Values) -> Answer | None:
    """None if the surrogate cannot answer, as when it takes the logarithm of a value that is 0."""
    values, rng = source.centre | dict(changes), np.random.default_rng(source.seed)
    point = np.array([list(values.values())])
    with np.errstate(all="ignore"):
        if not np.isfinite(surrogate.features(point)).all():
            return None
    curve = one_of(surrogate.predict(point))
    draws = own = surrogate.draw(point.repeat(DRAWS, axis=0), rng)
    if source.posterior is not None:
        is_set = [name in changes for name in values]
        draws = surrogate.draw(np.where(is_set, point, draws_given(source, changes)), rng)
    outside = tuple(name for name, value in changes.items() if _outside(surrogate, name, value))
    band, ratio = Band.of(draws, curve), error_ratio(surrogate, point[0], own)
    return Answer(values, curve, estimates(curve, draws), band, outside, ratio > 1, doubt=ratio)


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
    a kink where a jump only just passes half the peak, which shows in the solves nearby: as many
    as can surround a point. Neither shows the error beyond the solves, where the surrogate
    extrapolates, even if each parameter alone is within their range.
    """
    found = outcomes(draws, censored=True)
    spread = max(found[n].std() / (most * found[n].mean()) for n, most in UNSURE.items())
    inputs = surrogate.regressor.inputs
    scale = Scale.of(inputs)
    solved, asked = scale(inputs), scale(surrogate.groups(point[None])[0])
    distance = np.linalg.norm(solved - asked, axis=1)
    leverage = np.sum((np.vstack([asked, solved]) @ np.linalg.pinv(solved)) ** 2, axis=1)
    beyond = leverage[0] / leverage[1:].max()
    nearby = _misplaced(surrogate)[np.argsort(distance)[: inputs.shape[1] + 1]]
    return float(max(spread, beyond, np.sqrt(np.mean(nearby**2)) / DROP_ERROR))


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


@dataclass(frozen=True, eq=False)
class WhatIf:
    """`answer` is at the values that were set. `sweeps` change one more parameter each."""

    answer: Answer
    sweeps: dict[str, list[Answer]] = field(default_factory=dict)

    @property
    def answers(self) -> list[Answer]:
        return [self.answer, *(answer for sweep in self.sweeps.values() for answer in sweep)]
