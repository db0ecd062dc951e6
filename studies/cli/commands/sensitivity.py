import typer

from ..options import Function, Geometry, Output, RunOrStudy, Solving, name_geometry


def command(
    solving: Solving,
    run: RunOrStudy,
    output: Output,
    geometry: Geometry = None,
    function: Function = None,
) -> None:
    """Find which parameter governs which outcome and stage: Sobol and Morris indices."""
    from ...emulation.source import open_source
    from ...runs.cautions import last_line
    from ...sensitivities.files import digest
    from ...sensitivities.ranking import sensitivity

    source = open_source(run, function=function, **solving.options).of_geometry(geometry)
    name_geometry(source)
    typer.echo(digest(sensitivity(source, output)))
    typer.echo(
        last_line(source.calibration, "sensitivity", f"The tables and figures are in {output}")
    )
