"""From a table to the raw record: in mm and N, tension positive, with whole rows only."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...errors import InputError, warn
from ..tables.blocks import FEWEST_ROWS, Block
from ..tables.data_table import Channel, DataTable
from ..tables.units import Unit
from ..tables.vocabulary import is_whole_length
from . import signals
from .columns import Column, columns_of, named_column, setting, unit_of
from .displacements import Channels, refuse_plastic_strain
from .side_by_side import Part


@dataclass(frozen=True)
class Origin:
    """The column that a quantity was taken from. `number` counts from 1."""

    number: int
    name: str
    unit: str


@dataclass(frozen=True, eq=False)
class Raw:
    """`cut_short` says that the displacement's column ends before the force's, and
    `is_negative` that both were recorded so."""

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


def raw_record(
    test: DataTable, block: Block, part: Part, area: float | None, gauge_length: float | None
) -> Raw:
    path, load, columns = test.file, part.load, part.columns
    _check_column(path, load, "force")
    force, steps = _tension_positive(load.values, load)
    channels = Channels(columns, force)
    strain = None
    if test.displacement is None:
        travel, passed_over = channels.choose(path, gauge_length is not None)
        steps += passed_over
        if strain := channels.gauge_strain(travel):
            steps.append(
                f"The strain in {strain} seems to come from an extensometer. To use it, give it "
                f"as {setting('displacement')}, with its gauge length."
            )
    else:
        travel = _named_travel(path, block, part, test.displacement)
    _check_column(path, travel, "displacement")
    force_unit, length_unit = _units(test, load, travel)
    force = force * _factor(path, load, force_unit, area, steps)
    u = travel.values * _factor(path, travel, length_unit, gauge_length, steps)
    u, force = _engineering(path, u, force, travel, load, gauge_length)
    u, force, cut_short = _complete_rows(path, block, u, force, steps)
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
    )


def _named_travel(path: Path, block: Block, part: Part, wanted: str | int) -> Column:
    try:
        travel = named_column(path, part.columns, wanted, "displacement")
    except InputError:
        if not part.span:
            raise
        others = [column for column in columns_of(block) if column.number != part.load.number]
        travel = named_column(path, others, wanted, "displacement")
    refuse_plastic_strain(path, travel)
    return travel


def _engineering(
    path: Path,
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
            f"{path}: {load} is a true stress, which gives the force only with the strain. Give "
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
            f"{path}: {load} goes on rising through the neck, so it was measured there, and no "
            "displacement follows from it. Export force and displacement, or give the curve as the "
            "file of [flow_curve]"
        )
    return u, force


def _is_a_whole_length(u: np.ndarray, travel: Column, gauge_length: float | None) -> bool:
    starts_at_gauge = bool(gauge_length and abs(u[0] / gauge_length - 1) < 0.02)
    is_named = is_whole_length(travel.heading.label) and travel.role != "displacement"
    return bool(u[0] > 0.5 * np.ptp(u) and (starts_at_gauge or is_named))


def warn_of(path: Path, message: str) -> None:
    warn(f"{path}: {message}")


def _check_column(path: Path, column: Column, key: str) -> None:
    if ambiguous := column.notation.ambiguous:
        raise InputError(
            f"{path}: in {column}, the mark in {ambiguous!r} could be decimal or separate "
            f'thousands. Give {setting("decimal")} as "." or ",". If a spreadsheet has already '
            "converted some of the cells, use the machine's own file"
        )
    if not signals.is_alive(column.values):
        fault = (
            "no numbers" if np.isnan(column.values).all() else "no signal, only a constant or noise"
        )
        raise InputError(f"{path}: {column} holds {fault}. Give another as {setting(key)}")


def _tension_positive(force: np.ndarray, column: Column) -> tuple[np.ndarray, list[str]]:
    known = force[~np.isnan(force)]
    low, high = np.quantile(known[~signals.spikes(known)], [0.002, 0.998])
    if -low > high:
        return -force, [f"Changed the sign of {column}, taking the test for one in tension."]
    return force, []


def _units(test: DataTable, load: Column, travel: Column) -> tuple[Unit, Unit]:
    """Both, or one message for all that is missing."""
    units, faults = [], []
    for column, given, key, quantities in (
        (load, test.force_unit, "force", ("force", "stress")),
        (travel, test.displacement_unit, "displacement", ("length", "strain")),
    ):
        try:
            units.append(unit_of(test.file, column, given, key, quantities))  # pyright: ignore
        except InputError as error:
            faults.append(str(error))
        else:
            if column.quantity in quantities and column.unit and column.unit != units[-1]:
                warn_of(
                    test.file,
                    f"{column} is read in {given}, as asked, "
                    f"though the file says {column.unit.symbol}",
                )
    if faults:
        raise InputError("\n".join(faults))
    return units[0], units[1]


def _factor(path: Path, column: Column, unit: Unit, size: float | None, steps: list[str]) -> float:
    if unit.quantity in ("force", "length"):
        return unit.factor
    what, symbol, options = {
        "stress": ("cross-section", "mm²", "--diameter, or --width and --thickness"),
        "strain": ("gauge length", "mm", "--gauge-length"),
    }[unit.quantity]
    if size is None:
        raise InputError(
            f"{path}: {column} is a {unit.quantity}, and the specimen's {what} is not known. "
            f"Give it in [specimen] ({options} on the command line)"
        )
    kind = "true" if column.is_true else "engineering"
    steps.append(
        f"Took {column} for {kind} {unit.quantity} in {unit.symbol}, and converted it with "
        f"the {what} of {size:.5g} {symbol}."
    )
    return unit.factor * size


def _complete_rows(
    path: Path, block: Block, u: np.ndarray, force: np.ndarray, steps: list[str]
) -> tuple[np.ndarray, np.ndarray, bool]:
    """The rows with both values, the displacement growing; and whether it ends before the force."""
    grid, rows = block.grid, block.rows
    both = ~np.isnan(u + force)
    if grid.sheet.separator and rows[-1] == len(grid.widths) - 1:
        # With no line end and too few cells, the last number may have lost digits too.
        both[-1] &= grid.widths[rows[-1]] >= grid.widths[rows[-2]]
    if _is_a_summary(u, force, follows_a_gap=rows[-1] > rows[-2] + 1):
        both[-1] = False
    if both.sum() < FEWEST_ROWS or force[both].max() <= 0:
        raise InputError(
            f"{path} has under {FEWEST_ROWS} rows with both a force and a displacement"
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
        warn_of(path, "the displacement ends while the specimen is still under load")
    u, force = u[both], force[both]
    rise = u[: np.argmax(force) + 1]
    start = np.median(u[: np.argmax(force > 0.1 * force.max()) + 1])
    if np.sum(np.quantile(rise, [0.1, 0.9]) - start) < 0:
        u = -u
        steps.append("Changed the sign of the displacement, which falls as the force rises.")
    return u + 0.0, force + 0.0, bool(cut_short)


def _is_a_summary(u: np.ndarray, force: np.ndarray, follows_a_gap: bool) -> bool:
    """Whether the last row is a total or a mean without a label: far off, and no break."""
    steps = np.abs(np.diff(u))
    leaps = steps[-1] > 5 * np.nanmax(steps[:-1], initial=0)
    return bool(leaps and len(u) > 20 and (follows_a_gap or force[-1] > 1.5 * force[-2] > 0))
