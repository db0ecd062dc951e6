"""The choice of the column that holds the force."""

import numpy as np

from ...errors import InputError
from .columns import Column, agree, engineering_first, listing, setting
from .signals import is_alive


def force_candidates(columns: list[Column]) -> list[Column]:
    return engineering_first([column for column in columns if _is_force(column)])


def _is_force(column: Column) -> bool:
    if column.quantity in ("force", "stress"):
        return column.role not in ("other", "time")
    return column.role in ("force", "stress") and column.quantity not in (
        "length",
        "strain",
        "time",
    )


def best_forces(where: str, columns: list[Column], has_area: bool) -> list[Column]:
    """The likeliest column, and any as likely that differ from it."""
    candidates = force_candidates(columns)
    if not candidates:
        raise InputError(
            f"{where}: no column is named as a force or a stress. It has {listing(columns)}. "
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
    return [first, *rivals] if best[0] else [first]


def implied_area(load: Column, columns: list[Column]) -> float | None:
    """The one by which a column of engineering stress was worked out from the force."""
    stresses = [c for c in force_candidates(columns) if c.quantity == "stress" and not c.is_true]
    if load.quantity != "force" or len(stresses) != 1:
        return None
    force, stress = np.abs(load.scaled), np.abs(stresses[0].scaled)
    loaded = (force > 0.3 * np.nanmax(force, initial=0)) & (stress > 0)
    if not loaded.any():
        return None
    low, area, high = np.quantile(force[loaded] / stress[loaded], [0.1, 0.5, 0.9])
    return float(f"{area:.5g}") if high < 1.005 * low and 1e-4 < area < 1e6 else None
