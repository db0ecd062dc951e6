from pathlib import Path
from typing import Annotated

import typer

from ..assignments import angle_or_name
from ..options import Output, RunOrStudy, Solving, option


def command(
    solving: Solving,
    run: RunOrStudy,
    output: Output,
    part: Annotated[
        Path | None,
        typer.Option(
            "--for", metavar="PART.toml", help="Narrow this specimen's break, and not the locus."
        ),
    ] = None,
    count: Annotated[int, option("N", "How many tests to choose.")] = 1,
    candidate: Annotated[
        list[Path] | None,
        option("FILE.toml", "One more [specimen] to choose from. May be repeated."),
    ] = None,
    only_mine: Annotated[
        bool, typer.Option("--only-mine", help="Leave out the built-in specimens.")
    ] = False,
    direction: Annotated[
        list[str] | None,
        option("ANGLE", "A direction to plan for: degrees, RD, DD, TD or ND. May be repeated."),
    ] = None,
    diameter: Annotated[float | None, option("MM", "Of the bar to cut specimens from.")] = None,
    thickness: Annotated[float | None, option("MM", "Of the sheet to cut specimens from.")] = None,
) -> None:
    """Rank the tests that could come next, and draw the best."""
    from ...emulation.source import open_source
    from ...planning.advice import plan
    from ...runs.cautions import last_line

    source = open_source(run, **solving.options)
    result = plan(
        source,
        part=part,
        count=count,
        candidates=candidate or (),
        built_in=not only_mine,
        directions=[angle_or_name(text) for text in direction or ()],
        diameter=diameter,
        thickness=thickness,
        output=output,
    )
    typer.echo(str(result))
    typer.echo(last_line(source.calibration, "plan", f"The ranking is {output / 'plan.csv'}"))
