from typing import Annotated

import typer

from ...errors import InputError
from ..assignments import parse_ranges, parse_sweeps, read_assignments
from ..options import Geometry, Output, RunOrStudy, Settings, Solving, name_geometry, option


def command(
    solving: Solving,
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
        option("MODEL", "A model to match with. Default: the others of M1, M2 and M3."),
    ] = None,
    values: Settings = None,
    within: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=LOW:HIGH",
            help="Where to search for a matching model's parameter; one value fixes it.",
        ),
    ] = None,
    geometry: Geometry = None,
) -> None:
    """Sweep a parameter of one model, and find those of the others that give the same curves."""
    from ...emulation.source import open_source
    from ...equivalences.counterparts import equivalence
    from ...equivalences.files import cells
    from ...report.text import columns
    from ...runs.cautions import last_line

    (name, swept), *more = parse_sweeps(sweep).items()
    if more:
        raise InputError("a table sweeps one parameter. Give --sweep once")
    changes, ranges = read_assignments(values), parse_ranges(within)
    source = open_source(run, **solving.options).of_geometry(geometry)
    name_geometry(source)
    result = equivalence(
        source, name, swept, to=to or (), values=changes, within=ranges, output=output
    )
    for model in result.matches:
        header, *rows = cells(result, model)
        typer.echo(columns(header, rows) + "\n")
    typer.echo(last_line(source.calibration, "equivalence", f"The tables are in {output}"))
