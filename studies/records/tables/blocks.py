"""Finding the tables of numbers in a sheet, among titles, results, markers and footers."""

import re
from dataclasses import dataclass, field
from itertools import zip_longest
from pathlib import Path

import numpy as np

from ...errors import InputError
from .headings import Heading, find_far_headings, find_headings
from .numbers import EMPTY, NUMBER, TEXT, Notation, looks_numeric, notations
from .sheets import Sheet, check_size, sample
from .vocabulary import role_of

FEWEST_ROWS = 5
_CHUNK = 8192
_MOST_BREAKS = 20_000


@dataclass(frozen=True, eq=False)
class Grid:
    """Every cell of a sheet. `widths` count each row's cells, up to the last that is filled."""

    sheet: Sheet
    values: np.ndarray
    kinds: np.ndarray
    widths: np.ndarray
    notations: list[Notation]


@dataclass(eq=False)
class Block:
    """One table. `parts` are the rows of its readings, in runs between lines of text. `title`
    is the name that each of its rows gives."""

    grid: Grid
    headings: dict[int, Heading]
    heading_rows: list[int]
    parts: list[np.ndarray] = field(default_factory=list)
    title: str = ""

    @property
    def rows(self) -> np.ndarray:
        return np.concatenate(self.parts)

    @property
    def is_a_list(self) -> bool:
        """Whether each row has a name of its own, as in a table of specimens."""
        names = [str(cells[0]) for cells in self.grid.sheet.block(self.rows[:50].tolist())]
        is_time = all(re.search(r"\d:\d", name) for name in names)
        return len(set(names)) == len(names) and not (is_time or any(map(looks_numeric, names)))


