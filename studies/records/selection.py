"""Which table of a file holds the test, and what the text around it says."""

import itertools
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..errors import InputError
from .channels.columns import columns_of, setting
from .channels.displacements import displacement_candidates
from .channels.forces import force_candidates, implied_area
from .channels.side_by_side import Part, specimen_in
from .dimensions import Dimensions, contradiction, dimensions_in
from .moduli import Metal, named_metal
from .results import Results, reported
from .stated import in_columns, loose_cells, stated
from .tables.blocks import FEWEST_ROWS, Block, find_blocks
from .tables.data_table import DataTable
from .tables.numbers import marks_of
from .tables.sheets import Sheet, read_sheets
from .tables.units import find_unit
from .tables.vocabulary import kind_named, mentions_fracture, plain

_MOST_TEXT_ROWS = 300


@dataclass(frozen=True)
class Reading:
    """A specimen's columns, and all that its file says of it. `kind` is the kind of test."""

    block: Block
    part: Part
    dimensions: Dimensions
    contradiction: str | None
    lab: Results
    metal: Metal | None
    kind: str | None
    mentions_fracture: bool


def read_table(test: DataTable, has_area: bool) -> Reading:
    path = test.file
    sheets = read_sheets(path, test.encoding)
    blocks = [
        part
        for sheet in _wanted(path, sheets, test.sheet)
        for block in find_blocks(path, sheet, test.decimal)
        for part in _tests_in(block)
    ]
    if not blocks:
        raise InputError(
            f"{path} has no table of at least {FEWEST_ROWS} rows with two columns of numbers. "
            "Export the raw readings, with force and displacement, and not only the results"
        )
    block = _the_test(path, blocks, test.sheet if not sheets[0].name else None)
    # The sheets of other specimens hold their dimensions, and not this one's.
    own = block.grid.sheet
    texts = [_text_around(block, blocks)]
    if test.sheet is None or sheets[0].name:
        others = [
            sheet for sheet in sheets if sheet is not own and len(sheet.rows) < _MOST_TEXT_ROWS
        ]
        texts += [[loose_cells(s, row) for row in range(len(s.rows))] for s in others]
    columns = columns_of(block)
    constants = in_columns(columns)
    columns = [column for column in columns if column not in constants]
    has_area = has_area or bool(dimensions_in(_said(texts, own)).section)
    part = specimen_in(path, columns, test.force, has_area)
    if span := part.span:
        texts[0] = [_own_cells(cells, span) for cells in texts[0]]
        constants = {c: x for c, x in constants.items() if span.start < c.number <= span.stop}
    said = _said(texts, own) | dict(constants.values())
    sizes, area = dimensions_in(said), implied_area(part.load, part.columns)
    sizes = sizes if sizes.section else replace(sizes, area=area)
    names = [column.heading.name for column in (part.load, *part.columns)]
    return Reading(
        block,
        part,
        sizes,
        contradiction(sizes, area),
        reported(said, sizes),
        named_metal(texts[0]),
        _kind(names) or _kind([" ".join(row) for row in texts[0]]),
        any(mentions_fracture(" ".join(row)) for row in texts[0]),
    )


def _said(texts: list[list[list[str]]], own: Sheet) -> dict[str, float]:
    said = stated(texts[:1], own.name)
    if dimensions_in(said) == Dimensions():
        return stated(texts, _specimen_name(own, texts))
    return said


def _own_cells(cells: list[str], span: slice) -> list[str]:
    """Of a row above specimens side by side. One label may serve them all, and so may one value."""
    own = [cell for cell in cells[span] if cell]
    if not any(map(marks_of, own)) or sum(bool(marks_of(cell)) for cell in cells) < 2:
        return cells
    has_label = not marks_of(own[0]) and not find_unit(own[0])
    return own if has_label else [cells[0], *own, *filter(find_unit, cells[1:])]


def _kind(texts: list[str]) -> str | None:
    """Only if they all speak of the same."""
    kinds = {kind for text in texts if (kind := kind_named(text))}
    return kinds.pop() if len(kinds) == 1 else None


