"""A smooth test as `init` understands it, with what it had to assume."""

from dataclasses import dataclass, replace
from typing import Self

from ..digits import plain
from ..errors import InputError
from ..records import DataTable, Dimensions, Record
from ..records.channels.raw import ASK_LENGTHS, ASK_SECTION
from ..records.delivery.tests import Test
from ..records.moduli import modulus_fault
from ..records.record import record_of
from ..records.uniform import Uniform, uniform_part

# The usual proportion of a standard specimen.
PARALLEL_OVER_GAUGE = 1.2
# An optical gauge that was set to the parallel length may come out longer by this factor.
_GAUGE_OVER_PARALLEL = 1.02


@dataclass(frozen=True, eq=False)
class SmoothTest:
    """Strain is displacement over `length`. `notes` are the assumptions, by study-file key."""

    test: Test
    table: DataTable
    record: Record
    sizes: Dimensions
    area: float
    length: float
    modulus: float | None
    """The user's."""
    uniform: Uniform | None
    notes: dict[str, str]

    @classmethod
    def of(cls, test: Test, given: Dimensions, modulus: float | None) -> Self:
        """It is read again once the gaps are filled, and only then gives its warnings."""
        notes: dict[str, str] = {}
        _check_sizes(test.read)
        sizes = _merged(given, test)
        table = _settled(test.table, test.read, sizes, notes)
        sizes = _with_lengths(sizes, table.channel or test.read.channel, test.read, notes)
        area, length = sizes.section, sizes.gauge_length or sizes.parallel_length
        assert area
        assert length
        record = record_of(table, test.contents, test.entry, area, length, modulus, sizes.width)
        _check_curve(record, area, length)
        uniform = _uniform(record, area, length, modulus, notes)
        if record.unlike_a_metal and not table.keep:
            raise InputError(
                f"{record.where}: {record.unlike_a_metal}. See it with `fractune inspect --plot`, "
                "and check the sizes, the units and the columns. To use it as it is, give --keep"
            )
        return cls(test, table, record, sizes, area, length, modulus, uniform, notes)

    @property
    def slope(self) -> float:
        """Of the elastic rise, in MPa."""
        return (self.record.stiffness or 0) * self.length / self.area


def _check_sizes(record: Record) -> None:
    if record.size_fault:
        raise InputError(f"{record.where}: {record.size_fault}")


def _check_curve(record: Record, area: float, length: float) -> None:
    top = int(record.force.argmax())
    if record.stiffness is None or top < 5 or record.displacement[top] <= 0:
        raise InputError(
            f"{record.where} does not rise to a peak as a tensile test does, so no priors can be "
            "read off it. See it with `fractune inspect --plot`"
        )
    _check_sizes(record)
    modulus, strain = record.stiffness * length / area, record.displacement.max() / length
    strength = record.force[top] / area
    is_stiff = 300 < modulus < 1.5e6 and strength < 0.2 * modulus
    if not ((is_stiff or record.is_impact) and strain < 3):
        raise InputError(
            f"{record.where}: a slope of {modulus:.3g} MPa, a strength of {strength:.3g} MPa and a "
            f"strain of {strain:.1%} fit no metal. A unit or a dimension is probably wrong: see "
            "`fractune inspect`, and give --force-unit, --displacement-unit or --gauge-length"
        )


