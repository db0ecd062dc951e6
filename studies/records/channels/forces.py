"""The choice of the column that holds the force."""

from pathlib import Path

from ...errors import InputError
from .columns import Column, agree, listing, setting
from .signals import is_alive


def force_candidates(columns: list[Column]) -> list[Column]:
    return [
        column
        for column in columns
        if (
            column.role in ("force", "stress")
            and column.quantity not in ("length", "strain", "time")
        )
        or (column.quantity in ("force", "stress") and column.role not in ("other", "time"))
    ]


def choose_force(path: Path, columns: list[Column], has_area: bool) -> Column:
    candidates = force_candidates(columns)
    if not candidates:
        raise InputError(
            f"{path}: no column is named as a force or a stress. It has {listing(columns)}. "
            f"Give the name or number of one as {setting('force')}"
        )

    def rank(column: Column) -> tuple[bool, ...]:
        usable = column.quantity == "force" or (column.quantity == "stress" and has_area)
        is_force = column.quantity == "force" or (column.role == "force" and not column.unit)
        return is_alive(column.values), usable, is_force, column.role is not None

    best = max(map(rank, candidates))
    first, *others = [column for column in candidates if rank(column) == best]
    # Closely, since two repeats side by side may differ by very little.
    rivals = [other for other in others if not agree(first.scaled, other.scaled, 0.002)]
    if rivals and best[0]:
        raise InputError(
            f"{path}: the force could be {listing([first, *rivals])}, and they differ. "
            f"Give the name or number of one as {setting('force')}"
        )
    return first
