"""One test, in mm and N, as recorded and as used."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from ..errors import InputError
from .channels import signals
from .channels.raw import Origin, raw_record, warn
from .cleaning import Blindness, SeveralTests, clean
from .dimensions import Dimensions
from .moduli import STIFFEST, modulus_fault
from .selection import Reading, read_table
from .tables.data_table import Channel, DataTable, Ending


@dataclass(frozen=True, eq=False)
class Record:
    """`displacement` and `force` are the cleaned curve, in the order of time, with tension
    positive. The raw ones have every row that holds both, changed only in unit and sign.
    `steps` say in words what lies between the two."""

    path: Path
    displacement: np.ndarray
    force: np.ndarray
    raw_displacement: np.ndarray
    raw_force: np.ndarray
    steps: tuple[str, ...]
    channel: Channel
    channel_is_assumed: bool
    ending: Ending
    form: str
    force_column: Origin
    displacement_column: Origin
    gauge_strain_column: int | None
    """The number of a column of strain, not taken, that seems to be an extensometer's."""
    dimensions: Dimensions
    """Those that the file gives."""
    mentions_fracture: bool
    blindness: Blindness | None
    """Why the displacement was not followed to the end, if it was not."""

    @property
    def name(self) -> str:
        return self.path.name

    @cached_property
    def necks(self) -> bool:
        return signals.necks(self.displacement, self.force)

    @cached_property
    def stiffness(self) -> float | None:
        """Of the elastic rise, in N/mm."""
        line = signals.elastic_line(self.displacement, self.force)
        return line.stiffness if line else None


def load_record(
    test: DataTable | str | Path, *, area: float | None = None, gauge_length: float | None = None
) -> Record:
    """Read and clean a test. `area` (mm²) and `gauge_length` (mm) turn stress and strain into
    force and displacement, and check the slope. The file's own stand in where they are missing."""
    test = test if isinstance(test, DataTable) else DataTable(file=Path(test))
    path, reading = test.file, read_table(test)
    _compare_dimensions(path, reading.dimensions, area)
    area = area or reading.dimensions.section
    gauge_length = gauge_length or reading.dimensions.gauge_length
    raw = raw_record(test, reading.block, area, gauge_length)
    try:
        curve = clean(raw.u, raw.force, gauged=raw.channel != "crosshead")
    except SeveralTests:
        raise InputError(
            f"{path}: the displacement starts again from zero, so the table holds more than one "
            "test. Save each in a file of its own"
        ) from None
    for doubt in curve.doubts:
        warn(path, doubt)
    source = raw.channel
    ending = "stopped" if raw.cut_short else curve.ending
    record = Record(
        path=path,
        displacement=curve.u,
        force=curve.force,
        raw_displacement=raw.u,
        raw_force=raw.force,
        steps=(*raw.steps, *curve.steps),
        channel=source or "extensometer",
        channel_is_assumed=source is None,
        ending=_ending(test, ending),
        form=_form(reading, raw.mark),
        force_column=raw.force_column,
        displacement_column=raw.displacement_column,
        gauge_strain_column=raw.gauge_strain_column,
        dimensions=reading.dimensions,
        mentions_fracture=reading.mentions_fracture,
        blindness="taken off" if raw.cut_short else curve.blindness,
    )
    if area and gauge_length:
        _check_modulus(record, area, gauge_length)
    return record


def _ending(test: DataTable, seen: Ending) -> Ending:
    if test.ending == "broke" and seen == "stopped":
        warn(test.file, 'ending = "broke" is set aside, since the record stops before any break')
        return seen
    return seen if test.ending == "unknown" else test.ending


def _form(reading: Reading, mark: str) -> str:
    sheet, rows = reading.block.grid.sheet, reading.block.rows
    comma = ", decimal commas" if mark == "," else ""
    return f"{sheet.form}{comma}; readings from {sheet.place(rows[0])} to {rows[-1] + 1}"


def _compare_dimensions(path: Path, own: Dimensions, area: float | None) -> None:
    if area and own.section and abs(own.section / area - 1) > 0.03:
        warn(
            path,
            f"the file gives a cross-section of {own.section:.4g} mm², "
            f"but the specimen has {area:.4g} mm²",
        )


def _check_modulus(record: Record, area: float, length: float) -> None:
    if record.stiffness is None:
        return
    modulus = record.stiffness * length / area
    # A frame's own give can make a metal seem far softer.
    if record.channel == "crosshead" and 1e3 <= modulus <= STIFFEST:
        return
    if fault := modulus_fault(modulus, record.force.max() / area):
        warn(record.path, fault)
