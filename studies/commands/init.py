import shlex
from pathlib import Path
from typing import Annotated

import typer

from .. import record_options as options


def command(
    file: options.File,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="STUDY", help="Default: FILE's name with .toml."),
    ] = None,
    model: Annotated[str, typer.Option(metavar="NAME", help="M1, M2 or M3.")] = "M2",
    diameter: options.Diameter = None,
    width: options.Width = None,
    thickness: options.Thickness = None,
    gauge_length: options.GaugeLength = None,
    parallel_length: Annotated[
        float | None, typer.Option(metavar="MM", help="The length of even section.")
    ] = None,
    ending: Annotated[
        str | None, typer.Option(metavar="HOW", help="At the last row: broke or stopped.")
    ] = None,
    force: options.Force = None,
    displacement: options.Displacement = None,
    force_unit: options.ForceUnit = None,
    displacement_unit: options.DisplacementUnit = None,
    channel: options.Channel = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
) -> None:
    """Write a study file for a test, with priors estimated from its curve."""
    from ..drafts import init_study
    from ..records import Dimensions

    test = options.data_table(
        file,
        force=force,
        displacement=displacement,
        force_unit=force_unit,
        displacement_unit=displacement_unit,
        channel=channel,
        ending=ending,
        sheet=sheet,
        encoding=encoding,
        decimal=decimal,
    )
    sizes = Dimensions(diameter, width, thickness, gauge_length, parallel_length)
    draft = init_study(test, output, model=model, dimensions=sizes)
    print(f"Wrote {draft.path}")
    for assumption in draft.assumptions:
        print(f"Check: {assumption}")
    run = draft.path.with_name(f"{draft.path.stem}-run")
    print(f"Next: fractune calibrate {shlex.quote(str(draft.path))} -o {shlex.quote(str(run))}")