def find_blocks(
    where: str | Path, sheet: Sheet, decimal: str | None, fewest: int = FEWEST_ROWS
) -> list[Block]:
    grid = _parse(where, sheet, decimal)
    if grid is None:
        return []
    is_data = _data_rows(grid)
    data, text = np.flatnonzero(is_data), np.flatnonzero(~is_data & (grid.widths > 0))
    texts_before = np.searchsorted(text, data)
    starts = np.flatnonzero(np.diff(texts_before, prepend=-1))
    if len(starts) > _MOST_BREAKS:
        raise _unreadable(where, grid, int(text[len(text) // 2]), len(text))
    blocks: list[Block] = []
    seen = 0
    for start, run in zip(starts, np.split(data, starts[1:]), strict=False):
        above, seen = text[seen : texts_before[start]][::-1], texts_before[start]
        _add_run(blocks, grid, run, above)
    blocks = [block for block in map(_trimmed, blocks) if len(block.rows) >= fewest]
    if blocks:
        longest = max(blocks, key=lambda block: len(block.rows))
        _look_further_up(longest)
        _check_nothing_is_lost(where, longest, text)
    return blocks


def _parse(where: str | Path, sheet: Sheet, decimal: str | None) -> Grid | None:
    count = len(sheet.rows)
    some = [row for row in sheet.block(sample(count)) if sum(map(looks_numeric, row[:50])) >= 2]
    if not some:
        return None
    width = max(map(_width, some))
    check_size(where, count, width)
    styles = notations(list(zip_longest(*some, fillvalue=""))[:width], decimal)
    values = np.full((count, width), np.nan)
    kinds = np.full((count, width), EMPTY, np.int8)
    widths = np.zeros(count, np.int32)
    for start in range(0, count, _CHUNK):
        rows, chunk = (
            sheet.block(range(start, min(start + _CHUNK, count))),
            slice(start, start + _CHUNK),
        )
        widths[chunk] = [_width(row) for row in rows]
        columns = zip_longest(*rows, fillvalue="")
        for index, (style, cells) in enumerate(zip(styles, columns, strict=False)):
            values[chunk, index], kinds[chunk, index] = style.column(cells)
    return Grid(sheet, values, kinds, widths, styles)


def _width(cells: list) -> int:
    width = len(cells)
    while width and isinstance(last := cells[width - 1], str) and not last.strip():
        width -= 1
    return width


def _data_rows(grid: Grid) -> np.ndarray:
    """Those with numbers, and with no text in a column of numbers."""
    number, text = grid.kinds == NUMBER, grid.kinds == TEXT
    likely = number.sum(axis=1) >= 2
    numeric = number[likely].sum(axis=0) > text[likely].sum(axis=0)
    is_data = number[:, numeric].any(axis=1) & ~text[:, numeric].any(axis=1)
    if is_data.any() and grid.sheet.separator == " ":
        # With a cell missing, there is no telling which column the others belong to.
        is_data &= grid.widths == np.bincount(grid.widths[is_data]).argmax()
    # A lone number counts once the readings have begun, and if it has no label.
    begun = np.logical_or.accumulate(is_data & likely)
    return is_data & (likely | begun & ~text.any(axis=1))


def _add_run(blocks: list[Block], grid: Grid, run: np.ndarray, above: np.ndarray) -> None:
    """Carry on the last table, unless other headings stand above the run."""
    columns = np.flatnonzero((grid.kinds[run[:2000]] == NUMBER).any(axis=0)).tolist()
    last = blocks[-1] if blocks else None
    if last and _repeats(last, above):
        last.parts.append(run)
        return
    headings, rows = find_headings(grid.sheet, above.tolist(), columns, int(grid.widths[run].max()))
    if last is None or (rows and headings != last.headings):
        blocks.append(Block(grid, headings, rows, [run]))
    else:
        last.parts.append(run)


def _look_further_up(block: Block) -> None:
    if any(heading.units or role_of(heading.label) for heading in block.headings.values()):
        return
    grid, run = block.grid, max(block.parts, key=len)
    columns = np.flatnonzero((grid.kinds[run[:2000]] == NUMBER).any(axis=0)).tolist()
    above = range(run[0] - 1, max(run[0] - 80, -1), -1)
    if found := find_far_headings(grid.sheet, above, columns, int(grid.widths[run].max())):
        block.headings, block.heading_rows = found
        block.parts = [part for part in block.parts if part[0] >= run[0]]


def _repeats(block: Block, above: np.ndarray) -> bool:
    sheet = block.grid.sheet
    lines = [sheet.rows[row] for row in above[:6]]
    return bool(block.heading_rows) and all(sheet.rows[row] in lines for row in block.heading_rows)


def _trimmed(block: Block) -> Block:
    """Without the few numbers under a title at the end, which are results and not readings."""
    while len(block.parts) > 1 and len(block.parts[-1]) < FEWEST_ROWS:
        between = np.arange(block.parts[-2][-1] + 1, block.parts[-1][0])[::-1]
        spoilt = (block.grid.kinds[between] == NUMBER).any(axis=1).all()
        if spoilt or _repeats(block, between):
            break
        block.parts.pop()
    return block


def _check_nothing_is_lost(where: str | Path, block: Block, text: np.ndarray) -> None:
    grid, rows = block.grid, block.rows
    numeric = (grid.kinds[rows] == NUMBER).mean(axis=0) > 0.5
    spoilt = text[(grid.kinds[text][:, numeric] == NUMBER).sum(axis=1) >= numeric.sum() / 2]
    # A preamble is apart from the readings; spoilt readings lie under the headings.
    spoilt = spoilt[spoilt > max(block.heading_rows, default=-1)]
    inside = np.count_nonzero(spoilt < rows[-1])
    adjoining = np.count_nonzero(spoilt[inside:] == rows[-1] + 1 + np.arange(len(spoilt) - inside))
    if inside + adjoining > max(12, 0.05 * len(rows)):
        raise _unreadable(where, grid, int(spoilt[0]), int(inside + adjoining))
    if grid.sheet.separator == "," and block.headings:
        named = max(i for i, heading in block.headings.items() if heading != Heading()) + 1
        beyond = grid.values[rows, named:]
        wide = ~np.isnan(beyond).all(axis=1)
        whole = np.all(np.nan_to_num(grid.values[rows]) % 1 == 0)
        if wide.any() and (whole or not wide.all()):
            raise InputError(
                f"{where}, {grid.sheet.place(rows[wide.argmax()])}: there are more numbers than "
                f"the {named} column names, so commas may be both separators and parts of numbers. "
                "Export the file with semicolons or tabs, or name every column"
            )


def _unreadable(where: str | Path, grid: Grid, row: int, count: int) -> InputError:
    cells = grid.sheet.cells(row)
    words = [cell for cell, kind in zip(cells, grid.kinds[row], strict=False) if kind == TEXT]
    cause = f"{str(words[0])[:40]!r} is not a number as its column writes them" if words else ""
    return InputError(
        f"{where}, {grid.sheet.place(row)}: {cause or 'a cell is missing or too many'}, and "
        f"{count} rows are like it. Export the file again, with one decimal mark and one "
        "unit a column"
    )
