"""A field measured at scattered points, as digital image correlation exports it."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, StrictInt, model_validator

from ..errors import InputError, warn
from .tables.blocks import Block, find_blocks
from .tables.sheets import read_sheets
from .tables.units import find_unit

Positive = Annotated[float, Field(strict=True, gt=0)]
Column = str | Annotated[StrictInt, Field(ge=1)] | None

# Headings without their units, spaces and punctuation, in lower case.
_PLACE = r"(coordinates?|coord|position|pos)"
_MOVE = r"(u|d|disp|displacement)"
_BEFORE = r"(unde?f(ormed)?|ref(erence)?|initial|unverformt)"
_AFTER = r"(def(ormed)?|current|verformt)"


def _position(axis: str, when: str) -> str:
    return rf"{_PLACE}?({axis}{_PLACE}?{when}|{when}{_PLACE}?{axis}){_PLACE}?"


# The first pattern that any heading matches decides. VIC-2D has x_c in mm beside x in pixels.
_USUAL = {
    **{
        x: (_position(x, _BEFORE), f"{x}[c0]", rf"{_PLACE}?{x}{_PLACE}?", _position(x, _AFTER))
        for x in "xy"
    },
    "ux": ("uc", rf"u|u1|{_MOVE}x|x{_MOVE}"),
    "uy": ("vc", rf"v|u2|{_MOVE}y|y{_MOVE}"),
    "d": (r"d|damage|crack",),
    "alpha": (r"alpha|α|peeq|(equivalent)?plasticstrain",),
}
# GOM's programs save these headings, and each stage's own positions under them.
_GOM = {"id", "x", "y", "displacement_x", "displacement_y"}


class FieldTable(BaseModel):
    """One [[fields]] table of a study file: a map of the first test's specimen, at one moment."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    file: Path
    quantity: Literal["u", "d", "alpha"] = "u"
    at_displacement: Positive | None = None
    at_force: Positive | None = None
    """Where the force first reaches this."""
    broken: bool = False
    """Where the force has fallen to half its peak."""
    x: Column = None
    y: Column = None
    ux: Column = None
    uy: Column = None
    value: Column = None
    """The column of d or alpha."""
    scale: Positive | None = None
    """Millimetres per unit of the file. By default the headings say, or else it is 1."""
    origin: tuple[float, float] = (0.0, 0.0)
    """Where the specimen's origin is, in the file's coordinates."""
    flip_y: bool = False
    """The file's y runs downwards, as in an image."""
    angle: float = 0.0
    """Degrees by which to turn the map anticlockwise, so that the specimen is pulled along y."""
    noise_sd: Positive | None = None
    decimal: Literal[".", ","] | None = None
    positions: Literal["undeformed", "deformed"] | None = None
    """Whether x and y are those before loading. By default the headings say, or else they are."""

    @model_validator(mode="after")
    def _one_moment(self) -> Self:
        if bool(self.at_displacement) + bool(self.at_force) + self.broken != 1:
            raise ValueError("say when it was taken: one of at_displacement, at_force or broken")
        return self


@dataclass(frozen=True, eq=False)
class FieldMap:
    """`points` (count, 2) and `values` (count, 1 or 2) in the specimen's own axes and in mm."""

    points: np.ndarray
    values: np.ndarray
    columns: tuple[str, ...] = ()
    """The headings that were read."""
    rows: int = 0
    is_deformed: bool = False
    """Whether the file has the positions under load, from which the displacements were taken."""


def load_field_map(table: FieldTable) -> FieldMap:
    """Points that the correlation lost are left out: empty, both displacements exactly 0, or with
    a negative `sigma`."""
    path = table.file
    blocks = [
        b for sheet in read_sheets(path, None) for b in find_blocks(path, sheet, table.decimal)
    ]
    if len(blocks) != 1:
        raise InputError(
            f"{path} has {len(blocks)} tables of numbers. Give one table a file, one point a row"
        )
    block, moves = blocks[0], table.quantity == "u"
    keys = ("x", "y", "ux", "uy") if moves else ("x", "y", "value")
    columns = [_column(table, block, key) for key in keys]
    data = block.grid.values[block.rows]
    kept = np.isfinite(data[:, columns]).all(axis=1)
    if moves:
        kept &= data[:, columns[2:]].any(axis=1)
    for column in _named(block, "sigma"):
        kept &= ~(data[:, column] < 0)
    _warn_of_losses(path, block, int(kept.sum()))
    data = data[kept][:, columns]
    units = np.array([_unit(table, block, *pair) for pair in zip(keys, columns, strict=True)])
    cos, sin = np.cos(np.radians(table.angle)), np.sin(np.radians(table.angle))
    turn = np.diag([1, -1 if table.flip_y else 1]) @ [[cos, sin], [-sin, cos]]
    values = data[:, 2:] * units[2:]
    if table.quantity == "d" and not (np.abs(values - 0.5) <= 0.6).all():
        raise InputError(f"{path}: d must run from 0 (whole) to 1 (cracked). Rescale that column")
    points = (data[:, :2] - table.origin) * units[:2]
    if is_deformed := _is_deformed(table, block, columns[0]):
        if not moves:
            raise InputError(
                f"{path}: a map of {table.quantity} needs the positions before loading. Export "
                'those, or set positions = "undeformed" if these are'
            )
        points = points - values
    names = tuple(block.headings[i].name if i in block.headings else str(i + 1) for i in columns)
    values = values @ turn if moves else values
    return FieldMap(points @ turn, values, names, len(block.rows), is_deformed)


