import json
from pathlib import Path
from typing import Annotated

import typer

from .. import record_options as options


def command(
    file: options.File,
    as_json: Annotated[bool, typer.Option("--json", help="Print the facts as JSON.")] = False,
    plot: Annotated[
        Path | None, typer.Option(metavar="PNG", help="Draw the raw and the cleaned curve.")
    ] = None,
    force: options.Force = None,
    displacement: options.Displacement = None,
    force_unit: options.ForceUnit = None,
    displacement_unit: options.DisplacementUnit = None,
    channel: options.Channel = None,
    sheet: options.Sheet = None,
    encoding: options.Encoding = None,
    decimal: options.Decimal = None,
    diameter: options.Diameter = None,
    width: options.Width = None,
    thickness: options.Thickness = None,
    gauge_length: options.GaugeLength = None,
) -> None:
    """Show what is read from a test file, and how it is cleaned."""
    from ..records import Dimensions, description, load_record

    test = options.data_table(
        file,
        force=force,
        displacement=displacement,
        force_unit=force_unit,
        displacement_unit=displacement_unit,
        channel=channel,
        sheet=sheet,
        encoding=encoding,
        decimal=decimal,
    )
    sizes = Dimensions(diameter, width, thickness, gauge_length)
    record = load_record(test, area=sizes.section, gauge_length=gauge_length)
    if plot:
        description.plot(record, plot)
    if as_json:
        print(json.dumps(description.facts(record), indent=2))
    else:
        print(description.describe(record))
