from pathlib import Path
from typing import Annotated

import typer

from ..assignments import read_assignments
from ..options import Output


def command(
    study: Annotated[Path, typer.Argument(help="The study file.")],
    output: Output,
    values: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="A parameter's value. May be repeated."),
    ] = None,
) -> None:
    """Solve a study once, and write its load curve, its fields and pictures of both."""
    from ..simulation import simulate

    solution = simulate(study, output, values=read_assignments(values or ()))
    peak = int(abs(solution.force).argmax())
    typer.echo(
        f"Peak {solution.force[peak]:.6g} N at {solution.displacement[peak]:.5g} mm; "
        f"{solution.status} at {solution.displacement[-1]:.5g} mm, after {solution.effort.steps} "
        f"steps and {solution.effort.seconds:.1f} s.\nThe curve is {output / 'curve.csv'}"
    )
