"""The names and units of a table's columns, from the rows above it."""

import itertools
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from .numbers import looks_numeric, tidy
from .sheets import SEPARATORS, Sheet, split
from .units import Unit, find_unit
from .vocabulary import role_of

_BRACKETS = re.compile(r"[(\[{<【]([^()\[\]{}<>【】]*)[)\]}>】]")
_SCALED = re.compile(r"(?<![a-z])[x×*] ?10|10\^|\b1e-?\d", re.I)
_REACH = 6


@dataclass(frozen=True)
class Heading:
    """`name` is as written, and `label` the same without its unit. `units` are all that the file
    gives: more than one is a contradiction. `written` is what stands in the row of units.
    `group` stands over several columns, and tells those of one name apart."""

    name: str = ""
    label: str = ""
    units: tuple[Unit, ...] = ()
    written: str = ""
    group: str = ""


def name_and_unit(name: str) -> tuple[str, Unit | None]:
    """Take apart "Load (kN)", "force_kN", "F/kN", "Kraft in kN" and their like."""
    if _SCALED.search(name):
        return name, None
    for match in reversed(list(_BRACKETS.finditer(name))):
        if match[1].strip() != "1" and (unit := find_unit(match[1])):
            return (name[: match.start()] + name[match.end() :]).strip(" ,_"), unit
    if unit := find_unit(name):
        return "", unit
    for match in re.finditer(
        r"[\s_,/:-]+|(?=%)|(?<=[^\x00-\u2e7f])(?=[a-zA-Z])|(?<=[a-z]{3})(?=[A-Z])", name[:200]
    ):
        label, rest = name[: match.start()], name[match.end() :]
        unit = find_unit(rest.replace("_", "/")) if rest.strip(")]") not in ("1", "-") else None
        # "Load cell 100 kN" gives a capacity, and "Force A" no amperes.
        if unit and unit.quantity != "other" and not re.search(r"\b(\d\d+|5)$", label):
            return label.removesuffix(" in"), unit
    return name, None


def find_headings(
    sheet: Sheet, above: Sequence[int], columns: Sequence[int], width: int
) -> tuple[dict[int, Heading], list[int]]:
    """The headings by column, and the rows they stand in. `above` are the rows with text over the
    table, nearest first; `columns` are those that hold its numbers."""
    rows = {row: _aligned(sheet, row, columns, width) for row in above[:_REACH]}
    units = next((row for row, cells in rows.items() if _holds_units(cells, columns)), None)
    named = [row for row, cells in rows.items() if row != units and _holds_names(cells, columns)]
    names = max(named, key=lambda row: _known(rows[row]), default=None)
    if names is not None and units is not None and units < names - 1:
        units = None  # They belong to a table of results further up.
    titles, written = rows.get(names, []), rows.get(units, [])  # pyright: ignore
    used = [row for row in (names, units) if row is not None]
    over = ((row, _groups(titles, cells)) for row, cells in rows.items() if row < (names or 0))
    group_row, groups = next((each for each in over if each[1]), (0, []))
    if groups:
        headings = [_heading(title, _at(written, i)) for i, title in enumerate(titles)]
        counts = Counter(titles)
        return {
            i: replace(each, group=group, name=f"{group} {each.name}".strip())
            if counts[each.name] > 1 and each.name
            else replace(each, group=group * bool(each.name))
            for i, (each, group) in enumerate(zip(headings, groups, strict=True))
        }, [*used, group_row]
    # Rows of names complete one another: "Crosshead" over "travel", or a specimen over its columns.
    for row in named:
        if names is not None and abs(row - names) == 1 and _needs_more(titles, rows[row], columns):
            pair = (rows[row], titles) if row < names else (titles, rows[row])
            size = range(max(map(len, pair)))
            titles = [f"{_at(pair[0], i)} {_at(pair[1], i)}".strip() for i in size]
            used.append(row)
    count = max(len(titles), len(written))
    return {i: _heading(_at(titles, i), _at(written, i)) for i in range(count)}, used


def find_far_headings(
    sheet: Sheet, rows: Sequence[int], columns: Sequence[int], width: int
) -> tuple[dict[int, Heading], list[int]] | None:
    """A logger may put many rows of settings between its headings and its readings. Headings
    with numbers right under them belong to another table."""
    for row in rows:
        cells = _aligned(sheet, row, columns, width)
        if _holds_names(cells, columns) and _known(cells) >= 2 and row + 2 <= rows[0]:
            under = [cell for below in (row + 1, row + 2) for cell in sheet.cells(below)]
            if not any(map(looks_numeric, under)):
                return find_headings(sheet, [row + 1, row], columns, width)
    return None


