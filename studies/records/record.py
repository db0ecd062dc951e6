"""One test, in mm and N, as recorded and as used."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from ..display import View, displayed
from ..errors import InputError
from . import moduli
from .channels import signals
from .channels.raw import Origin, Raw, raw_record, warn_of
from .channels.speeds import IMPACT, at_one_speed
from .channels.widths import width_strain
from .cleaning import Blindness, Pull, SeveralTests, clean
from .contents import Contents, Entry, contents_of
from .dimensions import SAME_SECTION, Dimensions
from .r_value import RValue, r_value
from .results import Results, beside, disagreements, measured
from .selection import Reading, read_table
from .tables.data_table import Channel, DataTable, Ending, Kind

OTHER_KINDS = {
    "cyclic": "the load is reversed into compression, so this is a cyclic test",
    "compression": "this seems to be a compression test",
    "bending": "this seems to be a bending test",
}


@displayed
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
    blindness: Blindness | None = None
    """Why the displacement was not followed to the end, if it was not."""
    kind: Kind = "tension"
    length: float | None = None
    """That over which the displacement is a strain."""
    results: Results = field(default_factory=Results)
    """From the cleaned curve, as far as the sizes are known."""
    lab: Results = field(default_factory=Results)
    """What the file states. It enters a fit only if the study asks for that."""
    size_fault: str | None = None
    """Why the sizes cannot be those of this specimen, if they cannot."""
    is_one_of_several: bool = False
    title: str | None = None
    """The name that the study gives the test, or that it has among several in its file."""
    r_value: RValue | None = None
    """If the file has a channel for the width."""
    width_column: Origin | None = None
    metal: moduli.Metal | None = None
    """The one that the file names."""
    speed: float | None = None
    """Of the displacement before the peak, in mm/s, if the file has a column of time."""
    is_impact: bool = False
    """Whether it was so fast that its elastic slope means nothing."""
    rate_sensitivity: float | None = None
    """A first value of rate_C, if the speed was changed during the test."""
    with_speed_steps: tuple[np.ndarray, np.ndarray] | None = None
    """The displacement and the force before such a change was taken out of them."""

    @property
    def name(self) -> str:
        return self.title or self.path.name

    @property
    def where(self) -> str:
        """The start of a message about it."""
        return _where(self.path, self.title)

    @cached_property
    def unlike_a_metal(self) -> str | None:
        """What no smooth specimen of a metal gives in tension, if this record shows that."""
        strength, proof = self.results.tensile_strength, self.results.proof_strength
        line = signals.elastic_line(self.displacement, self.force)
        if not (strength and proof and line and self.length) or self.kind != "tension":
            return None
        if self.is_impact:
            return None
        rows = slice(signals.last_loaded(self.force) + 1)
        u, force = self.displacement[rows], self.force[rows]
        plastic = (u - line.origin - force / line.stiffness) / self.length
        modulus = self.results.modulus if self.channel == "extensometer" else None
        fault = moduli.strength_fault(proof, strength, modulus, self.metal)
        return fault or moduli.shape_fault(plastic, force * strength / force.max(), proof)

    @cached_property
    def necks(self) -> bool:
        return signals.necks(self.displacement, self.force, self.channel == "crosshead")

    @cached_property
    def stiffness(self) -> float | None:
        """Of the elastic rise, in N/mm."""
        line = signals.elastic_line(self.displacement, self.force)
        return line.stiffness if line else None

    def _headline(self) -> str:
        return f"{self.name}, {len(self.force)} rows, peak {self.force.max():.5g} N"

    def _view(self) -> View:
        rows = [("result", "ours", "the lab's"), *beside(self.results, self.lab)]
        return View(rows, {self.name: (self.displacement, self.force)})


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
    contents = contents_of(test)
    return record_of(test, contents, contents.chosen(test), area, gauge_length, modulus)


def record_of(
    test: DataTable,
    contents: Contents,
    entry: Entry,
    area: float | None,
    gauge_length: float | None,
    modulus: float | None,
    width: float | None = None,
) -> Record:
    """As `load_record`, of a file that is open already. The specimen's `width` turns a change of
    width into a strain."""
    is_one_of_several = len(contents.entries) > 1
    title = test.name or (entry.name if is_one_of_several else None)
    reading = read_table(test, contents, entry, area is not None)
    where = _where(test.file, title)
    own, contradiction = reading.dimensions, None if area else reading.contradiction
    _compare_dimensions(where, own, area)
    area, gauge_length = area or own.section, gauge_length or own.gauge_length
    raw = raw_record(test, replace(reading.part, where=where), area, gauge_length)
    length, channel = gauge_length or own.parallel_length, raw.channel
    if channel is None and length and not gauge_length:
        channel = "crosshead"
    curve, fault = _cleaned(where, raw, channel), contradiction
    pace = at_one_speed(reading.part.columns, raw.rows[curve.rows], curve.u, curve.force)
    rate = test.strain_rate or (test.speed or pace.speed or 0) / (length or np.inf)
    if area and length and not fault and rate < IMPACT:
        found, fault = _by_slope(test, where, curve, channel, reading.metal, area, length, modulus)
        if found != channel:
            curve, channel = _cleaned(where, raw, found), found
            pace = at_one_speed(reading.part.columns, raw.rows[curve.rows], curve.u, curve.force)
    kind = test.kind or _kind(reading, raw, curve)
    for warning in filter(
        None, (*curve.warnings, fault, None if test.kind else OTHER_KINDS.get(kind))
    ):
        warn_of(where, warning)
    ending = _ending(test, where, "stopped" if raw.cut_short else curve.ending)
    if channel == "crosshead":
        length = own.parallel_length or length
    results = measured(curve.u, curve.force, area, length, ending in ("broke", "unknown"))
    r, width_column = _r_value(
        reading, raw, curve, width, length if channel != "crosshead" else None
    )
    results = replace(results, r_value=r and r.value)
    if not fault and (differ := disagreements(results, reading.lab, channel != "crosshead")):
        warn_of(where, f"{'; '.join(differ)}. Check the sizes, the units and the columns")
    reduction = test.reduction_of_area or reading.lab.reduction_of_area
    return Record(
        path=test.file,
        displacement=pace.u,
        force=pace.force,
        raw_displacement=raw.u,
        raw_force=raw.force,
        steps=(*raw.steps, *curve.steps, *pace.steps),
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
        lab=replace(reading.lab, reduction_of_area=reduction),
        size_fault=fault,
        is_one_of_several=is_one_of_several,
        title=title,
        r_value=r,
        width_column=width_column,
        metal=reading.metal,
        speed=pace.speed,
        is_impact=rate >= IMPACT,
        rate_sensitivity=pace.sensitivity,
        with_speed_steps=(curve.u, curve.force) if pace.sensitivity else None,
    )


def _where(path: Path, title: str | None) -> str:
    return f"{path}, {title}" if title and title != path.stem else str(path)


def _r_value(
    reading: Reading, raw: Raw, curve: Pull, width: float | None, length: float | None
) -> tuple[RValue | None, Origin | None]:
    width = width or reading.dimensions.width
    if not (found := width_strain(reading.part.across, width)):
        return None, None
    column, strain = found
    source = Origin(
        column.number, column.heading.name, column.unit.symbol if column.unit else "mm/mm"
    )
    if not length:
        return None, source
    return r_value(curve.u / length, curve.force, strain[raw.rows[curve.rows]]), source


def _cleaned(where: str, raw: Raw, channel: Channel | None) -> Pull:
    try:
        return clean(raw.u, raw.force, gauged=channel != "crosshead")
    except SeveralTests:
        raise InputError(
            f"{where}: the displacement starts again from zero, so the table holds more than one "
            "test. Save each in a file of its own"
        ) from None


def _by_slope(
    test: DataTable,
    where: str,
    curve: Pull,
    channel: Channel | None,
    metal: moduli.Metal | None,
    area: float,
    length: float,
    known: float | None,
) -> tuple[Channel | None, str | None]:
    """What measured the displacement, now that the slope is seen; and any fault of the sizes."""
    if (line := signals.elastic_line(curve.u, curve.force)) is None:
        return channel, None
    slope, strength = line.stiffness * length / area, float(curve.force.max()) / area
    if moduli.agrees(slope, known):
        return channel, None
    if (fault := moduli.impossible(slope, strength, metal)) or channel == "crosshead":
        return channel, fault
    # The chord of a few rows is no evidence against a name.
    if line.straightness and not test.channel and (why := moduli.too_soft(slope, strength, metal)):
        warn_of(
            where,
            f"{moduli.implied(slope)}, {why}. So the displacement is taken for the crosshead's. If "
            'it is not, a size or a unit is wrong: correct that, or set channel = "extensometer"',
        )
        return "crosshead", None
    if warning := moduli.modulus_fault(slope, strength) or moduli.rare(slope):
        warn_of(where, warning)
    return channel, None


def _kind(reading: Reading, raw: Raw, curve: Pull) -> Kind:
    if curve.is_cyclic:
        return "cyclic"
    if reading.kind == "bending":
        return "bending"
    is_negative = raw.is_negative and curve.ending != "broke"
    # Nothing necks in compression, whatever a machine's template calls its columns.
    is_named = reading.kind == "compression" and (
        not signals.necks(curve.u, curve.force) or signals.levels_off(curve.u, curve.force)
    )
    is_shown = reading.kind != "tension" and signals.is_squeezed(curve.u, curve.force, is_negative)
    return "compression" if is_named or is_shown else "tension"


def _ending(test: DataTable, where: str, seen: Ending) -> Ending:
    if test.ending == "cracked" and seen == "broke":
        warn_of(where, 'ending = "cracked" is set aside, since the record goes on to the break')
        return seen
    if test.ending == "broke" and seen == "stopped":
        warn_of(where, 'ending = "broke" is set aside, since the record stops before any break')
        return seen
    return seen if test.ending == "unknown" else test.ending


def _form(reading: Reading, mark: str) -> str:
    sheet, rows = reading.part.block.grid.sheet, reading.part.block.rows
    comma = ", decimal commas" if mark == "," else ""
    return f"{sheet.form}{comma}; readings from {sheet.place(rows[0])} to {rows[-1] + 1}"


def _compare_dimensions(where: str, own: Dimensions, area: float | None) -> None:
    if area and own.section and abs(own.section / area - 1) > SAME_SECTION:
        warn_of(
            where,
            f"the file gives a cross-section of {own.section:.4g} mm², "
            f"but the specimen has {area:.4g} mm²",
        )
