"""From a table to the raw record: in mm and N, tension positive, with whole rows only."""

from dataclasses import dataclass

import numpy as np

from ...errors import InputError, Unsaid, warn
from ..tables.blocks import FEWEST_ROWS, Block
from ..tables.data_table import Channel, DataTable
from ..tables.units import Unit
from ..tables.vocabulary import is_whole_length
from . import signals
from .columns import Column, setting, unit_of
from .displacements import Channels, refuse_plastic_strain

ASK_SECTION = "its section (--diameter, or --width and --thickness)"
ASK_LENGTHS = "its lengths (--gauge-length, --parallel-length)"


@dataclass(frozen=True)
class Origin:
    """The column that a quantity was taken from. `number` counts from 1."""

    number: int
    name: str
    unit: str


@dataclass(frozen=True)
class Part:
    """A test's columns. `travel` is the one that the user named, `columns` are the others along the
    specimen, and `unit` is the force's, if only the rest of the file shows it."""

    where: str
    block: Block
    load: Column
    travel: Column | None
    columns: list[Column]
    across: list[Column]
    unit: Unit | None


@dataclass(frozen=True, eq=False)
class Raw:
    """`cut_short` says that the displacement's column ends before the force's, and
    `is_negative` that both were recorded so. `rows` are the places of these readings among the
    table's."""

    u: np.ndarray
    force: np.ndarray
    steps: list[str]
    force_column: Origin
    displacement_column: Origin
    gauge_strain_column: int | None
    channel: Channel | None
    mark: str
    cut_short: bool
    is_negative: bool
    rows: np.ndarray


def raw_record(test: DataTable, part: Part, area: float | None, gauge_length: float | None) -> Raw:
    where, block, load, columns = part.where, part.block, part.load, part.columns
    _check_column(where, load, "force")
    force, steps = _tension_positive(load.values, load)
    channels = Channels(columns, force)
    strain = None
    if (travel := part.travel) is None:
        travel, passed_over = channels.choose(where, gauge_length is not None)
        steps += passed_over
        if strain := channels.gauge_strain(travel):
            steps.append(
                f"The strain in {strain} seems to come from an extensometer. To use it, give it "
                f"as {setting('displacement')}, with its gauge length."
            )
    else:
        refuse_plastic_strain(where, travel)
    _check_column(where, travel, "displacement")
    if part.unit:
        steps.append(f"Took {load} to be in {part.unit.symbol}, as the stated peak forces show.")
    force_unit, length_unit = _units(test, part, travel)
    force = force * _factor(where, load, force_unit, area, steps)
    u = travel.values * _factor(where, travel, length_unit, gauge_length, steps)
    u, force = _engineering(where, u, force, travel, load, gauge_length)
    u, force, rows, cut_short = _complete_rows(where, block, u, force, steps)
    if _is_a_whole_length(u, travel, gauge_length):
        steps.append(f"Took {travel} for a whole length, and subtracted its first {u[0]:.6g} mm.")
        u = u - u[0]
    return Raw(
        u,
        force,
        steps,
        Origin(load.number, load.heading.name, force_unit.symbol),
        Origin(travel.number, travel.heading.name, length_unit.symbol),
        strain and strain.number,
        test.channel or channels.source(travel),
        load.notation.mark,
        cut_short,
        all(-np.nanmin(column.values) > np.nanmax(column.values) for column in (load, travel)),
        rows,
    )


def _engineering(
    where: str,
    u: np.ndarray,
    force: np.ndarray,
    travel: Column,
    load: Column,
    length: float | None,
) -> tuple[np.ndarray, np.ndarray]:
    """From true strain times the gauge length, and true stress times the first section."""
    if not (travel.is_true or load.is_true):
        return u, force
    if not length:
        raise InputError(
            f"{where}: {load} is a true stress, which gives the force only with the strain. Give "
            "the gauge length in [specimen] (--gauge-length on the command line)"
        )
    if travel.is_true:
        u = length * np.expm1(np.minimum(np.abs(u) / length, 10)) * np.sign(u)
    if not load.is_true:
        return u, force
    stress, force = force, force / (1 + np.abs(u) / length)
    top, last = int(np.nanargmax(force)), int(np.nanargmax(stress))
    # Worked out from a gauge's strain, a true stress falls soon after the force does.
    if force[last] < 0.9 * force[top]:
        raise InputError(
            f"{where}: {load} goes on rising through the neck, so it was measured there, and no "
            "displacement follows from it. Export force and displacement, or give the curve as the "
            "file of [flow_curve]"
        )
    return u, force


def _is_a_whole_length(u: np.ndarray, travel: Column, gauge_length: float | None) -> bool:
    starts_at_gauge = bool(gauge_length and abs(u[0] / gauge_length - 1) < 0.02)
    is_named = is_whole_length(travel.heading.label) and travel.role != "displacement"
    return bool(u[0] > 0.5 * np.ptp(u) and (starts_at_gauge or is_named))


def warn_of(where: str, message: str) -> None:
    warn(f"{where}: {message}")


def _check_column(where: str, column: Column, key: str) -> None:
    if ambiguous := column.notation.ambiguous:
        raise InputError(
            f"{where}: in {column}, the mark in {ambiguous!r} could be decimal or separate "
            f'thousands. Give {setting("decimal")} as "." or ",". If a spreadsheet has already '
            "converted some of the cells, use the machine's own file"
        )
    if not signals.is_alive(column.values):
        fault = (
            "no numbers" if np.isnan(column.values).all() else "no signal, only a constant or noise"
        )
        raise InputError(f"{where}: {column} holds {fault}. Give another as {setting(key)}")


