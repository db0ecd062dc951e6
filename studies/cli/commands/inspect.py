import json
from pathlib import Path
from typing import Annotated

import typer

from ..options import File, Reading, Sizes, option


def command(
    file: File,
    reading: Reading,
    sizes: Sizes,
    as_json: Annotated[bool, typer.Option("--json", help="Print the facts as JSON.")] = False,
    plot: Annotated[Path | None, option("PNG", "Draw the raw and the cleaned curve.")] = None,
) -> None:
    """Show what is read from a test file, and how it is cleaned."""
    from ...records import Dimensions, description, load_record, picture

    test = reading.table(file)
    given = Dimensions(**vars(sizes))
    record = load_record(test, area=given.section, gauge_length=given.gauge_length)
    if plot:
        picture.plot([record], plot)
    if as_json:
        print(json.dumps(description.facts(record), indent=2))
    else:
        print(description.describe(record))
