from typing import Annotated

import typer

from ..options import NOT_TRUSTED, Output, Solving, StudyFile


def command(
    solving: Solving,
    study: StudyFile,
    output: Output,
    seed: Annotated[int | None, typer.Option(min=0, help="Replaces the study file's.")] = None,
) -> None:
    """Find the parameters, with their uncertainty, from a study's tests.

    Run it again to carry on after an interruption. The exit status is 3 if the result is not
    verified or not converged.
    """
    from ....doe.processes import started_early
    from ....doe.resources import worker_count

    # No more than two, since only the study can say how many fit the memory.
    early = 0 if solving.scheduler else min(solving.workers or worker_count(), 2)
    with started_early(early, "fractune.fem.solver.branches"):
        from ...calibration.calibrating import calibrate
        from ...report.conclusion import conclusion
        from ...report.text import digest
        from ...runs.cautions import last_line

        run = calibrate(study, output, seed=seed, **solving.options)
    typer.echo(digest(run.summary))
    found = conclusion(run.summary, output, study)
    typer.echo(f"\nMay I use it? {found.answer}\n{found.advice}\n  {found.command}")
    typer.echo(last_line(run, "calibrate", f"The report is {output / 'report.html'}"))
    raise typer.Exit(0 if run.trusted else NOT_TRUSTED)
