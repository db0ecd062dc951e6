"""The specimen's dimensions, from whatever text stands around the readings."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass

from ..errors import InputError
from .tables.headings import name_and_unit
from .tables.numbers import Notation, marks_of, split_unit, tidy
from .tables.sheets import Sheet, split
from .tables.units import Unit, find_unit
from .tables.vocabulary import dimension_of


@dataclass(frozen=True)
class Dimensions:
    """In mm and mm². Each is None where it is not known."""

    diameter: float | None = None
    width: float | None = None
    thickness: float | None = None
    gauge_length: float | None = None
    parallel_length: float | None = None
    area: float | None = None

    def __post_init__(self) -> None:
        for name, size in asdict(self).items():
            if size is not None and not 1e-6 < size < 1e9:
                raise InputError(f"the {name.replace('_', ' ')} is {size:g}. Give a size in mm")

    @property
    def section(self) -> float | None:
        if self.diameter:
            return math.pi / 4 * self.diameter**2
        return self.width * self.thickness if self.width and self.thickness else self.area


def loose_cells(sheet: Sheet, row: int) -> list[str]:
    """The cells of a row outside the table, which may have a separator of its own."""
    if not sheet.separator:
        return [tidy(str(cell)) for cell in sheet.cells(row)]
    line = sheet.rows[row][:2000]
    separator = next((mark for mark in "\t;|" if mark in line), None)
    if not separator and (re.search(r"\D,|,\D", line) or line.count(",") > 1):
        separator = ","
    return [tidy(cell) for cell in (split(line, separator) if separator else [line])]


def find_dimensions(texts: Sequence[list[list[str]]], specimen: str) -> Dimensions:
    """`texts` are each sheet's rows. A dimension given twice with different values is left open.

    In a table of several specimens, the row that starts with `specimen` is taken.
    """
    found: dict[str, set[float]] = defaultdict(set)
    for rows in texts:
        for index, cells in enumerate(rows):
            for name, value in _in_row(cells) or _under(
                cells, rows[index + 1 : index + 60], specimen
            ):
                found[name].add(float(f"{value:.9g}"))
    known = {name: values.pop() for name, values in found.items() if len(values) == 1}
    if (length := known.pop("length", None)) and "gauge_length" not in found:
        known["gauge_length"] = length
    return Dimensions(**_one_shape(known))


def _one_shape(known: dict[str, float]) -> dict[str, float]:
    """Some machines list a diameter and a width whatever the shape. The area tells which holds."""
    if not {"diameter", "width", "thickness"} <= set(known):
        return known
    area = known.get("area", 0.0)
    is_round = math.isclose(math.pi / 4 * known["diameter"] ** 2, area, rel_tol=0.02)
    is_flat = math.isclose(known["width"] * known["thickness"], area, rel_tol=0.02)
    wrong = (() if is_round else ("diameter",)) + (() if is_flat else ("width", "thickness"))
    return {name: value for name, value in known.items() if name not in wrong}


def _in_row(cells: list[str]) -> list[tuple[str, float]]:
    """A label, then its value, with the unit before it, after it, or in the label."""
    parts = [part for cell in cells for part in _parts(cell) if part]
    found = []
    for index, part in enumerate(parts):
        label, unit = name_and_unit(part)
        if name := dimension_of(label):
            rest = parts[index + 1 : index + 3]
            if rest and not marks_of(rest[0]) and find_unit(rest[0]):
                rest.reverse()
            if rest:
                after = find_unit(rest[1]) if len(rest) > 1 else None
                found += _measure(name, rest[0], after or unit)
    return found


def _parts(cell: str) -> list[str]:
    match = re.fullmatch(r"(.*?[^\s:=])[\s:=]+([\d.,]+) ?([^\d\s]\S{0,6})?", cell.replace('"', ""))
    return [part or "" for part in match.groups()] if match else [cell.rstrip(":= ")]


def _under(cells: list[str], below: list[list[str]], specimen: str) -> Iterator[tuple[str, float]]:
    """Labels side by side, over a row of units if they hold none, and a row for each specimen."""
    if any(marks_of(cell) for cell in cells):
        return
    for column, cell in enumerate(cells):
        label, unit = name_and_unit(cell)
        if not (name := dimension_of(label)):
            continue
        rows = [row for row in below if any(row)]
        if rows and column < len(rows[0]) and not marks_of(rows[0][column]):
            unit, rows = find_unit(rows[0][column]) or unit, rows[1:]
        count = next((i for i, row in enumerate(rows) if not _has_number(row, column)), len(rows))
        own = [row for row in rows[:count] if specimen and specimen in row[:2]]
        for row in own or rows[:count]:
            yield from _measure(name, row[column], unit)


def _has_number(row: list[str], column: int) -> bool:
    return column < len(row) and bool(marks_of(row[column]))


def _measure(name: str, text: str, unit: Unit | None) -> list[tuple[str, float]]:
    number, suffix = split_unit(text)
    unit = find_unit(suffix) or unit
    if not unit or unit.quantity != ("area" if name == "area" else "length"):
        return []
    # No specimen measures thousands, so a lone mark is the decimal one.
    value = Notation("," if number.rfind(",") > number.rfind(".") else ".").number(number)
    return [(name, value * unit.factor)] if value and 1e-5 < value * unit.factor < 1e8 else []
