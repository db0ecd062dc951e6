"""The tests that one file holds: on several sheets, side by side, or one under another."""

import difflib
import hashlib
import itertools
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from ..errors import InputError
from .channels.columns import columns_of, setting
from .channels.displacements import displacement_candidates
from .channels.forces import force_candidates
from .channels.side_by_side import panels_by_roles
from .stated import labelled
from .tables.blocks import FEWEST_ROWS, Block, find_blocks
from .tables.data_table import DataTable
from .tables.decoding import read_bytes
from .tables.panels import Panel, panels_by_headings
from .tables.sheets import Sheet, sheets_in
from .tables.vocabulary import is_name_label, plain

_MOST_TEXT_ROWS = 300
# A sheet of specimen data has a row a test.
_MOST_SPECIMENS = 3000
_MOST_LISTED = 12
# A displacement starts again if it leaps by this fraction of the table's travel, or falls to this
# fraction of its own test's.
_RESTART = 0.3
# A test travels at least this fraction as far as the longest in its table.
_SHORTEST = 0.05

Text = list[list[str]]


@dataclass(eq=False)
class Entry:
    """One test's table. `where` starts a message about it. A `panel` is read only when asked for.
    `found` has the tables of the sheet, or why it cannot be read."""

    sheet: Sheet
    where: str
    decimal: str | None = None
    panel: Panel | None = None
    own: Block | None = None
    found: list[Block] | InputError | None = None
    name: str = ""

    @classmethod
    def unreadable(cls, path: Path, error: InputError) -> "Entry":
        return cls(Sheet("", "", []), str(path), found=error)

    @cached_property
    def block(self) -> Block:
        if isinstance(self.found, InputError):
            raise self.found
        if self.own:
            return self.own
        self.found = _tables(self.where, self.sheet, self.decimal)
        if len(curves := _curves(self.found)) > 1:
            raise InputError(f"{self.where}: these columns hold several tests. Give each its own")
        if not curves:
            raise InputError(f"{self.where}: it has no readings")
        return curves[0]

    @cached_property
    def text(self) -> Text:
        """The rows between this table and its neighbours. What follows it may be the next one's."""
        block, rows = self.block, self.block.rows
        assert isinstance(self.found, list)
        long = [b.rows for b in self.found if len(b.rows) >= len(rows) / 5]
        start = max((other[-1] + 1 for other in long if other[-1] < rows[0]), default=0)
        above = [r for r in range(start, rows[0])[:_MOST_TEXT_ROWS] if r not in block.heading_rows]
        is_last = all(other[0] <= rows[0] for other in long)
        below = range(rows[-1] + 1, len(self.sheet.rows))[:_MOST_TEXT_ROWS] if is_last else ()
        if not self.panel:
            return [self.sheet.loose_cells(row) for row in (*above, *below)]
        filled = (row for row in below if block.grid.widths[row])
        return [*self.panel.preamble, *map(self.sheet.loose_cells, filled)]


