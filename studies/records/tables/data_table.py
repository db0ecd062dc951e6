"""One [[data]] table of a study file: which file holds a test, and what it cannot say itself."""

import codecs
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    StrictBool,
    StrictFloat,
    StrictInt,
    field_validator,
)

from ....fem.directions.axes import direction_of
from .units import Quantity, find_unit, symbols

Ending = Literal["broke", "cracked", "stopped", "unknown"]
Channel = Literal["extensometer", "crosshead"]
Kind = Literal["tension", "cyclic", "compression", "bending"]


class DataTable(BaseModel):
    """Only `file` is needed. The other keys settle what the file leaves open, or overrule it."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    file: Path
    name: str | None = None
    """The test's name. Of several tests in the file it chooses one; a lone test is given it."""
    force: str | StrictInt | None = None
    """The column of force or stress: its name, or its number counted from 1."""
    displacement: str | StrictInt | None = None
    """The column of displacement or strain: its name, or its number counted from 1."""
    force_unit: str | None = None
    displacement_unit: str | None = None
    sheet: str | StrictInt | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    ending: Ending = "unknown"
    """What happened at the last row: the specimen broke, a crack appeared, or the test was
    stopped."""
    channel: Channel | None = None
    """What measured the displacement. By default the column's name and its slope decide."""
    kind: Kind | None = None
    """The kind of test. By default the file's words and the curve decide."""
    specimen: dict[str, Any] | str | None = None
    """This test's own geometry: the keys of [specimen], or the NAME of a [specimens.NAME]."""
    reduction_of_area: float | None = Field(default=None, gt=1, lt=100)
    """As the lab measured it, in %. It overrules the file's own figure."""
    section_uncertainty: float | None = Field(default=None, gt=0, le=0.2)
    """The sd of the section, as a fraction of it, if the sizes are only nominal."""
    keep: StrictBool = False
    """Use this test even if it stands out from its repeats, or from what metals do."""
    direction: StrictFloat | str | None = None
    """The angle in degrees from the rolling direction to the pull, or "RD", "DD", "TD" or "ND"."""
    fit: StrictBool = True
    """With false the test is never solved. `predict` can still be checked against it."""

    strain_rate: StrictFloat | None = Field(default=None, gt=0, allow_inf_nan=False)
    """In 1/s. Without it or the `speed`, a column of time gives the rate."""
    speed: StrictFloat | None = Field(default=None, gt=0, allow_inf_nan=False)
    """Of the grips, in mm/s."""

    def relative_to(self, folder: Path) -> Self:
        """This table with `file` looked for in `folder`, unless it is absolute."""
        return self.model_copy(update={"file": folder / self.file})

    @field_validator("force", "displacement", "sheet")
    @classmethod
    def _counted_from_one(cls, value: str | int | None) -> str | int | None:
        if isinstance(value, int) and value < 1:
            raise ValueError("columns and sheets are counted from 1")
        return value

    @field_validator("direction")
    @classmethod
    def _direction(cls, value: float | str | None) -> float | str | None:
        if value is not None:
            direction_of(value)
        return value

    @field_validator("force_unit")
    @classmethod
    def _force_unit(cls, value: str | None) -> str | None:
        return _checked_unit(value, "force", "stress")

    @field_validator("displacement_unit")
    @classmethod
    def _displacement_unit(cls, value: str | None) -> str | None:
        return _checked_unit(value, "length", "strain")

    @field_validator("encoding")
    @classmethod
    def _text_encoding(cls, value: str | None) -> str | None:
        if value is not None:
            try:
                "a".encode(codecs.lookup(value).name)
            except (LookupError, UnicodeError):
                raise ValueError(
                    f"{value!r} is not a text encoding; try utf-8, utf-16, cp1252 or shift_jis"
                ) from None
        return value


def _checked_unit(value: str | None, *quantities: Quantity) -> str | None:
    if value is not None:
        unit = find_unit(value)
        if unit is None or unit.quantity not in quantities:
            raise ValueError(f"{value!r} is not one of {symbols(*quantities)}")
    return value
