from typing import Annotated

import typer

from ..assignments import parse_sweeps, read_assignments
from ..options import Function, Geometry, Output, RunOrStudy, Settings, Solving, name_geometry


def command(
    solving: Solving,
    run: RunOrStudy,
    output: Output,
    values: Settings = None,
    sweep: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME[=LOW:HIGH[:COUNT]]",
            help="Vary one parameter at a time: over its range, or these values (also A,B,C). "
            "'all' sweeps each in turn. May be repeated.",
        ),
    ] = None,
    check: Annotated[bool, typer.Option("--check", help="Check with full solves.")] = False,
    geometry: Geometry = None,
    function: Function = None,
) -> None:
    """Change or sweep parameters, and get the curve with its band from the surrogate."""
    from ...emulation.curve_files import outcome_lines
    from ...emulation.source import open_source
    from ...formats import described
    from ...runs.cautions import last_line
    from ...what_if.sweeps import whatif

    changes, sweeps = read_assignments(values), parse_sweeps(sweep)
    source = open_source(run, function=function, **solving.options).of_geometry(geometry)
    name_geometry(source)
    answer = whatif(source, changes, sweep=sweeps, check=check, output=output).answer
    typer.echo(f"At {described(answer.values) or 'the values of the study'}")
    for each in filter(None, (answer, answer.check)):
        typer.echo(f"From the {each.basis}{', with 90% intervals' if each.has_intervals else ''}:")
        typer.echo(outcome_lines(each.outcomes))
    if sweeps:
        typer.echo(f"The sweeps are in {output / 'outcomes.csv'} and {output / 'effects.png'}")
    typer.echo(last_line(source.calibration, "whatif", f"The curve is {output / 'curve.csv'}"))
