import shlex
from pathlib import Path
from typing import Annotated

import typer


def command(
    name: Annotated[str | None, typer.Argument(help="Leave it out to list the examples.")] = None,
    folder: Annotated[
        Path | None, typer.Argument(metavar="[DIR]", help="Default: a folder of that name.")
    ] = None,
) -> None:
    """List the examples, or write one out."""
    from ...examples import list_examples, write_example

    if name is None:
        for known, description in list_examples().items():
            typer.echo(f"{known:10} {description}")
        return
    study = write_example(name, folder or name)
    words = ["fractune", "calibrate", str(study), "-o", str(study.parent / "run")]
    typer.echo(f"Written. Next: {shlex.join(words)}")
