"""The columns that measure across a specimen, and the strain of its width."""

import re
from collections import defaultdict

import numpy as np

from ..tables.vocabulary import is_true_value, is_width_channel, plain
from .columns import Column
from .signals import is_alive

_AXIS = re.compile(r"\b[xy]\b|(?<=[a-zε])(xx|yy)\b")


def across(columns: list[Column]) -> list[Column]:
    """Those named so, and those that shrink while a twin along the other axis grows by more.
    The rest of their group goes with them."""
    found = [
        c for c in columns if is_width_channel(c.heading.label) or is_width_channel(c.heading.group)
    ]
    twins = defaultdict(list)
    for column in columns:
        label = plain(column.heading.label)
        is_travel = column.role in ("strain", "displacement", "extensometer") or _AXIS.search(label)
        if is_travel and (column.heading.group or _AXIS.search(label)) and is_alive(column.values):
            twins[_AXIS.sub("", label).strip()].append(column)
    for pair in twins.values():
        moves = [_move(column.values) for column in pair]
        along = max(moves, key=abs)
        found += [c for c, move in zip(pair, moves, strict=True) if move * along < 0]
    # A group of results has strains along both axes.
    mixed = {c.heading.group for c in columns if _AXIS.search(plain(c.heading.label))}
    mixed |= {c.heading.group for c in columns if c.role in ("force", "stress")}
    groups = {c.heading.group for c in found if not is_width_channel(c.heading.label)}
    groups -= {"", *mixed}
    is_size = {c for c in found if not c.heading.group and not is_alive(c.values)}
    return [c for c in columns if (c in found or c.heading.group in groups) and c not in is_size]


def width_strain(columns: list[Column], width: float | None) -> tuple[Column, np.ndarray] | None:
    """The logarithmic strain, from the best of the columns `across`. A change of width is taken
    over the gauge beside it, or else over the specimen's whole `width`."""
    alive = [c for c in columns if is_alive(c.values)]
    sizes = [c for c in columns if c.quantity == "length" and c not in alive]
    gauge = next((_first(c.scaled) for c in sizes if _first(c.scaled) > 0), width)
    for column in sorted(alive, key=lambda c: c.quantity == "length"):
        values, first = column.scaled, _first(column.scaled)
        is_ratio = column.quantity == "strain" or (
            not (column.units or column.heading.written) and np.nanmax(np.abs(values)) < 1
        )
        if first > 2 * abs(_move(values)) and column.quantity == "length":
            strain = values / first - 1
        elif is_ratio or (column.quantity == "length" and gauge):
            strain = -np.sign(_move(values)) * (values - first) / (1 if is_ratio else gauge)
        else:
            continue
        if is_ratio and is_true_value(column.heading.label):
            return column, strain
        return column, np.log1p(np.where(strain > -0.99, strain, np.nan))
    return None


def _first(values: np.ndarray) -> float:
    return float(values[np.argmax(~np.isnan(values))])


def _move(values: np.ndarray) -> float:
    return float(np.nanmedian(values)) - _first(values)