@dataclass(eq=False)
class Contents:
    """`known` keeps what has been worked out of the whole file."""

    path: Path
    sheets: list[Sheet]
    entries: list[Entry]
    known: dict[str, object] = field(default_factory=dict)

    @cached_property
    def notes(self) -> list[Text]:
        """The rows of each sheet that holds no test."""
        taken = {entry.sheet.name for entry in self.entries}
        most = _MOST_TEXT_ROWS if len(self.entries) == 1 else _MOST_SPECIMENS
        sheets = [s for s in self.sheets if s.name not in taken and len(s.rows) < most]
        return [[sheet.loose_cells(row) for row in range(len(sheet.rows))] for sheet in sheets]

    def matching(self, test: DataTable) -> list[Entry]:
        """Those that the table's `sheet`, the number of its `force` and its `name` leave."""
        if not self.entries:
            raise InputError(
                f"{self.path} has no table of at least {FEWEST_ROWS} rows with two columns of "
                "numbers. Export the raw readings, with force and displacement, and not only the "
                "results"
            )
        found = self.entries if test.sheet is None else self._on_sheet(test.sheet)
        if test.name is not None and len(self.entries) > 1:
            named = [entry for entry in self.entries if entry.name == test.name]
            named = named or [e for e in self.entries if plain(e.name) == plain(test.name)]
            named = named or [e for e in self.entries if test.name.endswith(f"/{e.name}")]
            if named and (both := [entry for entry in named if entry in found]):
                return both
            if named or len(self._with_force(found, test)) > 1:
                close = difflib.get_close_matches(test.name, [entry.name for entry in found], 1)
                hint = f"Did you mean {close[0]!r}?" if close else f"It has {names_of(found)}"
                there = " on that sheet" * (test.sheet is not None)
                raise InputError(f"{self.path} has no test {test.name!r}{there}. {hint}")
        return self._with_force(found, test)

    def chosen(self, test: DataTable) -> Entry:
        first, *others = found = self.matching(test)
        if others:
            how = "tests"
            if all(each.panel and each.sheet.name == first.sheet.name for each in found):
                how = "specimens side by side"
            starts = [e.sheet.place(e.own.rows[0]) for e in found[:_MOST_LISTED] if e.own]
            raise InputError(
                f"{self.path} holds {len(found)} {how}: {names_of(found)}. "
                + f"They start at {'; '.join(starts)}. " * (len(starts) == len(found))
                + f"Choose one by its {setting('name')}, or by --sheet. `fractune init` takes all"
            )
        return first

    def in_own_columns(self, entry: Entry, column: str | int | None) -> str | int | None:
        """The number of another test's column stands for the like column of this test."""
        if entry.panel and str(column).isdecimal():
            for other in self.entries:
                if other.sheet.name == entry.sheet.name and other.panel and _has(other, column):
                    return int(str(column)) - other.panel.anchor + entry.panel.anchor
        return column

    def _with_force(self, found: list[Entry], test: DataTable) -> list[Entry]:
        if len(found) < 2 or test.force is None or not any(entry.panel for entry in found):
            return found
        if str(test.force).isdecimal():
            return [entry for entry in found if not entry.panel or _has(entry, test.force)] or found
        wanted = f" {plain(str(test.force))} "
        return [
            entry
            for entry in found
            if any(wanted in f" {plain(h.name)} " for h in entry.block.headings.values())
        ] or found

    def _on_sheet(self, wanted: str | int) -> list[Entry]:
        sheets = self.sheets
        if not sheets[0].name:
            if str(wanted) not in map(str, range(1, len(self.entries) + 1)):
                raise InputError(
                    f"{self.path} is text with {len(self.entries)} test(s), so it has no sheet "
                    f"{wanted!r}"
                )
            is_one_table = self.entries[0].panel and int(wanted) == 1
            return self.entries if is_one_table else [self.entries[int(wanted) - 1]]
        named = [s for s in sheets if isinstance(wanted, str) and plain(s.name) == plain(wanted)]
        named = named or [s for number, s in enumerate(sheets, 1) if str(number) == str(wanted)]
        if not named:
            names = ", ".join(repr(sheet.name) for sheet in sheets)
            raise InputError(f"{self.path} has no sheet {wanted!r}. It has {names}")
        if found := [entry for entry in self.entries if entry.sheet.name == named[0].name]:
            return found
        # It was passed over for a longer table, or for one with known headings.
        decimal = self.entries[0].decimal
        return _contents(self.path, named[:1], decimal).matching(DataTable(file=self.path))


# The last file of several tests, since a study reads it once for each of them.
_last: dict[tuple[object, ...], Contents] = {}


def contents_of(test: DataTable) -> Contents:
    data = read_bytes(test.file)
    key = test.file, hashlib.sha1(data).digest(), test.encoding, test.decimal
    if found := _last.get(key):
        return found
    found = _contents(test.file, sheets_in(data, test.file, test.encoding), test.decimal)
    if len(found.entries) > 1:
        _last.clear()
        _last[key] = found
    return found


def names_of(entries: list[Entry]) -> str:
    more = f" and {len(entries) - _MOST_LISTED} more" * (len(entries) > _MOST_LISTED)
    return ", ".join(entry.name for entry in entries[:_MOST_LISTED]) + more


def is_curve(block: Block, named: bool = False) -> bool:
    """With `named`, a column of lengths does not count as a displacement by its unit alone."""
    columns = columns_of(block)
    travels = [column for column in displacement_candidates(columns) if column.role or not named]
    return bool(force_candidates(columns) and travels)


def _has(entry: Entry, column: str | int | None) -> bool:
    return bool(entry.panel and entry.sheet.offset < int(str(column)) <= entry.panel.stop)


def _contents(path: Path, sheets: list[Sheet], decimal: str | None) -> Contents:
    entries: list[Entry] = []
    for sheet in sheets:
        panels, blocks = panels_by_headings(sheet), []
        try:
            blocks = [] if panels else _tables(str(path), sheet, decimal)
        except InputError as error:
            entries.append(Entry(sheet, str(path), decimal, found=error))
        if len(curves := _curves(blocks)) == 1:
            panels = panels_by_roles(curves[0])
        entries += [Entry(panel.sheet, str(path), decimal, panel) for panel in panels]
        entries += [Entry(sheet, str(path), decimal, None, b, blocks) for b in blocks if not panels]
    has_panels = any(entry.panel for entry in entries)
    curves = _curves([entry.own for entry in entries if entry.own], has_panels)
    entries = [entry for entry in entries if not entry.own or entry.own in curves]
    _name(path, entries)
    return Contents(path, sheets, entries)


