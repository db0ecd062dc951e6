"""The choice of the column that holds the displacement, and of what measured it."""

import re

import numpy as np

from ...errors import InputError
from ..tables.data_table import Channel
from ..tables.vocabulary import plain, role_of
from .columns import Column, agree, engineering_first, listing, setting
from .signals import elastic_line, is_alive, last_idle, last_loaded

_PREFERENCE = {"extensometer": 3, "displacement": 2, "strain": 2, "crosshead": 1}


def displacement_candidates(columns: list[Column]) -> list[Column]:
    return engineering_first(
        [
            column
            for column in columns
            if (column.role in _PREFERENCE and column.quantity not in ("force", "stress", "time"))
            or (column.role is None and column.quantity == "length")
        ]
    )


class Channels:
    """The candidates, compared over the rows in which the specimen carries load."""

    def __init__(self, columns: list[Column], force: np.ndarray) -> None:
        rows = np.flatnonzero(~np.isnan(force))
        rows = rows[last_idle(force[rows]) : last_loaded(force[rows]) + 1]
        self._force = force[rows]
        self._columns = columns
        self._travel = {c: _travel(c.scaled[rows]) for c in displacement_candidates(columns)}
        self._shares: dict[Column, float] = {}
        self._alive = [c for c in self._travel if self._moves(c, c.scaled[rows])]

    def choose(self, where: str, has_gauge_length: bool) -> tuple[Column, list[str]]:
        """The best column, and why any better one was passed over."""
        if not self._travel:
            for column in self._columns:
                refuse_plastic_strain(where, column)
            raise InputError(
                f"{where}: no column is named as a displacement or a strain. It has "
                f"{listing(self._columns)}. Give the name or number of one as "
                f"{setting('displacement')}"
            )

        def rank(column: Column) -> tuple[bool, bool, bool, int, bool]:
            # A strain may have been worked out from the crosshead, unless its name says otherwise.
            direct = not _is_strain(column) or (column.role == "extensometer" and has_gauge_length)
            has_unit = column.quantity in ("length", "strain")
            usable = has_unit and (has_gauge_length or not _is_strain(column))
            preference = _PREFERENCE.get(column.role or "", 0)
            return column.role is not None, usable, direct, preference, not _is_strain(column)

        faults = {column: self.fault(column) for column in self._travel}
        sound = [c for c in self._travel if not faults[c]] or self._alive or list(self._travel)
        best = max(map(rank, sound))
        chosen = self._one_of(where, [column for column in sound if rank(column) == best])
        passed = [c for c in self._travel if faults[c] and c is not chosen and rank(c) >= best]
        notes = [f"Passed over {column}: it {faults[column]}." for column in passed]
        strangers = [c for c in sound if c.role is None and c is not chosen]
        if strangers and chosen.role != "extensometer":
            notes.append(f"Passed over {listing(strangers)}: a length, but of no known name.")
        return chosen, notes

    def fault(self, column: Column) -> str | None:
        if column not in self._alive:
            return "holds no signal"
        travel = self._travel[column]
        end = int(np.argmax(travel >= 0.995 * np.nanmax(travel)))
        for other in self._alive:
            theirs = np.fmax.accumulate(self._travel[other])
            if other.role is not None and theirs[end] < 0.9 * theirs[-1]:
                return f"stops {theirs[end] / theirs[-1]:.0%} of the way through the test"
        return None

    def source(self, column: Column) -> Channel | None:
        """What measured a column, if its name or the other columns tell."""
        others = [c for c in self._alive if c is not column and column in self._alive]
        frames = [c for c in others if c.role == "crosshead"]
        if column.role == "crosshead" or any(self._same_shape(column, c) for c in frames):
            return "crosshead"
        if column.role == "extensometer":
            return "extensometer"
        for other in others:
            ratio = self._elastic_share(column) / self._elastic_share(other)
            if other.role is not None and not 0.7 < ratio < 1 / 0.7 and not self.fault(other):
                return "crosshead" if ratio > 1 else "extensometer"
        if any(c.role == "extensometer" for c in self._travel):
            return "crosshead"
        return "extensometer" if frames else None

    def gauge_strain(self, chosen: Column) -> Column | None:
        """A column of strain that shows less of the machine's give than the chosen one."""
        for other in self._alive if chosen in self._alive else ():
            is_stiffer = self._elastic_share(other) < 0.7 * self._elastic_share(chosen)
            if other.quantity == "strain" and is_stiffer and not self.fault(other):
                return other
        return None

    def _moves(self, column: Column, values: np.ndarray) -> bool:
        """A gauge that was never attached still drifts, but by little beside the others."""
        alike = [c for c in self._travel if c.quantity == column.quantity == "length" and c.role]
        furthest = max((np.nanmax(self._travel[c]) for c in alike if is_alive(c.values)), default=0)
        return is_alive(values) and np.nanmax(self._travel[column]) > 0.005 * furthest

    def _one_of(self, where: str, equals: list[Column]) -> Column:
        first = min(equals, key=lambda c: bool(np.nanmin(np.abs(c.scaled), initial=np.inf) > 1))
        # Columns of one name are those of specimens side by side, however alike they are.
        tolerances = {c: 1e-6 if c.heading.name == first.heading.name else 0.02 for c in equals}
        rivals = [
            c
            for c in equals
            if c is not first and not agree(self._travel[first], self._travel[c], tolerances[c])
        ]
        if not rivals or first not in self._alive:
            return first
        stiffest, second = sorted([first, *rivals], key=self._elastic_share)[:2]
        is_stiffer = self._elastic_share(stiffest) < 0.7 * self._elastic_share(second)
        if is_stiffer and stiffest.heading.name != second.heading.name:
            return stiffest
        raise InputError(
            f"{where}: the displacement could be {listing([first, *rivals])}, and they differ. "
            f"Give the name or number of one as {setting('displacement')}"
        )

    def _same_shape(self, first: Column, second: Column) -> bool:
        a, b = (self._travel[c] / np.nanmax(self._travel[c]) for c in (first, second))
        ratio = self._elastic_share(first) / self._elastic_share(second)
        return agree(a, b, 0.02) and not abs(ratio - 1) > 0.1

    def _elastic_share(self, column: Column) -> float:
        """Of a channel's travel. The frame's own give makes it larger at the crosshead."""
        if column not in self._shares:
            known = ~np.isnan(self._travel[column])
            travel = self._travel[column][known]
            line = elastic_line(travel, self._force[known])
            share = self._force.max() / line.stiffness / travel.max() if line else np.nan
            self._shares[column] = float(share)
        return self._shares[column]


def refuse_plastic_strain(where: str, column: Column) -> None:
    if re.search("plasti[cs]", plain(column.heading.label)):
        raise InputError(
            f"{where}: {column} leaves out the elastic strain, so this is a flow curve and not a "
            "test. Give it as the file of [flow_curve], or export force and displacement"
        )


def _is_strain(column: Column) -> bool:
    is_named = role_of(column.heading.label) == "strain"
    return column.quantity == "strain" or (is_named and not column.unit)


def _travel(values: np.ndarray) -> np.ndarray:
    """The distance from the first reading."""
    known = values[~np.isnan(values)]
    return np.abs(values - known[0]) if len(known) else np.zeros(len(values))
