"""The columns that measure across a specimen, and the strain of its width."""

import re
from collections import defaultdict

import numpy as np

from ..tables.vocabulary import is_true_value, is_width_channel, plain
from .columns import Column
from .signals import is_alive

_TRAVELS = ("strain", "displacement", "extensometer")
_AXIS = re.compile(r"\b[xy]\b|(?<=[a-zε])(xx|yy)\b")


def across(columns: list[Column]) -> list[Column]:
    """Those named so, and those that shrink while a twin of the same name grows by more; with the
    gauge lengths that belong to them."""
    named = [c for c in columns if any(map(is_width_channel, (c.heading.label, c.heading.group)))]
    twins, shrinking = defaultdict(list), []
    for column in columns:
        label = plain(column.heading.label)
        twins[_AXIS.sub("", label).strip(), column.quantity].append(column)
    for alike in (alike for alike in twins.values() if len(alike) > 1):
        moving = [c for c in alike if c.role in _TRAVELS and is_alive(c.values)]
        along = max((_move(column.values) for column in moving), key=abs, default=0)
        shrinking += [column for column in moving if _move(column.values) * along < 0]
    found = {*shrinking, *(c for c in named if c.heading.group or is_alive(c.values))}
    # Where the second of two ΔL shrinks, the second of two L0 is its gauge.
    places = {alike.index(c) for alike in twins.values() for c in shrinking if c in alike}
    for (_, quantity), alike in twins.items():
        if quantity == "length" and len(alike) > 1 and len(places) == 1:
            found.update(alike[min(places) :][:1])
    return [column for column in columns if column in found]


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
