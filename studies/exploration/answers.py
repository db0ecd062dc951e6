"""What the curve would be at other values of the parameters."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ...surrogates import Curve, CurveSurrogate
from ...surrogates.batches import one_of
from ..errors import InputError, RunError, StudyWarning
from .outcomes import Band, Estimate, estimates, outcomes
from .source import Source, Values, open_source
from .sweeps import SWEEP_POINTS
from .trained import curve_surrogate, over_prior

DRAWS = 400
# The surrogate is unsure where its own sd is over this share of the value.
UNSURE = {"peak_force": 0.01, "failure_displacement": 0.04}


@dataclass(frozen=True, eq=False)
class Answer:
    """The curve at `values`, with its 90% `band` and its `outcomes` by name.

    A full solve has no band. `outside` names the values beyond the trained region, and `unsure`
    says that the surrogate expects a large error of itself. `check` is the full solve asked for.
    """

    values: dict[str, float]
    curve: Curve
    outcomes: dict[str, Estimate]
    band: Band | None = None
    outside: tuple[str, ...] = ()
    unsure: bool = False
    check: "Answer | None" = None

    @property
    def basis(self) -> str:
        if self.band is None:
            return "full solve"
        if self.outside:
            return "surrogate, outside its trained region"
        return "surrogate, unsure" if self.unsure else "surrogate"


@dataclass(frozen=True, eq=False)
class WhatIf:
    """`answer` is at the values that were set. `sweeps` change one more parameter each."""

    answer: Answer
    sweeps: dict[str, list[Answer]] = field(default_factory=dict)

    @property
    def answers(self) -> list[Answer]:
        return [self.answer, *(answer for sweep in self.sweeps.values() for answer in sweep)]


def whatif(
    source: str | Path | Source,
    values: Values | None = None,
    *,
    sweep: Mapping[str, Sequence[float] | None] | Iterable[str] = (),
    check: bool = False,
    output: str | Path | None = None,
) -> WhatIf:
    """The curve of a run folder or a study file, with some parameters set to other `values`.

    The rest stay at the best fit of a run, and their posterior is in the band; for a study file
    they stay at their priors' medians. `sweep` gives values for one parameter at a time, or only
    names, for their whole ranges; "all" names every one. A parameter that the study fixes has no
    surrogate, so changing it takes a full solve. With `check`, every answer gets one.
    """
    source, values = open_source(source), {n: float(x) for n, x in (values or {}).items()}
    sweeps = sweep_values(source, sweep)
    asked = [values, *(values | {name: x} for name, row in sweeps.items() for x in row)]
    for changes in asked:
        source.check(changes)
    answers = _answers(source, asked, check)
    _warn(source, answers)
    rest = iter(answers[1:])
    result = WhatIf(answers[0], {name: [next(rest) for _ in row] for name, row in sweeps.items()})
    if output is not None:
        from .whatif_files import write_whatif

        write_whatif(result, source, Path(output))
    return result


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

    prior = source.study.priors[name]
    bounded = isinstance(prior, Uniform | LogUniform)
    ends = prior.bounds if bounded else prior.value(np.array([-2.05, 2.05]))
    return float(ends[0]), float(ends[1])


def _answers(source: Source, asked: list[dict[str, float]], check: bool) -> list[Answer]:
    quick = [_quick(source, changes) for changes in asked]
    wanted = [i for i, answer in enumerate(quick) if check or answer is None]
    points = [source.centre | asked[i] for i in wanted]
    for i, point, curve in zip(wanted, points, source.solve(points), strict=True):
        if isinstance(curve, str):
            raise RunError(f"the full solve at {described(point)} failed: {curve}")
        solved = Answer(point, curve, estimates(curve))
        quick[i] = replace(guess, check=solved) if (guess := quick[i]) else solved
    return [answer for answer in quick if answer]


def _quick(source: Source, changes: Values) -> Answer | None:
    if not source.centre or changes.keys() - source.centre.keys():
        return None
    answer = ask(source, curve_surrogate(source), changes)
    if answer and (answer.unsure or answer.outside) and _has_a_wider_surrogate(source):
        return ask(source, over_prior(source).surrogate, changes)
    return answer


def _has_a_wider_surrogate(source: Source) -> bool:
    if not source.calibration or not (source.folder / "surrogates").is_dir():
        return False
    return source.saved("prior").exists()


def ask(source: Source, surrogate: CurveSurrogate, changes: Values) -> Answer | None:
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
        draws = surrogate.draw(np.where(is_set, point, rng.choice(source.posterior, DRAWS)), rng)
    spread = outcomes(own, censored=True)
    unsure = any(spread[name].std() > most * spread[name].mean() for name, most in UNSURE.items())
    outside = tuple(name for name, value in changes.items() if _outside(surrogate, name, value))
    return Answer(values, curve, estimates(curve, draws), Band.of(draws, curve), outside, unsure)


def _outside(surrogate: CurveSurrogate, name: str, value: float) -> bool:
    """A design stops short of the ends of a range, by about the gaps between its last points."""
    column = np.sort(surrogate.points[:, surrogate.names.index(name)])
    return not 2 * column[0] - column[2] <= value <= 2 * column[-1] - column[-3]


def described(values: Values) -> str:
    return ", ".join(f"{name} = {value:.5g}" for name, value in values.items())


def _warn(source: Source, answers: list[Answer]) -> None:
    doubts = []
    unchecked = [answer for answer in answers if answer.band and not answer.check]
    advice = "" if not unchecked else ". Check with a full solve (--check)"
    for name in dict.fromkeys(name for answer in answers for name in answer.outside):
        column = curve_surrogate(source).points[:, list(source.centre).index(name)]
        beyond = sorted({answer.values[name] for answer in answers if name in answer.outside})
        doubts.append(
            f"{name} = {', '.join(f'{x:g}' for x in beyond)} is outside the trained region "
            f"({column.min():.4g} to {column.max():.4g}), so the surrogate extrapolates{advice}"
        )
    if count := sum(answer.unsure and not answer.outside for answer in unchecked):
        doubts.append(
            f"the surrogate has few solves near {count} of the {len(answers)} answers, so their "
            f"bands are wide{advice}"
        )
    for doubt in doubts + source.doubts:
        warnings.warn(doubt, StudyWarning, stacklevel=3)
