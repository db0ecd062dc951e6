import shlex
from pathlib import Path
from typing import Annotated

import typer

from ..options import File, Reading, Sizes, option


def command(
    file: File,
    reading: Reading,
    sizes: Sizes,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="STUDY", help="Default: FILE's name with .toml."),
    ] = None,
    model: Annotated[str, option("NAME", "M1, M2 or M3.")] = "M2",
    hardening: Annotated[str, option("KIND", "measured from the test, or formula.")] = "measured",
    modulus: Annotated[
        float | None, option("MPA", "Young's modulus, if the record cannot show it.")
    ] = None,
    parallel_length: Annotated[float | None, option("MM", "The length of even section.")] = None,
    ending: Annotated[str | None, option("HOW", "At the last row: broke or stopped.")] = None,
) -> None:
    """Write a study file for a test, with priors estimated from its curve."""
    from ...drafting.study_text import init_study
    from ...records import Dimensions

    test = reading.table(file, ending=ending)
    given = Dimensions(**vars(sizes), parallel_length=parallel_length)
    draft = init_study(
        test, output, model=model, dimensions=given, hardening=hardening, modulus=modulus
    )
    print(f"Wrote {draft.path}")
    for assumption in draft.assumptions:
        print(f"Check: {assumption}")
    run = draft.path.with_name(f"{draft.path.stem}-run")
    print(f"Next: fractune calibrate {shlex.quote(str(draft.path))} -o {shlex.quote(str(run))}")