def is_field_map(path: Path) -> bool:
    """Whether a table in the file has columns of x and y."""
    try:
        blocks = [b for sheet in read_sheets(path, None) for b in find_blocks(path, sheet, None)]
    except InputError:
        return False
    return any(all(_usual(block, key) for key in "xy") for block in blocks)


def _is_deformed(table: FieldTable, block: Block, x: int) -> bool:
    if table.positions:
        return table.positions == "deformed"
    is_gom = {heading.label.lower() for heading in block.headings.values()} >= _GOM
    if is_gom:
        warn(
            f"{table.file}: x and y are taken as the positions under load, as GOM saves them. Set "
            'positions = "deformed" in [[fields]] to confirm that, or else "undeformed"'
        )
    return is_gom or x in _named(block, _position("x", _AFTER))


def _usual(block: Block, key: str) -> list[int]:
    """VIC-3D has X, Y, U and V in mm, beside x, y, u and v in pixels."""
    found = next(filter(None, (_named(block, pattern) for pattern in _USUAL[key])), [])
    capitals = [i for i in found if (block.headings[i].label or block.headings[i].name).isupper()]
    return capitals if len(found) == 2 and len(capitals) == 1 else found


def _warn_of_losses(path: Path, block: Block, kept: int) -> None:
    first = max(block.heading_rows, default=block.rows[0] - 1) + 1
    rows = np.count_nonzero(block.grid.widths[first:])
    if kept < 0.9 * rows:
        message = f"{path}: {rows - kept} of its {rows} rows give no valid point, and are left out"
        warn(message)


def _named(block: Block, pattern: str) -> list[int]:
    labels = {
        i: re.sub(r"\[.*?\]|\(.*?\)|[\W_]", "", h.label or h.name)
        for i, h in block.headings.items()
    }
    return [i for i, label in labels.items() if re.fullmatch(pattern, label.lower())]


def _column(table: FieldTable, block: Block, key: str) -> int:
    given, headings = getattr(table, key), block.headings
    if isinstance(given, int):
        found = [given - 1]
    elif given is not None:
        found = [i for i, heading in headings.items() if given in (heading.name, heading.label)]
    else:
        found = _usual(block, table.quantity if key == "value" else key)
    found = [i for i in found if i < block.grid.values.shape[1]]
    if len(found) != 1:
        names = ", ".join(repr(headings[i].name) for i in found or headings) or "no headings"
        raise InputError(
            f"{table.file}: {'more than one' if found else 'no'} column could be {given or key!r} "
            f'(it has {names}). Name it in [[fields]], as {key} = "heading" or its number'
        )
    if ambiguous := block.grid.notations[found[0]].ambiguous:
        raise InputError(
            f'{table.file}: "{ambiguous}" can be read two ways. Give decimal = "." or ","'
        )
    return found[0]


def _unit(table: FieldTable, block: Block, key: str, column: int) -> float:
    heading = block.headings.get(column)
    units = heading.units if heading else ()
    if key == "value":
        return next((unit.factor for unit in units if unit.quantity == "strain"), 1.0)
    if table.scale:
        return table.scale
    if heading and re.search(r"pixel|\bpx\b|\bpix\b", f"{heading.name} {heading.written}", re.I):
        raise InputError(f"{table.file} is in pixels. Give scale, in mm a pixel, in [[fields]]")
    sheet = block.grid.sheet
    above = " ".join(" ".join(sheet.loose_cells(row)) for row in range(min(block.rows[0], 50)))
    if stated := re.search(r"\blength(?: unit)? ?[:=] ?(\w+)", above, re.I):
        units = (*units, *filter(None, [find_unit(stated[1])]))
    return next((unit.factor for unit in units if unit.quantity == "length"), 1.0)
