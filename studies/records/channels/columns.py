"""A table's columns: their names, roles and units."""

import difflib
import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...errors import InputError, Unsaid
from ..tables.blocks import Block
from ..tables.headings import Heading
from ..tables.numbers import Notation
from ..tables.units import Quantity, Unit, find_unit, symbols
from ..tables.vocabulary import Role, is_true_value, plain, role_of
from .signals import without_sentinels


@dataclass(frozen=True, eq=False)
class Column:
    number: int
    heading: Heading
    notation: Notation
    recorded: np.ndarray

    @cached_property
    def values(self) -> np.ndarray:
        return without_sentinels(self.recorded)

    @cached_property
    def role(self) -> Role | None:
        role = role_of(self.heading.label)
        if self.is_local:
            return "other"
        group = role_of(self.heading.group)
        if role in ("displacement", "strain") and group in ("extensometer", "crosshead"):
            return group
        # As in "Load-line displacement".
        return "displacement" if role == "force" and self.quantity == "length" else role

    @property
    def is_local(self) -> bool:
        """Whether it belongs to a short gauge at the crack."""
        return bool(re.match(r"lo[ck]al", plain(self.heading.group)))

    @cached_property
    def is_true(self) -> bool:
        """Whether it holds true stress or logarithmic strain."""
        is_ratio = self.role in ("stress", "strain") or self.quantity in ("stress", "strain")
        is_plain = self.quantity in ("force", "length")
        return is_ratio and not is_plain and is_true_value(self.heading.label)

    @property
    def units(self) -> tuple[Unit, ...]:
        in_cells = filter(None, [find_unit(self.notation.unit)])
        return tuple(dict.fromkeys((*self.heading.units, *in_cells)))

    @property
    def unit(self) -> Unit | None:
        return self.units[0] if len(self.units) == 1 else None

    @property
    def quantity(self) -> Quantity | None:
        return self.unit.quantity if self.unit else None

    @property
    def scaled(self) -> np.ndarray:
        return self.values * (self.unit.factor if self.unit else 1)

    def __str__(self) -> str:
        name = f" ({self.heading.name[:60]!r})" if self.heading.name else ""
        return f"column {self.number}{name}"


def columns_of(block: Block) -> list[Column]:
    values, headings = block.grid.values[block.rows], block.headings
    width = values.shape[1]
    if _has_unnamed_row_numbers(values, headings):
        headings = {index + 1: heading for index, heading in headings.items()}
    found = []
    for index in range(max(width, len(headings))):
        notation = block.grid.notations[index] if index < width else Notation()
        recorded = values[:, index] if index < width else np.full(len(values), np.nan)
        number = block.grid.sheet.offset + index + 1
        found.append(Column(number, headings.get(index, Heading()), notation, recorded))
    return [c for c in found if c.heading.name or not np.isnan(c.recorded).all()]


def _has_unnamed_row_numbers(values: np.ndarray, headings: dict[int, Heading]) -> bool:
    """R numbers the rows and writes no name for that, so every name is one place to the left."""
    is_short = len(headings) == values.shape[1] - 1 and not np.isnan(values[:, -1]).all()
    counts = np.array_equal(values[:, 0], 1 + np.arange(len(values)))
    return is_short and counts and bool(headings[0].units or role_of(headings[0].label))


def engineering_first(columns: list[Column]) -> list[Column]:
    """True values count only where there are no others."""
    plain_ones = [column for column in columns if not column.is_true]
    return plain_ones if any(column.role for column in plain_ones) else columns


def setting(key: str) -> str:
    return f"{key} in [[data]] (--{key.replace('_', '-')} on the command line)"


def listing(columns: list[Column]) -> str:
    return ", ".join(map(str, columns[:20])) + (", ..." if len(columns) > 20 else "")


def named_column(where: str, columns: list[Column], wanted: str | int, key: str) -> Column:
    """By number, by its exact name, or by its name without case, accents and unit."""
    text = plain(str(wanted))
    for matches in (
        lambda c: c.heading.name == wanted or c.number == wanted,
        lambda c: text and text in (plain(c.heading.name), plain(c.heading.label)),
        lambda c: text and text == plain(f"{c.heading.name} {c.heading.written}"),
        lambda c: text == str(c.number),
        lambda c: text and f" {text} " in f" {plain(c.heading.name)} ",
    ):
        found = [column for column in columns if matches(column)]
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(
                f"{where}: {wanted!r} could be {listing(found)}. Give its number as {setting(key)}"
            )
    close = difflib.get_close_matches(str(wanted), [c.heading.name for c in columns], 1)
    hint = f"Did you mean {close[0]!r}? " if close else ""
    raise InputError(
        f"{where} has no column {wanted!r} for the {key}. {hint}It has {listing(columns)}"
    )


def agree(first: np.ndarray, second: np.ndarray, tolerance: float = 0.02) -> bool:
    """Whether two channels are one but for their zero and their sign."""
    both = ~np.isnan(first + second)
    if both.sum() < 0.9 * max(np.sum(~np.isnan(first)), np.sum(~np.isnan(second)), 1):
        return False
    first, second = first[both], second[both]
    return min(np.ptp(first - second), np.ptp(first + second)) <= tolerance * np.ptp(first)


def unit_of(
    where: str, column: Column, given: str | None, key: str, quantities: tuple[Quantity, Quantity]
) -> Unit:
    """The unit that the user gives, or else the file's."""
    unit = find_unit(given) if given else column.unit
    if unit and unit.quantity in quantities:
        return unit
    # Metals break at under 100%, and few at under 1%.
    is_bare = not (column.units or column.heading.written)
    is_strain = role_of(column.heading.label) == quantities[1] == "strain"
    if is_bare and is_strain and np.nanmax(abs(column.values)) < 1:
        return Unit("mm/mm", "strain", 1.0)
    if len(column.units) > 1:
        cause = f"has two units, {' and '.join(unit.symbol for unit in column.units)}"
    elif unit or column.heading.written:
        cause = f"is in {(unit.symbol if unit else column.heading.written)[:20]!r}"
        cause += f", which is no known unit of {' or '.join(quantities)}"
    else:
        cause = "has no unit that is known"
    raise Unsaid(
        f"{where}: {column} {cause}. Give {setting(key + '_unit')}: one of {symbols(*quantities)}",
        f"the unit of the {key} (--{key}-unit)",
    )
