"""What the curve would be at other values of the parameters, set or swept."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from ...surrogates import Curve
from ..emulation.answers import Answer, WhatIf, ask, prior_range, sweep_values
from ..emulation.opening import open_source
from ..emulation.outcomes import Band, Estimate, estimates
from ..emulation.source import Source, Values
from ..emulation.trained import curve_surrogate, over_prior
from ..errors import RunError, StudyWarning
from ..formats import described
from .files import write_whatif


def whatif(
    source: str | Path | Source,
    values: Values | None = None,
    *,
    sweep: Mapping[str, Sequence[float] | None] | Iterable[str] = (),
    check: bool = False,
    geometry: int | str | None = None,
    output: str | Path | None = None,
) -> WhatIf:
    """The curve of a run folder or a study file, with some parameters set to other `values`.

    The rest stay at the best fit of a run, and their posterior is in the band; for a study file
    they stay at their priors' medians. `sweep` gives values for one parameter at a time, or only
    names, for their whole ranges; "all" names every one. A parameter that the study fixes has no
    surrogate, so changing it takes a full solve. So does an answer for a study file whose failure
    displacement the surrogate cannot place within 1%. With `check`, every answer gets one.

    `geometry` chooses among the tests' specimens: a number from 1, a name under [specimens], or a
    test's file. The default is the first.
    """
    source = open_source(source).of_geometry(geometry)
    values = {n: float(x) for n, x in (values or {}).items()}
    sweeps = sweep_values(source, sweep)
    asked = [values, *(values | {name: x} for name, row in sweeps.items() for x in row)]
    for changes in asked:
        source.check(changes)
    answers = _answers(source, asked, check)
    _warn(source, answers)
    source.warn("whatif")
    rest = iter(answers[1:])
    result = WhatIf(answers[0], {name: [next(rest) for _ in row] for name, row in sweeps.items()})
    if output is not None:
        write_whatif(result, source, Path(output))
    return result


def _answers(source: Source, asked: list[dict[str, float]], check: bool) -> list[Answer]:
    quick = [_quick(source, changes) for changes in asked]
    wanted = [i for i, guess in enumerate(quick) if check or _needs_a_solve(source, guess)]
    points = [source.centre | asked[i] for i in wanted]
    for i, point, curve in zip(wanted, points, source.solve(points), strict=True):
        guess = quick[i]
        if guess and not check:
            # If the solve fails, the guess is still an answer, and gets its warning.
            quick[i] = guess if isinstance(curve, str) else _stand_in(point, curve)
        elif isinstance(curve, str):
            raise RunError(f"the full solve at {described(point)} failed: {curve}")
        else:
            solved = Answer(point, curve, estimates(curve))
            quick[i] = replace(guess, check=solved) if guess else solved
    return [answer for answer in quick if answer]


def _needs_a_solve(source: Source, guess: Answer | None) -> bool:
    """One solve cannot replace a run's answer, whose band holds the posterior. Values beyond the
    priors get a warning instead, but those in the gap between them and the design do not."""
    if guess is None or source.calibration:
        return guess is None
    ranges = ((guess.values[name], *prior_range(source, name)) for name in guess.outside)
    within = all(low <= value <= high for value, low, high in ranges)
    return within and (guess.unsure or bool(guess.outside))


def _stand_in(values: dict[str, float], curve: Curve) -> Answer:
    """It keeps a band, so that the columns of the files do not depend on the values asked for."""
    exact = {name: Estimate(*[each.value] * 3) for name, each in estimates(curve).items()}
    band = Band(curve.displacement, curve.force, curve.force)
    return Answer(values, curve, exact, band, standing_in=True)


def _quick(source: Source, changes: Values) -> Answer | None:
    if not source.centre or changes.keys() - source.centre.keys():
        return None
    answer = ask(source, curve_surrogate(source), changes)
    if answer and (answer.unsure or answer.outside) and _has_a_wider_surrogate(source):
        wider = ask(source, over_prior(source).surrogate, changes)
        if answer.outside or (wider and wider.doubt < answer.doubt):
            return wider
    return answer


def _has_a_wider_surrogate(source: Source) -> bool:
    if not source.calibration or not (source.folder / "surrogates").is_dir():
        return False
    return source.saved("prior").exists()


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
            f"peak or failure may be off by over 1%{advice}"
        )
    for doubt in doubts:
        warnings.warn(doubt, StudyWarning, stacklevel=3)
