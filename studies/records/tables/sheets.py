"""A file as rows of cells, whether it is text or a workbook."""

import csv
import io
import itertools
import re
import zipfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...errors import InputError
from .decoding import decode, read_bytes
from .numbers import Cell, looks_numeric, tidy

MAX_ROWS = 5_000_000
MAX_COLUMNS = 16_000
MAX_CELLS = 60_000_000
MAX_UNPACKED_BYTES = 1000 * 2**20
_MAX_LINE = 100_000

SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_WORDS = re.compile(r'"([^"]*)"|([^ \t\u3000]+)')


@dataclass(frozen=True)
class Sheet:
    """`rows` are a text's lines, to be split at `separator`, or a worksheet's cells. They start
    `offset` columns into the file's own, if this is one of several tests side by side."""

    name: str
    form: str
    rows: Sequence[Any]
    separator: str | None = None
    offset: int = 0

    def cells(self, row: int) -> list[Cell]:
        return self.block([row])[0]

    def block(self, rows: Sequence[int]) -> list[list[Cell]]:
        if self.separator:
            return [split(self.rows[row], self.separator) for row in rows]  # pyright: ignore
        return [[c if type(c) is float else _cell(c) for c in self.rows[row]] for row in rows]

    def loose_cells(self, row: int) -> list[str]:
        """The cells of a row outside the table, which may have a separator of its own."""
        if not self.separator:
            return [tidy(str(cell)) for cell in self.cells(row)]
        line = self.rows[row][:20_000]
        separator = next((mark for mark in "\t;|" if mark in line), None)
        if not separator and (re.search(r"\D,|,\D", line) or line.count(",") > 1):
            separator = ","
        return [tidy(cell) for cell in (split(line, separator) if separator else [line])]

    def place(self, row: int) -> str:
        return f"line {row + 1}" if not self.name else f"sheet {self.name!r}, row {row + 1}"


def sample(count: int, size: int = 400) -> range:
    """Rows from all over a table."""
    return range(0, count, count // size | 1)


def split(line: str, separator: str) -> list[str]:
    if separator == " ":
        return [quoted or word for quoted, word in _WORDS.findall(line)]
    if '"' in line:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return line.split(separator)


def read_sheets(path: Path, encoding: str | None) -> list[Sheet]:
    return sheets_in(read_bytes(path), path, encoding)


def sheets_in(data: bytes, path: Path, encoding: str | None) -> list[Sheet]:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _worksheets(data, path)
    if data.startswith((b"\x1f\x8b", b"%PDF")):
        raise InputError(f"{path} is a packed file or a PDF. Give the test as text or a workbook")
    text, encoding = decode(data, path, encoding)
    if not text or text.isspace():
        raise InputError(f"{path} is empty. Export the test again")
    if re.match(r"\s*<(\?xml|!doctype|html|table)", text[:200], re.I):
        raise InputError(f"{path} is XML or HTML. Save it as CSV or as an xlsx workbook")
    check_size(path, text.count("\n"), 1)
    lines = text.split("\n")
    if max(map(len, lines)) > _MAX_LINE:
        raise InputError(
            f"{path} has a line of over {_MAX_LINE} characters. Give one reading a line"
        )
    if '"' in text:
        _join_quoted(lines)
    return [_text_sheet("", f"{encoding} text", lines)]


def check_size(path: str | Path, rows: int, columns: int) -> None:
    for count, limit, what in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise InputError(
                f"{path} spans {count:,} {what}, over the limit of {limit:,}. "
                "Export fewer channels, or fewer rows"
            )


def _text_sheet(name: str, form: str, lines: list[str]) -> Sheet:
    some = [lines[row][:2000] for row in sample(len(lines), 200)]
    # A spreadsheet that took each line for one cell saves it in quotes.
    if sum(bool(re.fullmatch(r'"[^"]*[,;\t][^"]*"', line)) for line in some) > len(some) / 2:
        lines = [re.sub(r'^"(.*)"$', r"\1", line).replace('""', '"') for line in lines]
        some = [line.strip('"') for line in some]
    counts = {mark: sum(_separates(line, mark) for line in some) for mark in SEPARATORS}
    separator = next(mark for mark in SEPARATORS if counts[mark] >= max(counts.values()) / 2)
    return Sheet(name, f"{form}, separated by {SEPARATORS[separator]}", lines, separator)


def _separates(line: str, separator: str) -> bool:
    # In "0,1 2,5 3,0" the commas are decimal marks.
    if separator == "," and len(words := line.split()) > 1 and all(map(looks_numeric, words)):
        return False
    return sum(map(looks_numeric, split(line, separator)[:50])) >= 2


def _join_quoted(lines: list[str]) -> None:
    """A quoted cell may hold line breaks. Empty lines stand in, to keep the line numbers."""
    odd = [row for row, line in enumerate(lines) if line.count('"') % 2]
    for first, last in itertools.pairwise(odd):
        opens = re.search(r'(^|[,;\t])"[^"]*$', lines[first])
        if last - first < 6 and opens and re.match(r'[^"]*"([,;\t]|$)', lines[last]):
            joined = " ".join(lines[first : last + 1])
            lines[first : last + 1] = [""] * (last - first) + [joined]


def _cell(value: object) -> Cell:
    return float(value) if type(value) is int else str(value)


def _worksheets(data: bytes, path: Path) -> list[Sheet]:
    from python_calamine import CalamineWorkbook

    def read() -> list[tuple[str, list[list[Any]]]]:
        if data.startswith(b"PK"):
            _check_archive(data, path)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = ((name, book.get_sheet_by_name(name)) for name in book.sheet_names)
        return [(name, sheet.to_python(skip_empty_area=False)) for name, sheet in sheets]

    return [_worksheet(name, rows) for name, rows in _or_damaged(read, path)]


def _worksheet(name: str, rows: list[list[Any]]) -> Sheet:
    if rows and len(rows[0]) == 1:  # Text that was opened without being split into columns.
        return _text_sheet(name, "workbook", [str(row[0]) for row in rows])
    return Sheet(name, "workbook", rows)


def _or_damaged(read: Callable[[], Any], path: Path) -> Any:
    try:
        return read()
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # A panic in the compiled reader is no `Exception`.
        raise InputError(
            f"{path} cannot be opened as a workbook ({error}). It may be damaged or have a "
            "password: save it again as xlsx or CSV"
        ) from None


def _check_archive(data: bytes, path: Path) -> None:
    """The reader fills the whole rectangle of a sheet, so one far cell could exhaust the memory."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{path} unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**20} MB. "
                "Export the test as CSV"
            )
        for name in archive.namelist():
            if "worksheets/" in name and name.endswith(".xml"):
                rows, columns, tail = 0, 1, b""
                with archive.open(name) as member:
                    while chunk := member.read(2**22):
                        text, tail = tail + chunk, chunk[-40:]
                        rows = max(rows, 0, *map(int, re.findall(rb'row r="(\d{1,9})"', text)))
                        # Cells that are only formatted close at once, and take no room.
                        far = set(re.findall(rb' r="([A-Z]{2,3})\d+"[^>/]*>', text))
                        columns = max(columns, 1, *map(_column_number, far))
                check_size(path, rows, columns)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
