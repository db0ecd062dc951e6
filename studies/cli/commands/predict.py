from pathlib import Path
from typing import Annotated

import typer

from ..assignments import read_assignments
from ..options import Output, Patterns, RunOrStudy, Settings, Solving, option


def command(
    solving: Solving,
    run: RunOrStudy,
    output: Output,
    specimen: Annotated[
        list[Path] | None,
        typer.Argument(help="Files with a new [specimen], and any [loading] and [[data]]."),
    ] = None,
    values: Settings = None,
    displacement: Annotated[
        list[float] | None, option("MM", "How far to pull. Repeat it for the turns of a path.")
    ] = None,
    tests: Patterns = None,
    strain_rate: Annotated[
        float | None, option("RATE", "In 1/s. Default: that of the specimen's file or test.")
    ] = None,
) -> None:
    """Carry a posterior to another specimen, load, rate or fibre angle, with a band."""
    from ...emulation.curve_files import outcome_lines
    from ...emulation.source import open_source
    from ...prediction.errors import error_lines
    from ...prediction.new_specimen import predict
    from ...prediction.several import predict_all
    from ...runs.cautions import last_line

    source, files = open_source(run, **solving.options), specimen or []
    options = {"values": read_assignments(values), "displacement": displacement, "output": output}
    options["strain_rate"] = strain_rate
    if is_several := bool(tests) or len(files) > 1:
        results = predict_all(source, files, tests=tests or (), **options)
    else:
        results = {"": predict(source, *files, **options)}
    over = "posterior" if source.calibration else "priors"
    for name, result in results.items():
        start = f"{name}, with" if name else "With"
        typer.echo(f"{start} 90% intervals over the {over}, from {result.solves} solves:")
        typer.echo(outcome_lines(result.outcomes))
        if result.coverage:
            typer.echo(f"T{str(result.coverage)[1:]}.")
    if errors := [error for result in results.values() for error in result.errors]:
        typer.echo(error_lines(errors))
    where = f"curves are in {output}" if is_several else f"curve is {output / 'curve.csv'}"
    typer.echo(last_line(source.calibration, "predict", f"The {where}"))
