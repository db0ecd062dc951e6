"""Options that several commands share."""

import functools
import inspect
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass, is_dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..errors import InputError

if TYPE_CHECKING:
    from ..emulation.source import Source
    from ..records import DataTable

NOT_TRUSTED = 3


def option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


File = Annotated[Path, typer.Argument(metavar="FILE", help="The test, as the machine saved it.")]
StudyFile = Annotated[Path, typer.Argument(help="The study file.")]
Run = Annotated[Path, typer.Argument(help="The folder of a finished calibration.")]
RunOrStudy = Annotated[
    Path, typer.Argument(metavar="RUN", help="A calibration's folder, or a study file.")
]
Output = Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="The folder to write.")]
Geometry = Annotated[
    str | None,
    option("WHICH", "Of several: its number, its name, or a test's name. Default: the first."),
]
Function = Annotated[
    str | None, option("FILE.py:NAME", "For new solves, in a run of calibrate_function.")
]
Patterns = Annotated[
    list[str] | None,
    typer.Option(
        "--tests", metavar="PATTERN", help='Only the tests so named, such as "*_RD_*". Repeatable.'
    ),
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="A parameter's value. May be repeated."),
]


@dataclass(frozen=True)
class Solving:
    workers: Annotated[
        int | None,
        typer.Option(
            min=1, help="Local processes that solve. Default: what cores and memory allow."
        ),
    ] = None
    scheduler: Annotated[
        str | None, option("ADDRESS", "Solve on this Dask scheduler's workers.")
    ] = None

    @property
    def options(self) -> dict[str, Any]:
        return {"workers": self.workers, "executor": self.scheduler, "progress": True}


@dataclass(frozen=True)
class Reading:
    """The keys of a [[data]] table."""

    force: Annotated[
        str | None, option("COLUMN", "Name or number of the force or stress column.")
    ] = None
    displacement: Annotated[
        str | None, option("COLUMN", "Name or number of the displacement or strain column.")
    ] = None
    force_unit: Annotated[
        str | None, option("UNIT", "N, kN, lbf, kip, kgf, MPa, ksi, psi, ...")
    ] = None
    displacement_unit: Annotated[
        str | None, option("UNIT", "mm, um, m, in, mil, ratio, %, ...")
    ] = None
    channel: Annotated[
        str | None, option("KIND", "What measured it: extensometer or crosshead.")
    ] = None
    kind: Annotated[
        str | None, option("KIND", "tension, if the test is wrongly taken for another kind.")
    ] = None
    sheet: Annotated[
        str | None, option("NAME", "The sheet, or the number of one of several tests.")
    ] = None
    encoding: Annotated[
        str | None, option("NAME", "Of a text file, such as cp1251 or shift_jis.")
    ] = None
    decimal: Annotated[str | None, option("MARK", 'The decimal mark: "." or ",".')] = None
    name: Annotated[
        str | None, option("TEST", "One of several tests, or a name for a lone one.")
    ] = None
    direction: Annotated[
        str | None, option("ANGLE", "Degrees from the rolling direction, or RD, DD, TD or ND.")
    ] = None

    def table(self, file: Path, **more: str | bool | None) -> "DataTable":
        from pydantic import ValidationError

        from ..records import DataTable

        given: dict[str, Any] = {k: value for k, value in (asdict(self) | more).items() if value}
        with suppress(KeyError, ValueError):
            given["direction"] = float(given["direction"])
        try:
            return DataTable.model_validate({"file": file} | given)
        except ValidationError as error:
            fault = error.errors()[0]
            name = str(fault["loc"][0]).replace("_", "-")
            raise InputError(f"--{name}: {fault['msg'].removeprefix('Value error, ')}") from None


@dataclass(frozen=True)
class Sizes:
    diameter: Annotated[float | None, option("MM", "Of a round specimen.")] = None
    width: Annotated[float | None, option("MM", "Of a flat specimen.")] = None
    thickness: Annotated[float | None, option("MM", "Of a flat specimen.")] = None
    gauge_length: Annotated[
        float | None, option("MM", "The length that the extensometer spans.")
    ] = None


def name_geometry(source: "Source") -> None:
    """Say which geometry a command's answer is for, if there are several."""
    if words := source.geometry_words:
        typer.echo(f"This is {words}. Choose another with --geometry.")


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """The command as typer needs it: an argument that is one of the groups above becomes an option
    for each of its fields."""
    own = dict(inspect.signature(command).parameters)
    groups = {n: own.pop(n).annotation for n, p in list(own.items()) if is_dataclass(p.annotation)}
    members = {name: inspect.signature(group).parameters for name, group in groups.items()}

    @functools.wraps(command)
    def flat(**given: Any) -> None:
        built = {n: groups[n](*map(given.pop, keys)) for n, keys in members.items()}
        command(**given, **built)

    every = [*own.values(), *(p for group in members.values() for p in group.values())]
    flat.__signature__ = inspect.Signature(every)  # pyright: ignore[reportAttributeAccessIssue]
    flat.__annotations__ = {p.name: p.annotation for p in every}
    return flat
