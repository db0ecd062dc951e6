"""Every test of a delivery, read one by one, so that a faulty test stops no other."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ....fem.directions.axes import direction_of, label
from ...errors import InputError, Unsaid, held_warnings
from ..contents import Text
from ..dimensions import Dimensions, dimensions_in
from ..record import record_of
from ..selection import read_table
from ..stated import rows_about, stated
from ..tables.data_table import DataTable
from ..tables.vocabulary import plain
from .directions import in_text
from .files import find_tests
from .names import Name, geometry_in, parsed
from .rates import Rate, shared_stems
from .tests import Test, matching

# Where no length is known, speeds are compared with strain rates over this many mm.
_USUAL_LENGTH = 50.0


@dataclass(frozen=True)
class Delivery:
    """`passed_over` are the files of a folder that hold no test."""

    tests: list[Test]
    passed_over: list[Path]


def read_delivery(
    tables: Sequence[DataTable],
    given: Dimensions,
    modulus: float | None = None,
    patterns: Sequence[str] = (),
    rates: Mapping[str, float | str] | None = None,
) -> Delivery:
    """Each table's `file` may be a folder. With `patterns`, only the tests whose names match.
    `rates` gives a strain rate or a speed to the tests that match each of its patterns."""
    tests, others = find_tests(tables)
    bare, paces = [test.bare_name for test in tests], _given_rates(tests, rates or {})
    paces = {t: paces.get(t) or Rate.named(n, bare) for t, n in zip(tests, bare, strict=True)}
    names = parsed(
        [r.removed_from(n) if r else n for r, n in zip(paces.values(), bare, strict=True)]
    )
    places = parsed([test.place for test in tests], counted=False)
    chosen = matching(tests, patterns) if patterns else set(tests)
    notes = [rows for contents in others for rows in replace(contents, entries=[]).notes]
    every, read = set(map(plain, bare)), []
    for test, name, place in zip(tests, names, places, strict=True):
        if test in chosen:
            found, texts = _read(_stated(test, paces[test]), given, modulus, notes, every)
            found = replace(found, stem=name.stem, hint=geometry_in(texts) or place.stem)
            read.append(_with_rate(_with_direction(found, name, place, texts), given))
    stems = shared_stems([test.stem for test in read], [test.rate for test in read])
    read = [replace(test, stem=stem) for test, stem in zip(read, stems, strict=True)]
    return Delivery(read, [contents.path for contents in others])


def _read(
    test: Test, given: Dimensions, modulus: float | None, notes: list[Text], every: set[str]
) -> tuple[Test, list[Text]]:
    """The test with its record or its fault, and the rows of text about it."""
    notes, row = rows_about(notes, test.bare_name, every)
    texts, table = notes if row else [], test.table
    sizes = dimensions_in(stated(texts, row))
    test = replace(test, sizes=sizes)
    with held_warnings() as remarks:
        try:
            reading = read_table(table, test.contents, test.entry, bool(given.section))
            texts = reading.texts + texts
            test = replace(test, sizes=sizes.changed(reading.dimensions))
            known = test.sizes.changed(given)
            is_given = given.diameter or given.width or given.thickness or given.area
            area = known.section if is_given or not reading.dimensions.section else None
            record = record_of(
                table, test.contents, test.entry, area, known.gauge_length, modulus, known.width
            )
            test = replace(test, record=record)
        except InputError as error:
            asks = error.asks if isinstance(error, Unsaid) else ()
            if test.is_named and not asks:
                raise
            test = replace(test, fault=test.without_place(str(error)), asks=asks)
    return replace(test, remarks=tuple(map(test.without_place, remarks))), texts


def _with_direction(test: Test, name: Name, place: Name, texts: list[Text]) -> Test:
    """What the user gives counts first, then the text, the name, and the sheet's or file's."""
    named = name if name.word else place
    test = replace(test, has_telling_name=bool(name.word))
    if test.table.direction is not None:
        return replace(test, direction=direction_of(test.table.direction), source="as given")
    if not (said := in_text(texts)):
        whose = "the name" if name.word else "the name of the sheet or file"
        source = f"from {named.word!r} in {whose}" if named.word else ""
        return replace(test, direction=named.direction, source=source)
    source = f"from {said[1]!r} in the file"
    if named.direction not in (None, said[0]):
        source += f", though the name says {label(named.direction or 0.0)}"
    return replace(test, direction=said[0], source=source)


def _given_rates(tests: list[Test], rates: Mapping[str, float | str]) -> dict[Test, Rate]:
    """Where two patterns match, the later one counts."""
    return {test: Rate.given(x) for each, x in rates.items() for test in matching(tests, [each])}


def _stated(test: Test, rate: Rate | None) -> Test:
    if test.table.strain_rate or test.table.speed:
        return replace(test, rate_source="as given")
    if rate is None:
        return test
    source = f"from {rate.words!r} in the name" if rate.is_named else "as given"
    return replace(
        test, table=test.table.model_copy(update={rate.key: rate.value}), rate_source=source
    )


def _with_rate(test: Test, given: Dimensions) -> Test:
    """What the user gives counts first, then a column of time, and then the name."""
    table, source, speed = test.table, test.rate_source, test.record and test.record.speed
    if speed and source != "as given":
        table = table.model_copy(update={"strain_rate": None, "speed": None})
        source = "from the column of time"
    sizes = test.sizes.changed(given)
    lengths = [sizes.parallel_length, sizes.gauge_length]
    if not table.speed and test.record and test.record.channel == "extensometer":
        lengths.reverse()
    speed = table.speed or speed
    value = table.strain_rate or (speed and speed / next(filter(None, lengths), _USUAL_LENGTH))
    return replace(test, table=table, rate=value, rate_source=source)
