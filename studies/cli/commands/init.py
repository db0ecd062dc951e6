import shlex
from pathlib import Path
from typing import Annotated

import typer

from ..options import Reading, Sizes, option


def command(
    file: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...", help="The tests of one metal, as the machine saved them."
        ),
    ],
    reading: Reading,
    sizes: Sizes,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="STUDY", help="Default: FILE's name with .toml."),
    ] = None,
    model: Annotated[str, option("NAME", "M1, M2, M3, or HC to predict other shapes.")] = "M2",
    hardening: Annotated[str, option("KIND", "measured from the test, or formula.")] = "measured",
    modulus: Annotated[
        float | None, option("MPA", "Young's modulus, if the record cannot show it.")
    ] = None,
    parallel_length: Annotated[float | None, option("MM", "The length of even section.")] = None,
    ending: Annotated[
        str | None, option("HOW", "At the last row: broke, cracked or stopped.")
    ] = None,
) -> None:
    """Write a study file for one or more tests, with priors estimated from the smooth one."""
    from ...drafting.study_text import init_study
    from ...records import Dimensions

    test = [reading.table(each, ending=ending) for each in file]
    given = Dimensions(**vars(sizes), parallel_length=parallel_length)
    draft = init_study(
        test, output, model=model, dimensions=given, hardening=hardening, modulus=modulus
    )
    print(f"Wrote {draft.path}")
    print(f"Look at {draft.picture}: it shows how the test was understood")
    for assumption in draft.assumptions:
        print(f"Check: {assumption}")
    if draft.blanks:
        print(f"Fill in: {', '.join(f'[{name}]' for name in draft.blanks)}")
    run = draft.path.with_name(f"{draft.path.stem}-run")
    print(f"Next: fractune calibrate {shlex.quote(str(draft.path))} -o {shlex.quote(str(run))}")
