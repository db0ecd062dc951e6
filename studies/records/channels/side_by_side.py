"""Tests side by side whose headings differ, so that only their columns' roles tell them apart."""

import re
from dataclasses import replace

from ...errors import InputError
from ..tables.blocks import Block
from ..tables.panels import Panel, panels_at
from .columns import Column, columns_of
from .displacements import displacement_candidates
from .forces import best_forces


def panels_by_roles(block: Block) -> list[Panel]:
    """Each force has as many displacements as the others, and they stand together."""
    columns = columns_of(block)
    try:
        loads = best_forces("", columns, has_area=True)
    except InputError:
        return []
    travels = displacement_candidates(columns)
    each, left = divmod(len(travels), len(loads))
    if len(loads) < 2 or left or not each or len({load.quantity for load in loads}) > 1:
        return []
    groups = [[load, *travels[i * each : (i + 1) * each]] for i, load in enumerate(loads)]
    firsts, lasts = ([end(c.number for c in group) for group in groups] for end in (min, max))
    if any(last >= first for last, first in zip(lasts, firsts[1:], strict=False)):
        return []
    # Columns before the first specimen's own, such as its time, are repeated for the others.
    lead = firsts[0] - columns[0].number
    starts = [max(first - 1 - lead, last) for last, first in zip(lasts, firsts[1:], strict=False)]
    sheet, top = block.grid.sheet, min(block.heading_rows)
    if sheet.separator == " ":  # Headings hold spaces too, so they are put over their columns.
        rows = list(sheet.rows)
        for row in block.heading_rows:
            rows[row] = ""
        rows[top] = " ".join(f'"{h.name} {h.written}"' for h in block.headings.values())
        sheet = replace(sheet, rows=rows)
    edges = [0, *starts, columns[-1].number + 9]
    panels = panels_at(sheet, edges, [load.number - 1 for load in loads], top)
    titles = list(map(_shared_words, groups))
    if any(panel.title for panel in panels) or len(set(titles) - {""}) < len(titles):
        return panels
    return [replace(panel, title=title) for panel, title in zip(panels, titles, strict=True)]


def _shared_words(columns: list[Column]) -> str:
    """A test's name may stand in each of its headings, as in "A_90_1 Force [N]"."""
    first, *others = (re.findall(r"\d+\.\d+|[^\W_]+", c.heading.label) for c in columns)
    shared = [word for word in first if all(word in other for other in others)]
    written = re.search(r"[\W_]+".join(map(re.escape, shared)), columns[0].heading.label)
    title = written[0] if written else " ".join(shared)
    return "" if title.isdecimal() else title