def _uniform(
    record: Record, area: float, length: float, known: float | None, notes: dict[str, str]
) -> Uniform | None:
    """Raises InputError if the rows show a modulus that no metal has, or not the `known` one."""
    assert record.stiffness
    gauged, strain, stress = (
        record.channel == "extensometer",
        record.displacement / length,
        record.force / area,
    )
    uniform = uniform_part(strain, stress, known if gauged else None)
    if record.is_impact:
        return uniform
    slope = uniform.modulus if uniform else record.stiffness * length / area
    agrees = known and abs(slope / known - 1) < 0.25
    if gauged and not agrees and (fault := modulus_fault(slope, stress.max())):
        remedy = "" if uniform and uniform.shows_modulus else ". Few rows show it: give --modulus"
        raise InputError(f"{record.where}: {fault}{remedy}")
    if gauged and known and not agrees:
        notes["E"] = (
            f"as given, though the slope is {plain(slope, 3)} MPa: check the gauge and the channel"
        )
    elif not known and not (gauged and (uniform is None or uniform.shows_modulus)):
        cause = "too few rows show it" if gauged else "a crosshead does not show it"
        notes["E"] = (
            f"{cause} (the slope is {plain(slope, 3)} MPa); fix it if you know it (--modulus)"
        )
    return uniform


def _merged(given: Dimensions, test: Test) -> Dimensions:
    sizes, missing = test.sizes.changed(given), []
    if not (sizes.diameter or (sizes.width and sizes.thickness)):
        missing.append(ASK_SECTION)
    if not (sizes.gauge_length or sizes.parallel_length):
        missing.append(ASK_LENGTHS)
    if missing:
        raise InputError(
            f"{test.read.where} does not describe the specimen. Give {' and '.join(missing)}, in mm"
        )
    return sizes


def _settled(
    test: DataTable, record: Record, sizes: Dimensions, notes: dict[str, str]
) -> DataTable:
    """The table, with the likelier answer wherever the file leaves one open."""
    changes: dict[str, object] = {}
    if record.gauge_strain_column and sizes.gauge_length and not test.channel:
        changes = {"displacement": record.gauge_strain_column, "channel": "extensometer"}
        notes["displacement"] = "this column of strain seems to come from an extensometer"
    elif record.channel_is_assumed:
        length = sizes.gauge_length or sizes.parallel_length or 0
        modulus = (record.stiffness or 0) * length / (sizes.section or 1)
        is_frame = record.channel == "crosshead" or not sizes.gauge_length
        changes["channel"] = "crosshead" if is_frame else "extensometer"
        other = "extensometer" if is_frame else "crosshead"
        notes["channel"] = (
            f'assumed, since the elastic slope is {modulus / 1e3:.3g} GPa. If not, set "{other}"'
        )
        if is_frame and sizes.gauge_length:
            notes["channel"] += "; a size or a unit is then wrong"
    if note := assumed_ending(record):
        changes["ending"], notes["ending"] = "broke", note
    return test.model_copy(update=changes)


def assumed_ending(record: Record) -> str | None:
    """Why a record that ends under load is taken to end at the break, if it is."""
    fall = 1 - record.force[-1] / max(record.force.max(), 1e-30)
    if record.ending == "unknown" and fall > (0.02 if record.mentions_fracture else 0.05):
        return f'assumed, since the record ends {fall:.0%} under its peak. If not, set "stopped"'
    return None


def _with_lengths(
    sizes: Dimensions, channel: str, record: Record, notes: dict[str, str]
) -> Dimensions:
    gauge, parallel = sizes.gauge_length, sizes.parallel_length
    if channel == "crosshead":
        if not parallel:
            notes["parallel_length"] = "assumed to be the gauge length; the strains depend on it"
        return replace(sizes, gauge_length=None, parallel_length=parallel or gauge)
    if not gauge:
        raise InputError(
            f"{record.where}: the displacement is an extensometer's, so give its --gauge-length"
        )
    if parallel and _GAUGE_OVER_PARALLEL * parallel < gauge:
        raise InputError(
            f"{record.where}: the gauge length of {gauge:g} mm is more than the parallel length of "
            f"{parallel:g} mm. Give the right --gauge-length or --parallel-length"
        )
    if not parallel:
        notes["parallel_length"] = f"assumed, as {PARALLEL_OVER_GAUGE:g} times the gauge length"
    return replace(sizes, parallel_length=max(parallel or PARALLEL_OVER_GAUGE * gauge, gauge))
