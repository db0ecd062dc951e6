from pathlib import Path
from typing import Annotated

import typer

from ..assignments import read_assignments
from ..options import Output, RunOrStudy, Settings, Solving, option


def command(
    solving: Solving,
    run: RunOrStudy,
    output: Output,
    specimen: Annotated[
        Path | None, typer.Argument(help="A study file with the new [specimen] and [loading].")
    ] = None,
    values: Settings = None,
    displacement: Annotated[
        list[float] | None, option("MM", "How far to pull. Repeat it for the turns of a path.")
    ] = None,
) -> None:
    """Carry a posterior to another specimen, load or fibre angle, with a band."""
    from ...emulation.curve_files import outcome_lines
    from ...emulation.source import open_source
    from ...prediction.new_specimen import predict
    from ...runs.cautions import last_line

    changes = read_assignments(values)
    source = open_source(run, **solving.options)
    result = predict(source, specimen, values=changes, displacement=displacement, output=output)
    over = "posterior" if source.calibration else "priors"
    typer.echo(f"With 90% intervals over the {over}, from {result.solves} solves:")
    typer.echo(outcome_lines(result.outcomes))
    if result.coverage:
        typer.echo(f"T{str(result.coverage)[1:]}.")
    typer.echo(last_line(source.calibration, "predict", f"The curve is {output / 'curve.csv'}"))
