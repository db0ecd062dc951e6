"""What the curve would be at other values of the parameters, set or swept."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from ..emulation.answers import Answer, WhatIf, prior_range, sweep_values
from ..emulation.asking import answers_to
from ..emulation.source import RunOrStudy, Source, open_source
from ..emulation.subjects import Values
from ..emulation.trained import curve_surrogate
from ..errors import recording_warnings, warn
from .files import write_whatif


@recording_warnings()
def whatif(
    source: RunOrStudy,
    values: Values | None = None,
    *,
    sweep: Mapping[str, Sequence[float] | None] | Iterable[str] = (),
    check: bool = False,
    geometry: int | str | None = None,
    output: str | Path | None = None,
) -> WhatIf:
    """The curve of a run folder or a study file, with some parameters set to other `values`.

    The rest stay at the best fit of a run, and the band holds their posterior given those that are
    set. For a study file they stay at their priors' medians. `sweep` gives values for one parameter
    at a time, or only names, for their whole ranges; "all" names every one. A parameter that the
    study fixes has no surrogate, so changing it takes a full solve. So does an answer that the
    surrogate cannot place within 1%. With `check`, every answer gets one.

    `geometry` chooses among the tests' specimens: a number from 1, a name under [specimens], or a
    test's name. The default is the first.
    """
    source = open_source(source).of_geometry(geometry)
    values = {n: float(x) for n, x in (values or {}).items()}
    sweeps = sweep_values(source, sweep)
    asked = [values, *(values | {name: x} for name, row in sweeps.items() for x in row)]
    for changes in asked:
        source.check(changes)
    answers = answers_to(source, asked, check)
    _warn(source, answers)
    source.warn("whatif")
    rest = iter(answers[1:])
    result = WhatIf(answers[0], {name: [next(rest) for _ in row] for name, row in sweeps.items()})
    if output is not None:
        write_whatif(result, source, Path(output))
    return result


def _warn(source: Source, answers: list[Answer]) -> None:
    guessed = [answer for answer in answers if answer.band and not answer.standing_in]
    remedy = source.subject.lacking or "A full solve there failed"
    for name in dict.fromkeys(name for answer in answers for name in answer.outside):
        column = curve_surrogate(source).points[:, list(source.centre).index(name)]
        region = f"is outside the trained region ({column.min():.4g} to {column.max():.4g})"
        low, high = prior_range(source, name)
        if unsolved := {each.values[name] for each in guessed if name in each.outside}:
            warn(f"{name} = {_listed(unsolved)} {region}, so the surrogate extrapolates. {remedy}")
        elif beyond := {x for each in answers if not low <= (x := each.values[name]) <= high}:
            warn(f"{name} = {_listed(beyond)} {region} and its prior, so it was solved in full")
    if count := sum(answer.unsure and not answer.outside for answer in guessed):
        warn(
            f"the surrogate has few solves near {count} of the {len(answers)} answers, so their "
            f"peak or failure may be off by over 1%. {remedy}"
        )


def _listed(values: set[float]) -> str:
    return ", ".join(f"{x:g}" for x in sorted(values))
