"""One test, in mm and N, as recorded and as used."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from ..errors import InputError
from . import moduli
from .channels import signals
from .channels.raw import Origin, Raw, raw_record, warn
from .cleaning import Blindness, Pull, SeveralTests, clean
from .dimensions import SAME_SECTION, Dimensions
from .results import Results, disagreements, measured
from .selection import Reading, read_table
from .tables.data_table import Channel, DataTable, Ending, Kind

OTHER_KINDS = {
    "cyclic": "the load is reversed into compression, so this is a cyclic test",
    "compression": "this seems to be a compression test",
    "bending": "this seems to be a bending test",
}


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
    kind: Kind
    length: float | None
    """That over which the displacement is a strain."""
    results: Results
    """From the cleaned curve, as far as the sizes are known."""
    lab: Results
    """What the file states. It never enters a fit."""
    size_fault: str | None
    """Why the sizes cannot be those of this specimen, if they cannot."""
    is_one_of_several: bool

    @property
    def name(self) -> str:
        return self.path.name + f", column {self.force_column.number}" * self.is_one_of_several

    @cached_property
    def necks(self) -> bool:
        return signals.necks(self.displacement, self.force, self.channel == "crosshead")

    @cached_property
    def stiffness(self) -> float | None:
        """Of the elastic rise, in N/mm."""
        line = signals.elastic_line(self.displacement, self.force)
        return line.stiffness if line else None


def load_record(
    test: DataTable | str | Path,
    *,
    area: float | None = None,
    gauge_length: float | None = None,
    modulus: float | None = None,
) -> Record:
    """Read and clean a test. `area` (mm²) and `gauge_length` (mm) turn stress and strain into
    force and displacement, and check the slope. The file's own stand in where they are missing.
    A slope near a known `modulus` (MPa) is believed, whatever metals have."""
    test = test if isinstance(test, DataTable) else DataTable(file=Path(test))
    path, reading = test.file, read_table(test, area is not None)
    own, fault = reading.dimensions, None if area else reading.contradiction
    _compare_dimensions(path, own, area)
    area, gauge_length = area or own.section, gauge_length or own.gauge_length
    raw = raw_record(test, reading.block, reading.part, area, gauge_length)
    length, channel = gauge_length or own.parallel_length, raw.channel
    if channel is None and length and not gauge_length:
        channel = "crosshead"
    curve = _cleaned(path, raw, channel)
    line = signals.elastic_line(curve.u, curve.force)
    doubt = None
    if line and area and length and not fault:
        slope, strength = line.stiffness * length / area, float(curve.force.max()) / area
        if not moduli.agrees(slope, modulus):
            fault = moduli.impossible(slope, strength, reading.metal)
            if not fault and channel != "crosshead":
                may_overrule = line.straightness > 0 and not test.channel
                channel, doubt = _by_slope(raw, slope, strength, reading.metal, may_overrule)
        if channel == "crosshead" and doubt:
            curve = _cleaned(path, raw, channel)
    kind = test.kind or _kind(reading, curve)
    for each in curve.doubts:
        warn(path, each)
    ending = _ending(test, "stopped" if raw.cut_short else curve.ending)
    if channel == "crosshead":
        length = own.parallel_length or length
    results = measured(curve.u, curve.force, area, length, ending != "stopped")
    doubts = [doubt, fault, None if test.kind else OTHER_KINDS.get(kind)]
    if not fault and (differ := disagreements(results, reading.lab, channel != "crosshead")):
        doubts.append(f"{'; '.join(differ)}. Check the sizes, the units and the columns")
    for doubt in filter(None, doubts):
        warn(path, doubt)
    return Record(
        path=path,
        displacement=curve.u,
        force=curve.force,
        raw_displacement=raw.u,
        raw_force=raw.force,
        steps=(*raw.steps, *curve.steps),
        channel=channel or "extensometer",
        channel_is_assumed=raw.channel is None or channel != raw.channel,
        ending=ending,
        form=_form(reading, raw.mark),
        force_column=raw.force_column,
        displacement_column=raw.displacement_column,
        gauge_strain_column=raw.gauge_strain_column,
        dimensions=own,
        mentions_fracture=reading.mentions_fracture,
        blindness="taken off" if raw.cut_short else curve.blindness,
        kind=kind,
        length=length,
        results=results,
        lab=reading.lab,
        size_fault=fault,
        is_one_of_several=reading.part.span is not None,
    )


def _cleaned(path: Path, raw: Raw, channel: Channel | None) -> Pull:
    try:
        return clean(raw.u, raw.force, gauged=channel != "crosshead")
    except SeveralTests:
        raise InputError(
            f"{path}: the displacement starts again from zero, so the table holds more than one "
            "test. Save each in a file of its own"
        ) from None


def _by_slope(
    raw: Raw, slope: float, strength: float, metal: moduli.Metal | None, may_overrule: bool
) -> tuple[Channel | None, str | None]:
    """What measured a column that is not known to be the crosshead's, and any doubt of it."""
    if may_overrule and (why := moduli.too_soft(slope, strength, metal)):
        return "crosshead", (
            f"{moduli.implied(slope)}, {why}. So column {raw.displacement_column.number} is taken "
            "for the crosshead's travel. If it is not, a size or a unit is wrong: correct that, or "
            'set channel = "extensometer" (--channel)'
        )
    return raw.channel, moduli.modulus_fault(slope, strength) or moduli.rare(slope)


def _kind(reading: Reading, curve: Pull) -> Kind:
    if curve.is_cyclic:
        return "cyclic"
    if reading.kind == "bending":
        return "bending"
    # Nothing necks in compression, whatever a machine's template calls its columns.
    is_named = reading.kind == "compression" and not signals.necks(curve.u, curve.force)
    is_shown = reading.kind != "tension" and signals.stiffens(curve.u, curve.force)
    return "compression" if is_named or is_shown else "tension"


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
    if area and own.section and abs(own.section / area - 1) > SAME_SECTION:
        warn(
            path,
            f"the file gives a cross-section of {own.section:.4g} mm², "
            f"but the specimen has {area:.4g} mm²",
        )
