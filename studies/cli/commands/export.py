from pathlib import Path
from typing import Annotated

import typer

from ..assignments import angle_or_name
from ..options import NOT_TRUSTED, Geometry, Output, Run, Solving, option


def command(
    solving: Solving,
    run: Run,
    output: Output,
    name: Annotated[str, typer.Option(help="The material's name in the cards.")] = "CALIBRATED",
    max_strain: Annotated[
        float | None,
        typer.Option(help="Where the flow curve ends. Default: the plastic strain of the test."),
    ] = None,
    units: Annotated[str, option("SYSTEM", "Of the cards: mm-t-s, mm-kg-ms or SI.")] = "mm-t-s",
    density: Annotated[float | None, option("KG/M3", "Such as 7850, whatever the units.")] = None,
    element_size: Annotated[
        list[float] | None,
        option(
            "MM",
            "Scale the fracture strain for this size. May be repeated. With --shell, "
            "these are the sizes of the shells, by default 0.5 to 10.",
        ),
    ] = None,
    deck: Annotated[
        bool, typer.Option("--deck", help="Add a calibrated specimen, and its curve.")
    ] = False,
    geometry: Geometry = None,
    shell: Annotated[
        bool, typer.Option("--shell", help="Add cards for shells, and the forming limit.")
    ] = False,
    thickness: Annotated[float | None, option("MM", "Of the shells. Default: the tests'.")] = None,
    forming_limit: Annotated[
        Path | None, option("FILE", "A measured curve, with minor_strain and major_strain.")
    ] = None,
    direction: Annotated[
        str | None,
        option(
            "ANGLE",
            "The cards get this direction's ductility: degrees, RD, DD, TD or ND. "
            "Default: the weakest.",
        ),
    ] = None,
) -> None:
    """Write the parameters, the flow curve, and cards for Abaqus, LS-DYNA and Radioss.

    The exit status is 3 if the calibration was not verified or not converged.
    """
    from ...cards.material import export
    from ...runs.cautions import last_line
    from ...runs.finished import open_calibration

    finished = open_calibration(run)
    result = export(
        finished,
        output,
        name=name,
        max_strain=max_strain,
        units=units,
        density=density,
        element_size=element_size or (),
        deck=deck,
        geometry=geometry,
        shell=shell,
        thickness=thickness,
        forming_limit=forming_limit,
        direction=None if direction is None else angle_or_name(direction),
        **solving.options,
    )
    if fracture := result.fracture:
        scaled = f", with {fracture.factor:.3g} times the calibrated fracture strains"
        scaled *= bool(fracture.factors)
        typer.echo(f"The cards for solids hold for elements of {fracture.size:.3g} mm{scaled}.")
        if not shell:
            typer.echo("For shells, add --shell.")
    if verdict := result.shell and result.shell.verdict:
        typer.echo(f"{verdict.question} {verdict.answer} {verdict.advice}".strip())
    done = f"The parameters, the flow curve and the cards, in {units}, are in {output}"
    typer.echo(last_line(finished, "export", done))
    raise typer.Exit(0 if result.trusted else NOT_TRUSTED)
