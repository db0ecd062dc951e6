"""Cells to numbers, with either decimal mark, grouped thousands, or a unit beside them."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from .units import find_unit

Cell = str | float

NUMBER, EMPTY, TEXT = range(3)

_EXPONENT = r"(?:[eEdD][-+]?\d+)?"
_WRITTEN = {
    mark: re.compile(
        rf"[-+]?(?:(?:[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        + _EXPONENT
    )
    for mark, group in (".,", ",.")
}
_WITH_UNIT = re.compile(r"(.*\d) ?([^\d\s.,][^\s]{0,7})")
_NO_VALUE = re.compile(r"|-+|\*+|\?+|[-+]?(nan|inf|infinity|∞)|n/?a|n\.a\.|null|none|#\S*", re.I)


def tidy(cell: str) -> str:
    cell = cell.strip()
    return cell if cell.isascii() else unicodedata.normalize("NFKC", cell).replace("−", "-")


def split_unit(cell: str) -> tuple[str, str]:
    """ "12.5 mm" as "12.5" and "mm"; anything else as itself and ""."""
    match = _WITH_UNIT.fullmatch(cell) if len(cell) < 40 else None
    return (match[1], match[2]) if match and match[2] != "-" and find_unit(match[2]) else (cell, "")


def marks_of(cell: str) -> str:
    """The decimal marks with which `cell` is a number: none, one or both."""
    return "".join(mark for mark, pattern in _WRITTEN.items() if pattern.fullmatch(cell))


def looks_numeric(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(cell and marks_of(split_unit(tidy(cell))[0]))


@dataclass(frozen=True)
class Notation:
    """How one column writes its numbers. `ambiguous` is a cell that could be read in two ways."""

    mark: str = "."
    unit: str = ""
    ambiguous: str | None = None

    def number(self, cell: Cell) -> float | None:
        """NaN for a cell with no value, and None for text."""
        if not isinstance(cell, str):
            return float(cell)
        cell = tidy(cell).removesuffix(self.unit).rstrip()
        if _WRITTEN[self.mark].fullmatch(cell):
            digits = re.sub(rf"[^-+\deEdD{self.mark}]", "", cell)
            return float(digits.replace(",", ".").lower().replace("d", "e"))
        return math.nan if _NO_VALUE.fullmatch(cell) else None

    def column(self, cells: Sequence[Cell]) -> tuple[np.ndarray, np.ndarray]:
        """The values, NaN where there is none, and each cell's kind."""
        with suppress(ValueError, TypeError):
            values = np.fromiter(map(float, self._for_python(cells)), float, len(cells))
            finite = np.isfinite(values)
            return np.where(finite, values, np.nan), np.where(finite, NUMBER, EMPTY)
        known = {cell: self.number(cell) for cell in set(cells)}
        numbers = [known[cell] for cell in cells]
        values = np.array(numbers, float)
        values[np.isinf(values)] = np.nan
        text = np.array([number is None for number in numbers])
        # The same word row after row is a logger's way to say that a channel has no value.
        again = np.array([a == b for a, b in zip(cells, [None, *cells], strict=False)])
        text &= ~(again | np.append(again[1:], False))
        return values, np.where(text, TEXT, np.where(np.isnan(values), EMPTY, NUMBER))

    def _for_python(self, cells: Sequence[Cell]) -> Sequence[Cell]:
        if self.mark == ".":
            return cells
        text = "\0".join(cells)  # pyright: ignore[reportArgumentType, reportCallIssue]
        if "." in text:
            raise ValueError
        return text.replace(",", ".").split("\0")


def notations(columns: Sequence[Sequence[Cell]], decimal: str | None) -> list[Notation]:
    """From a sample of each column. One that does not show its mark follows the others."""
    split = [[split_unit(tidy(c)) for c in column if isinstance(c, str)] for column in columns]
    votes = [Counter(marks_of(number) for number, _ in column) for column in split]
    shown = {mark for vote in votes for mark in ".," if vote[mark] > vote[_other(mark)]}
    found = []
    for column, cells, vote in zip(columns, split, votes, strict=True):
        numbers = [number for number, _ in cells if marks_of(number)]
        units = Counter(unit for number, unit in cells if marks_of(number)).most_common(1)
        own = {mark for mark in ".," if vote[mark] > vote[_other(mark)]} or shown
        mark = decimal or ("," if own == {","} else ".")
        ambiguous = _mangled(column, numbers, mark)
        if not (decimal or len(own) == 1):
            ambiguous = ambiguous or _two_ways(numbers)
        found.append(Notation(mark, units[0][0] if units else "", ambiguous))
    return found


def _other(mark: str) -> str:
    return "," if mark == "." else "."


def _two_ways(numbers: list[str]) -> str | None:
    """ "1,234" always. "1.234" only where it follows whole hundreds, as a thousand would."""
    hundreds = any(re.fullmatch(r"-?\d{3}", number) for number in numbers)
    return next((n for n in numbers if "," in n or (hundreds and "." in n)), None)


def _mangled(column: Sequence[Cell], numbers: list[str], mark: str) -> str | None:
    """A spreadsheet set to the other decimal mark keeps 0.123 as text, and makes 1234 of 1.234."""
    converted = [cell for cell in column if not isinstance(cell, str) and abs(cell) >= 1000]
    kept = [number for number in numbers if re.fullmatch(rf"-?0[{mark}]\d{{3,}}", number)]
    whole = len(converted) > 2 and all(float(cell).is_integer() for cell in converted)
    return kept[0] if whole and len(kept) > 2 else None
