"""One specimen's columns, of a table that may hold several specimens side by side."""

from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from ...errors import InputError
from .columns import Column, listing, named_column, setting
from .displacements import displacement_candidates
from .forces import best_forces, force_candidates


class SideBySide(InputError):
    """A table holds several tests, whose forces are in the columns numbered `forces`."""

    def __init__(self, message: str, forces: tuple[int, ...] = ()) -> None:
        super().__init__(message)
        self.forces = forces


@dataclass(frozen=True)
class Part:
    """`columns` are the specimen's others. `span` is where its cells lie in a row, if it is one of
    several."""

    load: Column
    columns: list[Column]
    span: slice | None = None


def specimen_in(path: Path, columns: list[Column], force: str | int | None, has_area: bool) -> Part:
    load = None if force is None else named_column(path, columns, force, "force")
    loads = best_forces(path, columns, has_area) if not load or force_candidates(columns) else []
    spans = _spans(columns, loads)
    if load is None and len(loads) > 1:
        which = f"Give the name or number of one as {setting('force')}"
        if spans:
            raise SideBySide(
                f"{path} holds {len(loads)} specimens side by side, and the force could be "
                f"{listing(loads)}. {which}. `fractune init` takes them all",
                tuple(each.number for each in loads),
            )
        raise InputError(f"{path}: the force could be {listing(loads)}, and they differ. {which}")
    load = load or loads[0]
    span = next((span for span in spans if span.start < load.number <= span.stop), None)
    own = [c for c in columns if c is not load and (not span or span.start < c.number <= span.stop)]
    return Part(load, own, span)


def _spans(columns: list[Column], loads: list[Column]) -> list[slice]:
    """Each force has as many displacements as the others, and they stand together."""
    travels = displacement_candidates(columns)
    each, left = divmod(len(travels), len(loads) or 1)
    if len(loads) < 2 or left or not each:
        return []
    groups = [[load, *travels[i * each : (i + 1) * each]] for i, load in enumerate(loads)]
    firsts, lasts = ([end(c.number for c in group) for group in groups] for end in (min, max))
    if any(last >= first for last, first in zip(lasts, firsts[1:], strict=False)):
        return []
    # Columns before the first specimen's own, such as its time, are repeated for the others.
    lead = firsts[0] - columns[0].number
    starts = [max(first - 1 - lead, last) for last, first in zip(lasts, firsts[1:], strict=False)]
    edges = [0, *starts, columns[-1].number + 9]
    return [slice(start, stop) for start, stop in pairwise(edges)]