def _tension_positive(force: np.ndarray, column: Column) -> tuple[np.ndarray, list[str]]:
    known = force[~np.isnan(force)]
    low, high = np.quantile(known[~signals.spikes(known)], [0.002, 0.998])
    # Of a load that goes far both ways, the first is taken for the pull.
    first = int(np.argmax(np.abs(known) > 0.4 * -low))
    if -low > high and not (first > 2 and known[first] > 0 and high > 0.5 * -low):
        return -force, [f"Changed the sign of {column}, taking the test for one in tension."]
    return force, []


def _units(test: DataTable, part: Part, travel: Column) -> tuple[Unit, Unit]:
    """Both, or one message for all that is missing."""
    units, faults = [], []
    for column, given, key, quantities in (
        (
            part.load,
            test.force_unit or (part.unit and part.unit.symbol),
            "force",
            ("force", "stress"),
        ),
        (travel, test.displacement_unit, "displacement", ("length", "strain")),
    ):
        try:
            units.append(unit_of(part.where, column, given, key, quantities))  # pyright: ignore
        except Unsaid as error:
            faults.append(error)
        else:
            if column.quantity in quantities and column.unit and column.unit != units[-1]:
                warn_of(
                    part.where,
                    f"{column} is read in {given}, as asked, "
                    f"though the file says {column.unit.symbol}",
                )
    if faults:
        raise Unsaid("\n".join(map(str, faults)), *(ask for each in faults for ask in each.asks))
    return units[0], units[1]


def _factor(where: str, column: Column, unit: Unit, size: float | None, steps: list[str]) -> float:
    if unit.quantity in ("force", "length"):
        return unit.factor
    what, symbol, options = {
        "stress": ("cross-section", "mm²", "--diameter, or --width and --thickness"),
        "strain": ("gauge length", "mm", "--gauge-length"),
    }[unit.quantity]
    if size is None:
        raise Unsaid(
            f"{where}: {column} is a {unit.quantity}, and the specimen's {what} is not known. "
            f"Give it in [specimen] ({options} on the command line)",
            ASK_SECTION if unit.quantity == "stress" else ASK_LENGTHS,
        )
    kind = "true" if column.is_true else "engineering"
    steps.append(
        f"Took {column} for {kind} {unit.quantity} in {unit.symbol}, and converted it with "
        f"the {what} of {size:.5g} {symbol}."
    )
    return unit.factor * size


def _complete_rows(
    where: str, block: Block, u: np.ndarray, force: np.ndarray, steps: list[str]
) -> tuple[np.ndarray, np.ndarray, np.ndarray, bool]:
    """The rows with both values, the displacement growing; their places; and whether it ends
    before the force."""
    grid, rows = block.grid, block.rows
    both = ~np.isnan(u + force)
    if (grid.sheet.separator or not grid.sheet.name) and rows[-1] == len(grid.widths) - 1:
        # With no line end and too few cells, the last number may have lost digits too.
        both[-1] &= grid.widths[rows[-1]] >= grid.widths[rows[-2]]
    if _is_a_summary(u, force, follows_a_gap=rows[-1] > rows[-2] + 1):
        both[-1] = False
    if both.sum() < FEWEST_ROWS or force[both].max() <= 0:
        raise InputError(
            f"{where} has under {FEWEST_ROWS} rows with both a force and a displacement"
        )
    is_text = grid.widths > 0
    is_text[rows] = is_text[rows[-1] :] = False
    is_text[: max(block.heading_rows, default=rows[0]) + 1] = False
    # Beside a longer test, a shorter one's cells are empty.
    filled = np.logical_or.accumulate(~(np.isnan(u) & np.isnan(force))[::-1])[::-1]
    for skipped, what in (
        (np.flatnonzero(is_text), "of text among the readings"),
        (rows[~both & filled], "with no reading of force or displacement"),
    ):
        if count := len(skipped):
            place = grid.sheet.place(skipped[0])
            steps.append(f"Left out {count} row{'s' * (count > 1)} {what}, first at {place}.")
    after = force[np.flatnonzero(both)[-1] + 1 :]
    cut_short = np.count_nonzero(after > 0.5 * np.nanmax(force)) > max(5, 0.02 * len(force))
    if cut_short:
        warn_of(where, "the displacement ends while the specimen is still under load")
    u, force = u[both], force[both]
    # The displacement may have been zeroed at any time before the force rises.
    loaded = int(np.argmax(force > 0.1 * force.max()))
    rise, start = u[loaded : np.argmax(force) + 1], np.median(u[max(loaded - 4, 0) : loaded + 1])
    if np.sum(np.quantile(rise, [0.1, 0.9]) - start) < 0:
        u = -u
        steps.append("Changed the sign of the displacement, which falls as the force rises.")
    return u + 0.0, force + 0.0, np.flatnonzero(both), bool(cut_short)


def _is_a_summary(u: np.ndarray, force: np.ndarray, follows_a_gap: bool) -> bool:
    """Whether the last row is a total or a mean without a label: far off, and no break."""
    steps = np.abs(np.diff(u))
    leaps = steps[-1] > 5 * np.nanmax(steps[:-1], initial=0)
    return bool(leaps and len(u) > 20 and (follows_a_gap or force[-1] > 1.5 * force[-2] > 0))
