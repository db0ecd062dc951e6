from pathlib import Path
from typing import Annotated

import typer

from ..assignments import read_assignments
from ..exploration.options import RunOrStudy, Settings
from ..options import Output, Scheduler, Workers


def command(
    run: RunOrStudy,
    output: Output,
    specimen: Annotated[
        Path | None, typer.Argument(help="A study file with the new [specimen] and [loading].")
    ] = None,
    values: Settings = None,
    displacement: Annotated[
        list[float] | None,
        typer.Option(metavar="MM", help="How far to pull. Repeat it for the turns of a path."),
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Carry a posterior to another specimen, load or fibre angle, with a band."""
    from ..exploration.files import outcome_lines
    from ..exploration.prediction import predict
    from ..exploration.source import open_source

    changes = read_assignments(values or ())
    source = open_source(run, workers=workers, executor=scheduler, progress=True)
    result = predict(source, specimen, values=changes, displacement=displacement, output=output)
    over = "posterior" if source.calibration else "priors"
    typer.echo(f"With 90% intervals over the {over}, from {result.solves} solves:")
    typer.echo(outcome_lines(result.outcomes))
    typer.echo(f"The curve is {output / 'curve.csv'}")
