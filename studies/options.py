"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

Output = Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="The folder to write.")]
Workers = Annotated[
    int | None,
    typer.Option(min=1, help="Local processes that solve. Default: what cores and memory allow."),
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Solve on this Dask scheduler's workers.")
]
NOT_TRUSTED = 3
