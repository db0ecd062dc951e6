"""A sheet with several tests side by side, cut into one sheet for each."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import pairwise

from .headings import name_and_unit
from .numbers import Cell, looks_numeric, marks_of
from .sheets import Sheet, sample
from .units import find_unit
from .vocabulary import is_name_label, plain, role_of

# The headings are looked for this far down.
_REACH = 80
_TRAVELS = {"extensometer", "crosshead", "displacement", "strain", "length"}


@dataclass(frozen=True, eq=False)
class Panel:
    """`title` is the test's name, if one stands above it. `preamble` has what the rows above say
    of this test. `anchor` is the index of a column that every panel has."""

    sheet: Sheet
    title: str
    preamble: list[list[str]]
    anchor: int
    stop: int


def panels_by_headings(sheet: Sheet) -> list[Panel]:
    """Cut wherever the row of headings starts again. No number is read, so that nothing in one
    test's columns can bear on another's."""
    if sheet.separator == " ":
        return []
    for row in range(min(len(sheet.rows), _REACH)):
        cells = [cell.strip() if isinstance(cell, str) else "" for cell in sheet.cells(row)]
        if not (anchors := _anchors(cells)):
            continue
        found = panels_at(sheet, [0, *anchors[1:], len(cells)], anchors, row)
        if not found[0].title and _has_one_force(sheet, row, cells):
            return []
        _mend_headings(found, row)
        return found
    return []


def panels_at(sheet: Sheet, edges: list[int], anchors: list[int], top: int) -> list[Panel]:
    """Between these column indices. The headings start at the row `top`."""
    spans = [slice(start, stop) for start, stop in pairwise(edges)]
    above = [sheet.loose_cells(row) for row in range(top)]
    title_row, titles = _titles(above, spans)
    own = [_shared_out(cells, spans) for cells in above]
    # The rows just over the headings may belong to them.
    first = max(top - 4, 0 if title_row is None else title_row + 1)
    rows = sheet.block(range(first, len(sheet.rows))) if sheet.separator else sheet.rows[first:]
    return [
        Panel(
            replace(
                sheet,
                rows=[[]] * first + [cells[span] for cells in rows],
                separator=None,
                offset=span.start,
            ),
            titles[index],
            [cells[index] for cells in own],
            anchors[index],
            span.stop,
        )
        for index, span in enumerate(spans)
    ]


def _measures(heading: str) -> str | None:
    label, unit = name_and_unit(heading)
    kind = role_of(label) or (unit and unit.quantity)
    return "force" if kind in ("force", "stress") else "travel" if kind in _TRAVELS else None


def _anchors(cells: list[str]) -> list[int]:
    """The places of the first heading that recurs, if each starts a force and a displacement."""
    counts = Counter(cell for cell in cells if cell and not looks_numeric(cell))
    first = next((cell for cell in counts if counts[cell] > 1), None)
    if not first or find_unit(first):
        return []
    anchors = [index for index, cell in enumerate(cells) if cell == first]
    kinds = {cell: _measures(cell[:100]) for cell in counts}
    forces = max((counts[cell] for cell, kind in kinds.items() if kind == "force"), default=1)
    if len(anchors) % forces == 0:  # The heading may recur within each test too.
        anchors = anchors[:: len(anchors) // forces]
    parts = [cells[a:b] for a, b in pairwise([*anchors, len(cells)])]
    is_whole = all("travel" in map(kinds.get, part) for part in parts)
    is_whole &= sum("force" in map(kinds.get, part) for part in parts) > len(parts) / 2
    is_whole &= any(kind == "force" and counts[cell] > 1 for cell, kind in kinds.items())
    return anchors if is_whole and not any(map(kinds.get, cells[: anchors[0]])) else []


def _has_one_force(sheet: Sheet, row: int, cells: list[str]) -> bool:
    """Some machines repeat the force beside each channel of one test."""
    first = next(cell for cell in cells if _measures(cell) == "force")
    forces = [index for index, cell in enumerate(cells) if cell == first]
    rows = sheet.block([each for each in sample(len(sheet.rows), 20) if each > row])
    return len(forces) > 1 and all(
        len({cells[i] for i in forces if i < len(cells)}) <= 1 for cells in rows
    )


def _mend_headings(panels: list[Panel], row: int) -> None:
    """A heading that was left out is the one that most of the other tests have there."""
    rows: list[list[Cell]] = [p.sheet.rows[row] for p in panels if p.anchor == p.sheet.offset]
    usual, count = Counter(map(tuple, rows)).most_common(1)[0]
    for cells in rows if count > 1 else ():
        pairs = zip(cells, usual, strict=False)
        if len(cells) == len(usual) and all(own in ("", other) for own, other in pairs):
            cells[:] = usual


def _titles(above: list[list[str]], spans: list[slice]) -> tuple[int | None, list[str]]:
    """The row that names the tests, and their names. It has a label such as "Specimen", or else
    nothing but one text a test."""
    found = []
    for row, cells in enumerate(above):
        labels = {cell for cell in set(cells) if is_name_label(cell)}
        own = [[c for c in dict.fromkeys(cells[span]) if c and c not in labels] for span in spans]
        names = [re.sub(r"(?<=^\d)\.0$|(?<=^\d\d)\.0$", "", "".join(each[:1])) for each in own]
        given = [name for name in names if name]
        is_apart = len({*map(plain, given)}) > max(len(spans) / 2, 1)
        if is_apart and max(map(len, own)) == 1 and (labels or not any(map(marks_of, given))):
            found.append((not labels, row, names))
    return min(found)[1:] if found else (None, [""] * len(spans))


def _shared_out(cells: list[str], spans: list[slice]) -> list[list[str]]:
    """A row above the tests, as it holds for each. One label may serve them all, and so may one
    value."""
    filled = [[cell for cell in cells[span] if cell] for span in spans]
    if sum(map(bool, filled)) < 2 or (
        sum(bool(marks_of(cell)) for cell in cells) == 1 and sum(map(len, filled)) <= 3
    ):
        return [cells] * len(spans)
    label, units = filled[0][:1], [*filter(find_unit, cells[1:])][:1]
    is_shared = len(filled[0]) > max(map(len, filled[1:]))
    return [
        [*label, *own, *units]
        if own and index and (is_shared or marks_of(own[0]) or find_unit(own[0]))
        else own + units * bool(own)
        for index, own in enumerate(filled)
    ]
