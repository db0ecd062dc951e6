"""The sizes and results that a file states, in its text or in columns beside the readings."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence, Set
from functools import lru_cache

import numpy as np

from .channels.columns import Column
from .tables.headings import name_and_unit
from .tables.numbers import Notation, marks_of, split_unit
from .tables.units import Quantity, Unit, find_unit
from .tables.vocabulary import meanings_of, plain

Meanings = dict[Quantity, str]
# In mm, N and MPa. These ranges also tell 1,132 MPa from 1.132 MPa.
_PLAUSIBLE = {
    "length": (1e-5, 1e8),
    "area": (1e-5, 1e8),
    "modulus": (2e3, 2e6),
    "stress": (5, 5e3),
    "force": (1e-2, 1e8),
    "strain": (1e-4, 2),
    "r_value": (0.05, 20),
}


def rows_about(
    texts: Sequence[list[list[str]]], name: str, names: Set[str]
) -> tuple[list[list[list[str]]], str]:
    """Each sheet without the rows of the other tests, whose `plain` `names` are given; and the cell
    that starts the row of this one. That is its name, or else the longest end of its name."""
    firsts = {cell for rows in texts for row in rows for cell in row[:2] if cell}
    own = _key(name)
    label = min((cell for cell in firsts if own and _key(cell) == own), default="")
    ends = (row[0] for rows in texts for row in rows if row and row[0] and name.endswith(row[0]))
    label = label or max(ends, key=len, default="")

    def is_another(row: list[str]) -> bool:
        cells = [cell for cell in row[:2] if cell and (cell is row[0] or not marks_of(cell))]
        return label not in cells and any(_key(cell) in names for cell in cells)

    return [[row for row in rows if not is_another(row)] for rows in texts], label


@lru_cache(maxsize=10_000)
def _key(name: str) -> str:
    return plain(re.sub(r"\.([a-zA-Z]{3,4}|0)$", "", name[:200]))


def stated(texts: Sequence[list[list[str]]], specimen: str) -> dict[str, float]:
    """`texts` are each sheet's rows. What is given twice with different values is left open.

    In a table of several specimens, the row that starts with `specimen` is taken.
    """
    found: dict[str, set[float]] = defaultdict(set)
    for rows in texts:
        for index, cells in enumerate(rows):
            for name, value in _in_row(cells) or _under(
                cells, rows[index + 1 : index + 300], specimen
            ):
                found[name].add(float(f"{value:.9g}"))
    known = {name: min(values) for name, values in found.items() if len(values) == 1}
    if "gauge_length" in found:
        known.pop("length", None)
    return known


def labelled(
    texts: Sequence[list[list[str]]], is_label: Callable[[str], object]
) -> Iterator[list[str]]:
    """For each label, the cells that may hold its value: those under it in a row of headings, and
    the one beside it. `is_label` is given `plain` text."""
    for rows in texts:
        for number, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                label, *inline = re.split(r"\s*[:=]\s*", cell[:100], maxsplit=1)
                if not (label and is_label(plain(label))):
                    continue
                beside = [each for each in (*inline, *cells[column + 1 :]) if each][:1]
                under = [row[column] for row in rows[number + 1 : number + 3] if column < len(row)]
                is_heading = sum(map(bool, cells)) > 3 or not beside or column > 0
                is_heading &= not (any(inline) or cell.endswith(":") or any(map(marks_of, cells)))
                yield [*filter(None, under * is_heading), *beside]


def in_columns(columns: Iterable[Column]) -> dict[Column, tuple[str, float]]:
    """The columns that hold one value, in their first row or in all."""
    found = {}
    for column in columns:
        if column.unit and (name := meanings_of(column.heading.label).get(column.unit.quantity)):
            values = column.recorded[~np.isnan(column.recorded)]
            if len(values) and values[0] > 0 and np.ptp(values) == 0:
                found[column] = name, float(values[0] * column.unit.factor)
    return found


def _in_row(cells: list[str]) -> list[tuple[str, float]]:
    """A label, then its value, with the unit before it, after it, or in the label."""
    parts = [part for cell in cells for part in _parts(cell) if part]
    found = []
    for index, part in enumerate(parts):
        meanings, unit = _label(part)
        if meanings:
            rest = parts[index + 1 : index + 3]
            if rest and not marks_of(rest[0]) and find_unit(rest[0]):
                rest.reverse()
            if rest:
                after = find_unit(rest[1]) if len(rest) > 1 else None
                found += _measure(meanings, rest[0], after or unit)
    return found


def _label(text: str) -> tuple[Meanings, Unit | None]:
    label, unit = name_and_unit(text)
    # A lone "A" is an area here, and no ampere.
    return (meanings_of(label), unit) if label else (meanings_of(text), None)


def _parts(cell: str) -> list[str]:
    match = re.fullmatch(r"(.*?[^\s:=])[\s:=]+([\d.,]+) ?([^\d\s]\S{0,6})?", cell.replace('"', ""))
    return [part or "" for part in match.groups()] if match else [cell.rstrip(":= ")]


def _under(cells: list[str], below: list[list[str]], specimen: str) -> Iterator[tuple[str, float]]:
    """Labels side by side, over a row of units if they hold none, and a row for each specimen."""
    if any(marks_of(cell) for cell in cells):
        return
    for column, cell in enumerate(cells):
        meanings, unit = _label(cell)
        if not meanings:
            continue
        rows = [row for row in below if any(row)]
        if rows and column < len(rows[0]) and not marks_of(rows[0][column]):
            unit, rows = find_unit(rows[0][column]) or unit, rows[1:]
        count = next((i for i, row in enumerate(rows) if not _has_number(row, column)), len(rows))
        own = [row for row in rows[:count] if specimen and specimen in row[:2]]
        for row in own or rows[:count]:
            yield from _measure(meanings, row[column], unit)


def _has_number(row: list[str], column: int) -> bool:
    return column < len(row) and bool(marks_of(row[column])) and not _in_row(row)


def _measure(meanings: Meanings, text: str, unit: Unit | None) -> list[tuple[str, float]]:
    number, suffix = split_unit(text)
    unit = find_unit(suffix) or unit or (find_unit("-") if "r_value" in meanings.values() else None)
    if not unit or not (name := meanings.get(unit.quantity)):
        return []
    marks = ["," if number.rfind(",") > number.rfind(".") else "."]
    # No specimen measures thousands, so in a size a lone mark is the decimal one.
    if unit.quantity in ("stress", "force") and re.fullmatch(r"\d{1,3}[.,]\d{3}", number):
        marks = [",", "."]
    low, high = _PLAUSIBLE.get(name) or _PLAUSIBLE[unit.quantity]
    values = [(Notation(mark).number(number) or 0) * unit.factor for mark in marks]
    values = [value for value in values if low < value < high]
    return [(name, values[0])] if len(values) == 1 else []
