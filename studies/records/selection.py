"""One test's columns, and what the text around them says."""

from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from ..errors import InputError
from .channels.columns import Column, columns_of, listing, named_column, setting
from .channels.forces import best_forces, implied_area
from .channels.raw import Part
from .channels.widths import across
from .contents import Contents, Entry, Text
from .dimensions import Dimensions, contradiction, dimensions_in
from .moduli import Metal, named_metal
from .results import Results, reported
from .stated import in_columns, rows_about, stated
from .tables.data_table import DataTable
from .tables.units import Unit, find_unit
from .tables.vocabulary import is_own_ratio, kind_named, meanings_of, mentions_fracture, plain

# A column of force with no unit may be in one of these, if a stated peak force says so.
_FORCE_UNITS = ("N", "kN", "daN", "lbf", "kip")
# Two figures for one quantity agree within this fraction.
_SAME = 0.01


@dataclass(frozen=True)
class Reading:
    """A specimen's columns, and all that its file says of it. `kind` is the kind of test, and
    `texts` has the rows about it on each sheet."""

    part: Part
    dimensions: Dimensions
    contradiction: str | None
    lab: Results
    metal: Metal | None
    kind: str | None
    mentions_fracture: bool
    texts: list[Text]


def read_table(test: DataTable, contents: Contents, entry: Entry, has_area: bool) -> Reading:
    texts, said = _said(contents, entry)
    columns = columns_of(entry.block)
    sideways = across(columns)
    columns = [column for column in columns if column not in sideways]
    constants = in_columns(columns)
    columns = [column for column in columns if column not in constants]
    said |= dict(x for c, x in reversed(constants.items()) if not c.is_local)
    force = contents.in_own_columns(entry, test.force)
    load = _load(entry.where, columns, force, has_area or bool(dimensions_in(said).section))
    columns.remove(load)
    wanted = contents.in_own_columns(entry, test.displacement)
    travel = wanted and named_column(entry.where, columns + sideways, wanted, "displacement")
    if not travel:
        _check_ratio(entry.where, columns, said.get("gauge_length"))
    sizes, area = dimensions_in(said), implied_area(load, columns)
    sizes = sizes if sizes.section else replace(sizes, area=area)
    if not area and said.get("peak_force") and said.get("tensile_strength"):
        area = said["peak_force"] / said["tensile_strength"]
    is_bare = not (test.force_unit or load.units or load.heading.written)
    unit = _shown_unit(contents, load) if is_bare else None
    names = [column.heading.name for column in (load, *columns)]
    return Reading(
        Part(entry.where, entry.block, load, travel or None, columns, sideways, unit),
        sizes,
        contradiction(sizes, area),
        reported(_r_column(columns) | said, sizes),
        named_metal(texts[0]),
        _kind(names) or _kind([" ".join(row) for row in texts[0]]),
        any(mentions_fracture(" ".join(row)) for row in texts[0]),
        texts,
    )


def _said(contents: Contents, entry: Entry) -> tuple[list[Text], dict[str, float]]:
    """The rows about a test, and what they state. Its own sheet counts first."""
    own = stated([entry.text], entry.sheet.name)
    if len(contents.entries) == 1 and dimensions_in(own) != Dimensions():
        return [entry.text, *contents.notes], own
    if "names" not in contents.known:
        contents.known["names"] = {plain(each.name) for each in contents.entries}
    name = entry.name if entry.panel and entry.panel.title else entry.sheet.name
    names = cast(set[str], contents.known["names"])
    notes, label = rows_about(contents.notes, name, names)
    if dimensions_in(own) == Dimensions() and len(contents.entries) == 1:
        return [entry.text, *notes], stated([entry.text, *notes], label)
    return [entry.text, *notes], stated(notes, label) | own


def _load(where: str, columns: list[Column], force: str | int | None, has_area: bool) -> Column:
    if force is not None:
        return named_column(where, columns, force, "force")
    if len(loads := best_forces(where, columns, has_area)) > 1:
        raise InputError(
            f"{where}: the force could be {listing(loads)}, and they differ. Give the name or "
            f"number of one as {setting('force')}"
        )
    return loads[0]


def _shown_unit(contents: Contents, load: Column) -> Unit | None:
    """The unit in which the columns of this name reach the peak forces that the file states."""
    key = f"unit of {plain(load.heading.name)}"
    if key not in contents.known:
        found = (_unit_by_peak(contents, entry, load.heading.name) for entry in contents.entries)
        contents.known[key] = next(filter(None, found), None) if load.heading.name else None
    return cast(Unit | None, contents.known[key])


def _unit_by_peak(contents: Contents, entry: Entry, heading: str) -> Unit | None:
    try:
        peak = _said(contents, entry)[1].get("peak_force")
    except InputError:
        return None
    for column in columns_of(entry.block) if peak else ():
        if plain(column.heading.name) == plain(heading) and peak:
            top = np.nanmax(np.abs(column.values), initial=0)
            units = filter(None, map(find_unit, _FORCE_UNITS))
            return next((u for u in units if abs(top * u.factor / peak - 1) < _SAME), None)
    return None


def _check_ratio(where: str, columns: list[Column], gauge_length: float | None) -> None:
    """ΔL, L0 and ΔL/L0 in one table must agree. They do not once decimal marks are lost."""
    ratio = next((c for c in columns if is_own_ratio(c.heading.label)), None)
    if ratio is None or not gauge_length:
        return
    for column in columns:
        is_change = plain(column.heading.label) in ("δl", "dl", "delta l")
        if (
            is_change
            and column.quantity == "length"
            and column.heading.group == ratio.heading.group
        ):
            strain = np.where(np.isnan(column.values), np.nan, np.abs(ratio.scaled))
            rows = strain > np.nanmedian(strain) / 2 if (strain > 0).any() else strain > 0
            factors = np.abs(column.scaled[rows]) / strain[rows] / gauge_length
            # A ratio with no unit may be in per cent.
            wrong = min(np.sum(np.abs(factors * k - 1) > 3 * _SAME) for k in (1, 100))
            if wrong > 0.05 * rows.sum():
                raise InputError(
                    f"{where}: its numbers are corrupt. In {wrong} rows, {column} is not {ratio} "
                    "times the gauge length, as when decimal marks are lost. Export it again"
                )


def _r_column(columns: list[Column]) -> dict[str, float]:
    """A column of r-values runs with the strain, and is noise at first."""
    for column in columns:
        values = column.values[~np.isnan(column.values)]
        if meanings_of(column.heading.label).get("strain") == "r_value" and len(values):
            return {"r_value": float(np.median(values[len(values) // 2 :]))}
    return {}


def _kind(texts: list[str]) -> str | None:
    """Only if they all speak of the same."""
    kinds = {kind for text in texts if (kind := kind_named(text))}
    return kinds.pop() if len(kinds) == 1 else None
