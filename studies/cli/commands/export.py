from typing import Annotated

import typer

from ..options import NOT_TRUSTED, Output, Run


def command(
    run: Run,
    output: Output,
    name: Annotated[str, typer.Option(help="The material's name in the card.")] = "CALIBRATED",
    max_strain: Annotated[
        float | None,
        typer.Option(help="Where the flow curve ends. Default: the plastic strain of the test."),
    ] = None,
) -> None:
    """Write the parameters, the flow curve with its band, and an Abaqus material card.

    The exit status is 3 if the calibration was not verified or not converged.
    """
    from ...cards.material import export
    from ...runs.cautions import last_line
    from ...runs.finished import open_calibration

    finished = open_calibration(run)
    result = export(finished, output, name=name, max_strain=max_strain)
    typer.echo(
        last_line(
            finished, "export", f"The parameters, the flow curve and material.inp are in {output}"
        )
    )
    raise typer.Exit(0 if result.trusted else NOT_TRUSTED)
