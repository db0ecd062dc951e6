"""The command-line options that `inspect` and `init` share: the keys of [[data]], and sizes."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .errors import InputError

if TYPE_CHECKING:
    from .records import DataTable


def _text(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


File = Annotated[Path, typer.Argument(metavar="FILE", help="The test, as the machine saved it.")]
Force = Annotated[str | None, _text("COLUMN", "Name or number of the force or stress column.")]
Displacement = Annotated[
    str | None, _text("COLUMN", "Name or number of the displacement or strain column.")
]
ForceUnit = Annotated[str | None, _text("UNIT", "N, kN, lbf, kip, kgf, MPa, ksi, psi, ...")]
DisplacementUnit = Annotated[str | None, _text("UNIT", "mm, um, m, in, mil, ratio, %, ...")]
Sheet = Annotated[str | None, _text("NAME", "The sheet, or the number of one of several tests.")]
Encoding = Annotated[str | None, _text("NAME", "Of a text file, such as cp1251 or shift_jis.")]
Decimal = Annotated[str | None, _text("MARK", 'The decimal mark: "." or ",".')]
Channel = Annotated[str | None, _text("KIND", "What measured it: extensometer or crosshead.")]
Diameter = Annotated[float | None, _text("MM", "Of a round specimen.")]
Width = Annotated[float | None, _text("MM", "Of a flat specimen.")]
Thickness = Annotated[float | None, _text("MM", "Of a flat specimen.")]
GaugeLength = Annotated[float | None, _text("MM", "The length that the extensometer spans.")]


def data_table(file: Path, **keys: str | None) -> "DataTable":
    from pydantic import ValidationError

    from .records import DataTable

    try:
        return DataTable.model_validate({"file": file} | {k: v for k, v in keys.items() if v})
    except ValidationError as error:
        fault = error.errors()[0]
        option = str(fault["loc"][0]).replace("_", "-")
        raise InputError(f"--{option}: {fault['msg'].removeprefix('Value error, ')}") from None
