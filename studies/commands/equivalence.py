from typing import Annotated

import typer

from ..assignments import read_assignments
from ..errors import InputError
from ..exploration.options import RunOrStudy, Settings
from ..options import Output, Scheduler, Workers


def command(
    run: RunOrStudy,
    output: Output,
    sweep: Annotated[
        list[str],
        typer.Option(
            metavar="NAME[=LOW:HIGH[:COUNT]]", help="The parameter to sweep (also A,B,C)."
        ),
    ],
    to: Annotated[
        list[str] | None,
        typer.Option(metavar="MODEL", help="A model to match with. Default: the other two."),
    ] = None,
    values: Settings = None,
    within: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=LOW:HIGH",
            help="Where to search for a matching model's parameter; one value fixes it.",
        ),
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Sweep a parameter of one model, and find those of the others that give the same curves."""
    from ..exploration.equivalence_files import cells
    from ..exploration.equivalents import equivalence
    from ..exploration.source import open_source
    from ..exploration.sweeps import parse_ranges, parse_sweeps
    from ..report.text import columns

    (name, swept), *more = parse_sweeps(sweep).items()
    if more:
        raise InputError("a table sweeps one parameter. Give --sweep once")
    changes, ranges = read_assignments(values or ()), parse_ranges(within)
    source = open_source(run, workers=workers, executor=scheduler, progress=True)
    result = equivalence(
        source, name, swept, to=to or (), values=changes, within=ranges, output=output
    )
    for model in result.matches:
        header, *rows = cells(result, model)
        typer.echo(columns(header, rows) + "\n")
    typer.echo(f"The tables are in {output}")