def _tables(where: str, sheet: Sheet, decimal: str | None) -> list[Block]:
    return [part for block in find_blocks(where, sheet, decimal) for part in _tests_in(block)]


def _curves(blocks: list[Block], has_others: bool = False) -> list[Block]:
    """Without the tables of results, which have a row a specimen, and may well name a force and a
    strain. `has_others` says that the file has tests besides."""
    if len(blocks) + has_others < 2:
        return blocks
    curves = [block for block in blocks if is_curve(block)]
    named = [b for b in curves if is_curve(b, named=True) and not b.is_a_list]
    curves = named if has_others else named or curves or blocks
    longest = max((len(block.rows) for block in curves), default=0)
    fewest = 50 if has_others else min(longest / 5, 50)
    return [block for block in curves if len(block.rows) >= fewest]


def _name(path: Path, entries: list[Entry]) -> None:
    """By the title of the test, or else by its sheet or file and its place there."""
    if len(entries) == 1:
        entries[0].name = path.name
        return
    for sheet, group in itertools.groupby(entries, lambda entry: entry.sheet.name):
        members = list(group)
        titles = [_title(entry) if len(members) > 1 else "" for entry in members]
        titles = titles if len(set(titles)) > 1 else [""] * len(members)
        for number, (entry, title) in enumerate(zip(members, titles, strict=True), 1):
            entry.name = title or (sheet or path.stem) + f"-{number}" * (len(members) > 1)
    counts, seen = Counter(entry.name for entry in entries), Counter[str]()
    recurring = {entry.sheet.name for entry in entries if counts[entry.name] > 1}
    for entry in entries:
        if entry.sheet.name in recurring - {""}:
            entry.name = f"{entry.sheet.name}-{entry.name}"
        seen[entry.name] += 1
        entry.name += f" ({seen[entry.name]})" * (seen[entry.name] > 1)
        entry.where = f"{path}, {entry.name}"


def _title(entry: Entry) -> str:
    """Above its columns, in a column of names, or beside a label such as "Specimen" above it."""
    if not entry.own:
        return entry.panel.title if entry.panel else ""
    named = (values[-1] for values in labelled([entry.text], is_name_label) if values)
    return entry.own.title or next(named, "").removesuffix(".0")


def _tests_in(block: Block) -> list[Block]:
    """Split a table where every displacement starts again, under a line of text or with a new
    name."""
    parts, titles = _named_parts(block) or (block.parts, [""] * len(block.parts))
    if len(parts) == 1:
        return [block]
    moving = [c.values for c in displacement_candidates(columns_of(block))]
    moving = [
        values
        for values in moving
        if np.nanmax(values, initial=-np.inf) > np.nanmin(values, initial=np.inf)
    ]
    ends = np.cumsum([len(part) for part in parts[:-1]])
    leaps = [_restarts(u, ends) for u in moving]
    cuts = [0, *(np.flatnonzero(np.all(leaps, axis=0)) + 1 if leaps else ()), len(parts)]
    tests = [replace(block, parts=parts[a:b], title=titles[a]) for a, b in itertools.pairwise(cuts)]
    return [test for test in tests if len(test.rows) >= FEWEST_ROWS]


def _restarts(u: np.ndarray, ends: np.ndarray) -> list[bool]:
    """At each of the rows `ends`: whether it leaps far, or back to where its test began."""
    found, start, whole = [], 0, np.nanmax(u) - np.nanmin(u)
    for end in ends:
        before, after = np.abs(u[[end - 1, end]] - u[start])
        is_back = before > _SHORTEST * whole and after < _RESTART * before
        found.append(is_back or abs(u[end] - u[end - 1]) > _RESTART * whole)
        start = end if found[-1] else start
    return found


def _named_parts(block: Block) -> tuple[list[np.ndarray], list[str]] | None:
    """The rows of each specimen and its name, if a column of a long table holds the names."""
    sheet, rows = block.grid.sheet, block.rows
    for index in (i for i, heading in block.headings.items() if is_name_label(heading.name)):

        def name(row: int, index: int = index) -> str:
            return "".join(map(str, sheet.cells(row)[index : index + 1])).strip().removesuffix(".0")

        if name(rows[0]) == name(rows[:FEWEST_ROWS][-1]) != name(rows[-1]):
            runs = [(title, np.array([*own])) for title, own in itertools.groupby(rows, name)]
            return [own for _, own in runs], [title for title, _ in runs]
    return None
