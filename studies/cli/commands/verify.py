from typing import Annotated

import typer

from ..options import NOT_TRUSTED, Function, Run, Solving


def command(
    solving: Solving,
    run: Run,
    solves: Annotated[
        int | None, typer.Option(help="How many draws to solve. Default: 44, or 6 with --refine.")
    ] = None,
    refine: Annotated[int, typer.Option(min=1, help="Divide the element size by this.")] = 1,
    function: Function = None,
) -> None:
    """Check a finished run with more full solves, or on a finer mesh.

    It says how far the posterior would move. The exit status is 3 if solves on the run's own mesh
    do not verify it.
    """
    from ...digits import to_match
    from ...recheck.shifts import verify
    from ...report.text import columns

    result = verify(run, solves=solves, refinement=refine, function=function, **solving.options)
    rows = [
        [name, *(to_match(x, s.sd) for x in (s.mean, s.sd, s.new_mean)), f"{s.in_sds:+.1f}"]
        for name, s in result.shifts.items()
    ]
    typer.echo(columns(["", "mean", "sd", "would be", "move in sd"], rows))
    typer.echo(result.conclusion)
    raise typer.Exit(0 if refine > 1 or result.verification.passed else NOT_TRUSTED)