def _groups(titles: list[str], above: list[str]) -> list[str]:
    """Where names recur, each cell of a sparse row above them holds until the next, as merged
    cells do."""
    named = [i for i, title in enumerate(titles) if title]
    filled = [i for i in named if _at(above, i)]
    is_sparse = len(filled) >= 2 and any(i > filled[0] and i not in filled for i in named)
    if len({titles[i] for i in named}) == len(named) or not is_sparse:
        return []
    if any(map(looks_numeric, filter(None, above))):
        return []
    cells = (_at(above, i) for i in range(len(titles)))
    groups = list(itertools.accumulate(cells, lambda last, cell: cell or last))
    tells_apart = len({(groups[i], titles[i]) for i in named}) > len({titles[i] for i in named})
    return groups if tells_apart else []


def _heading(name: str, written: str) -> Heading:
    label, unit = name_and_unit(name)
    written = "" if written == "-" and role_of(label) in ("force", "stress") else written
    units = dict.fromkeys(filter(None, (unit, find_unit(written))))
    # A dash in the row of units is only a filler, where the name has the unit.
    return Heading(name, label, (unit,) if unit and written == "-" else tuple(units), written)


def _at(cells: list[str], index: int) -> str:
    return cells[index] if index < len(cells) else ""


def _known(cells: list[str]) -> int:
    parts = [name_and_unit(cell) for cell in cells if cell]
    return sum(bool(role_of(label)) + bool(unit) for label, unit in parts)


def _needs_more(titles: list[str], other: list[str], columns: Sequence[int]) -> bool:
    counts = Counter(_at(titles, i) for i in columns)
    if max(counts.values()) > 1 and len({_at(other, i) for i in columns}) > 1:
        return True
    roles = [(role_of(_at(titles, i)), role_of(_at(other, i))) for i in columns]
    gains = any(new in ("force", "displacement") and not old for old, new in roles)
    return gains and all(_at(other, i) for i in columns[1:])


def _holds_units(cells: list[str], columns: Sequence[int]) -> bool:
    filled = [cell for i in columns if (cell := _at(cells, i)) and cell not in ("1", "-")]
    units = sum(bool(find_unit(cell)) for cell in filled)
    return units > 0 and units >= len(filled) / 2 and not any(map(looks_numeric, filled))


def _holds_names(cells: list[str], columns: Sequence[int]) -> bool:
    filled = [cell for i in columns if (cell := _at(cells, i))]
    words = sum(not looks_numeric(cell) for cell in filled)
    return words >= 2 and (words == len(filled) or _known(filled) > len(filled))


def _aligned(sheet: Sheet, row: int, columns: Sequence[int], width: int) -> list[str]:
    """A row's cells, each over its column, however the row is separated."""
    own = [" ".join(tidy(str(cell)).split()) for cell in sheet.cells(row)]
    if not sheet.separator:
        return own
    own[:1] = [cell.lstrip("#;! ") for cell in own[:1]]
    if sheet.separator != " " and all(_at(own, i) for i in columns):
        return own
    line = re.sub(r"^\s*(#+|//|%(?= ?\w\w))", "", tidy(sheet.rows[row]))
    ways = [re.split(r"\s{2,}|\t", line.strip()), _words_with_units(line)]
    ways += [re.findall(r"[^\s()\[\]][^()\[\]]*[(\[][^()\[\]]*[)\]]", line)]
    if sheet.separator == " ":
        ways += [split(line, mark) for mark in SEPARATORS]
        fitting = (cells for cells in ways if len(cells) == width)
        return [cell.strip().strip('"') for cell in next(fitting, [])]
    # Tabs may be doubled for looks. Any other gap means an empty name, and must stay one.
    filled = [cell for cell in own if cell]
    if len(filled) == 1 or (sheet.separator == "\t" and len(own) > width):
        for way in [filled] + [split(line, mark) for mark in "\t;,"] + ways[:1]:
            if len(cells := [cell.strip() for cell in way if cell.strip()]) == len(columns):
                by_column = dict(zip(columns, cells, strict=True))
                return [by_column.get(i, "") for i in range(width)]
    return own


def _words_with_units(line: str) -> list[str]:
    return re.findall(r'"[^"]*"|[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])*', line)
