import typer

from ..exploration.options import RunOrStudy
from ..options import Output, Scheduler, Workers


def command(
    run: RunOrStudy, output: Output, workers: Workers = None, scheduler: Scheduler = None
) -> None:
    """Find which parameter governs which outcome and stage: Sobol and Morris indices."""
    from ..exploration.sensitivities import sensitivity
    from ..exploration.sensitivity_files import digest
    from ..exploration.source import open_source

    source = open_source(run, workers=workers, executor=scheduler, progress=True)
    typer.echo(digest(sensitivity(source, output)))
    typer.echo(f"The tables and figures are in {output}")