def _specimen_name(sheet: Sheet, texts: list[list[list[str]]]) -> str:
    """The longest first cell of a row elsewhere that the sheet's name ends with."""
    names = [row[0] for rows in texts[1:] for row in rows if row and row[0]]
    return max((name for name in names if sheet.name.endswith(name)), key=len, default="")


def _wanted(path: Path, sheets: list[Sheet], wanted: str | int | None) -> list[Sheet]:
    if wanted is None or not sheets or not sheets[0].name:
        return sheets
    found = (
        [sheet for sheet in sheets if plain(sheet.name) == plain(wanted)]
        if isinstance(wanted, str)
        else []
    )
    found = found or [sheet for number, sheet in enumerate(sheets, 1) if str(number) == str(wanted)]
    if not found:
        names = ", ".join(repr(sheet.name) for sheet in sheets)
        raise InputError(f"{path} has no sheet {wanted!r}. It has {names}")
    return found[:1]


def _tests_in(block: Block) -> list[Block]:
    """Split a table where, under a line of text, every displacement starts again."""
    if len(block.parts) == 1:
        return [block]
    moving = [c.values for c in displacement_candidates(columns_of(block))]
    moving = [
        values
        for values in moving
        if np.nanmax(values, initial=-np.inf) > np.nanmin(values, initial=np.inf)
    ]
    ends = np.cumsum([len(part) for part in block.parts[:-1]])
    leaps = [np.abs(u[ends] - u[ends - 1]) > 0.3 * (np.nanmax(u) - np.nanmin(u)) for u in moving]
    cuts = [0, *(np.flatnonzero(np.all(leaps, axis=0)) + 1 if leaps else ()), len(block.parts)]
    tests = [replace(block, parts=block.parts[a:b]) for a, b in itertools.pairwise(cuts)]
    return [test for test in tests if len(test.rows) >= FEWEST_ROWS]


def _the_test(path: Path, blocks: list[Block], number: str | int | None) -> Block:
    def is_curve(block: Block) -> bool:
        columns = columns_of(block)
        return bool(force_candidates(columns) and displacement_candidates(columns))

    longest = max(len(block.rows) for block in blocks)
    if len(blocks) > 1:
        curves = [block for block in blocks if is_curve(block)] or blocks
        longest = max(len(block.rows) for block in curves)
        # A table of results has a row a specimen, and may well name a force and a strain.
        blocks = [block for block in curves if len(block.rows) >= min(longest / 5, 50)]
    if number is not None:
        if str(number) not in map(str, range(1, len(blocks) + 1)):
            raise InputError(
                f"{path} is text with {len(blocks)} test(s), so it has no sheet {number!r}"
            )
        return blocks[int(number) - 1]
    if len(blocks) > 1:
        places = "; ".join(block.grid.sheet.place(block.rows[0]) for block in blocks[:10])
        sheets = {block.grid.sheet.name for block in blocks}
        if len(sheets) == 1 and sheets != {""}:
            remedy = "Give each a sheet of its own"
        else:
            which = "the number of one" if sheets == {""} else "the name of one sheet"
            remedy = f"Give {which} as {setting('sheet')}"
        raise InputError(f"{path} holds {len(blocks)} tests, which start at {places}. {remedy}")
    return blocks[0]


def _text_around(block: Block, blocks: list[Block]) -> list[list[str]]:
    """The rows between this table and its neighbours. What follows it may be the next one's."""
    sheet, rows = block.grid.sheet, block.rows
    long = [b.rows for b in blocks if b.grid is block.grid and len(b.rows) >= len(rows) / 5]
    start = max((other[-1] + 1 for other in long if other[-1] < rows[0]), default=0)
    above = [
        row for row in range(start, rows[0])[:_MOST_TEXT_ROWS] if row not in block.heading_rows
    ]
    is_last = all(other[0] <= rows[0] for other in long)
    below = range(rows[-1] + 1, len(sheet.rows))[:_MOST_TEXT_ROWS] if is_last else ()
    return [loose_cells(sheet, row) for row in (*above, *below)]
