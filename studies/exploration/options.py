"""Options that the studies' commands share."""

from pathlib import Path
from typing import Annotated

import typer

RunOrStudy = Annotated[
    Path, typer.Argument(metavar="RUN", help="A calibration's folder, or a study file.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="A parameter's value. May be repeated."),
]
