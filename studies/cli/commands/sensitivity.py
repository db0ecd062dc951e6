import typer

from ..options import Output, RunOrStudy, Solving


def command(solving: Solving, run: RunOrStudy, output: Output) -> None:
    """Find which parameter governs which outcome and stage: Sobol and Morris indices."""
    from ...emulation.source import open_source
    from ...sensitivities.files import digest
    from ...sensitivities.ranking import sensitivity

    source = open_source(run, **solving.options)
    typer.echo(digest(sensitivity(source, output)))
    typer.echo(f"The tables and figures are in {output}")
