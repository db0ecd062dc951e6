"""Every test of a delivery, read one by one, so that a faulty test stops no other."""

import fnmatch
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ....fem.directions.axes import Direction, direction_of, label
from ...errors import InputError, Unsaid, held_warnings
from ..contents import Contents, Entry, Text, contents_of, is_curve
from ..dimensions import Dimensions, dimensions_in
from ..record import Record, record_of
from ..selection import read_table
from ..stated import rows_about, stated
from ..tables.data_table import DataTable
from ..tables.vocabulary import plain
from .directions import Name, in_text, parsed
from .rates import Rate, shared_stems

# What else lies in a lab's folder.
_NO_TESTS = re.compile(
    r"\.(png|jpe?g|tiff?|bmp|gif|svg|pdf|docx?|pptx?|md|html?|json|toml|py|m|ipynb|dxf|dwg|ste?p"
    r"|inp|k|msh|vt[uk]|nc|npz|zip|gz|7z|mp4|avi|ini|db)$|^[.~]",
    re.I,
)
# A folder with one of these was written by fractune, and its curves are not measured.
_OUTPUT_MARKS = ("run.json", ".fractune-*.json")
_MOST_FILES = 5000
# Where no length is known, speeds are compared with strain rates over this many mm.
_USUAL_LENGTH = 50.0


@dataclass(frozen=True, eq=False)
class Test:
    """`table` chooses it in its file. `sizes` are those that the delivery states. A test with a
    `fault` cannot be used, and may have no `record`. `asks` are the options that would mend it.
    `remarks` are the warnings of its reading. `source` is what gave the direction."""

    __test__ = False

    name: str
    table: DataTable
    contents: Contents
    entry: Entry
    is_named: bool
    """Whether the user named this very test, and not a folder or a workbook that holds it."""
    stem: str = ""
    direction: Direction | None = None
    source: str = ""
    sizes: Dimensions = Dimensions()  # noqa: RUF009
    record: Record | None = None
    fault: str | None = None
    asks: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()
    rate: float | None = None
    """Its strain rate in 1/s. It is only rough if the specimen's length is not known."""
    rate_source: str = ""

    @property
    def read(self) -> Record:
        assert self.record
        return self.record

    @property
    def angle(self) -> Direction:
        """A test of no known direction counts as one along the rolling direction."""
        return self.direction or 0.0

    def without_place(self, message: str) -> str:
        for place in (f"{self.table.file}, {self.name}", self.entry.where, str(self.table.file)):
            message = re.sub(rf"^{re.escape(place)}[:,]? ", "", message, flags=re.M)
        return message.replace("\n", ". ")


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
    tests, others = [], []
    for table in tables:
        tests += (
            _in_folder(table, others)
            if table.file.is_dir()
            else _in_file(contents_of(table), table)
        )
    tests = _told_apart(tests)
    bare, paces = [_without_suffix(test) for test in tests], _given_rates(tests, rates or {})
    paces = {t: paces.get(t) or Rate.named(n, bare) for t, n in zip(tests, bare, strict=True)}
    names = parsed(
        [r.removed_from(n) if r else n for r, n in zip(paces.values(), bare, strict=True)]
    )
    chosen = matching(tests, patterns) if patterns else set(tests)
    notes = [rows for contents in others for rows in _rows_of(contents)]
    every = {plain(_without_suffix(test)) for test in tests}
    read = [
        _with_rate(_read(_stated(test, paces[test]), name, given, modulus, notes, every), given)
        for test, name in zip(tests, names, strict=True)
        if test in chosen
    ]
    stems = shared_stems([test.stem for test in read], [test.rate for test in read])
    read = [replace(test, stem=stem) for test, stem in zip(read, stems, strict=True)]
    return Delivery(read, [contents.path for contents in others])


def _without_suffix(test: Test) -> str:
    return test.name.removesuffix(test.table.file.suffix)


def _in_file(contents: Contents, table: DataTable, name: str | None = None) -> list[Test]:
    """`name` is the file's, if it is one of a folder."""
    entries = contents.matching(table)
    if len(contents.entries) == 1:
        own = table.model_copy(update={"name": table.name or name})
        return [Test(own.name or entries[0].name, own, contents, entries[0], name is None)]
    tests = []
    for entry in entries:
        keys = {"name": entry.name if entry in contents.entries else table.name}
        for key in ("force", "displacement"):
            keys[key] = contents.in_own_columns(entry, getattr(table, key))  # pyright: ignore
        is_named = len(entries) == 1 and name is None
        tests.append(Test(entry.name, table.model_copy(update=keys), contents, entry, is_named))
    return tests


def _files(folder: Path) -> Iterator[Path]:
    def in_order(path: Path) -> list[str]:
        return [part.zfill(12) for part in re.split(r"(\d+)", path.name)]

    for path in sorted(folder.iterdir(), key=in_order):
        if _NO_TESTS.search(path.name) or path.suffix == ".fractune":
            continue
        if path.is_file():
            yield path
        elif path.is_dir() and not path.is_symlink():
            is_output = any(any(path.glob(mark)) for mark in _OUTPUT_MARKS)
            yield from () if is_output else _files(path)


def _in_folder(folder: DataTable, others: list[Contents]) -> list[Test]:
    tests = []
    for count, path in enumerate(_files(folder.file)):
        if count == _MOST_FILES:
            raise InputError(f"{folder.file} has over {count} files. Name the folder of the tests")
        table = folder.model_copy(update={"file": path, "name": None})
        name = path.relative_to(folder.file).with_suffix("").as_posix()
        try:
            contents = contents_of(table)
        except InputError as error:
            entry = Entry.unreadable(path, error)
            tests.append(Test(name, table, Contents(path, [], [entry]), entry, False))
            continue
        if _holds_tests(contents, table):
            tests += _in_file(contents, table, name)
        else:
            others.append(contents)
    tests = [test for test in tests if folder.name in (None, test.name)]
    if not tests:
        which = f" {folder.name!r}" if folder.name else ", with a force and a displacement"
        raise InputError(f"{folder.file} holds no test{which}")
    return tests


def _holds_tests(contents: Contents, table: DataTable) -> bool:
    """A table of specimen data has a name in each row, and no column named as a displacement."""
    for entry in contents.entries:
        if not entry.own or (is_curve(entry.own, named=True) and not entry.own.is_a_list):
            return True
        if (table.force or table.displacement) and not entry.own.is_a_list:
            return True
    return False


def _rows_of(contents: Contents) -> list[Text]:
    return replace(contents, entries=[]).notes


def _told_apart(tests: list[Test]) -> list[Test]:
    """Tests of one name in several files get their file's or their folder's name before it."""
    counts, found = Counter(test.name for test in tests), []
    for test in tests:
        if counts[test.name] > 1:
            file, is_alone = test.table.file, len(test.contents.entries) == 1
            before = file.resolve().parent.name if is_alone else file.stem
            name = f"{before}/{file.name if is_alone else test.name}"
            table = test.table.model_copy(update={"name": name})
            test = replace(test, name=name, table=table)
        found.append(test)
    return found


def matches(pattern: str, name: str) -> bool:
    """A pattern is a whole name with * and ?, or else whole words of a name."""
    names = name.lower(), re.sub(r"\.[a-z]{3,4}$", "", name.lower())
    words = rf"(?<![^\W_]){re.escape(pattern)}(?![^\W_]|\.\d)"
    is_whole = any(fnmatch.fnmatchcase(each, pattern.lower()) for each in names)
    return is_whole or bool(re.search(words, name, re.I))


def matching(tests: list[Test], patterns: Sequence[str]) -> set[Test]:
    found = set()
    for pattern in patterns:
        own = {test for test in tests if matches(pattern, test.name)}
        if not own:
            some = ", ".join(test.name for test in tests[:: max(len(tests) // 6, 1)])
            raise InputError(
                f"no test matches {pattern!r}. The names are like {some}: `fractune inspect` "
                "lists them all"
            )
        found |= own
    return found


def _read(
    test: Test,
    name: Name,
    given: Dimensions,
    modulus: float | None,
    notes: list[Text],
    every: set[str],
) -> Test:
    notes, row = rows_about(notes, _without_suffix(test), every)
    texts, table = notes if row else [], test.table
    sizes = dimensions_in(stated(texts, row))
    test = replace(test, stem=name.stem, sizes=sizes)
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
    test = replace(test, remarks=tuple(map(test.without_place, remarks)))
    return _with_direction(test, name, texts)


def _with_direction(test: Test, name: Name, texts: list[Text]) -> Test:
    if test.table.direction is not None:
        return replace(test, direction=direction_of(test.table.direction), source="as given")
    if not (said := in_text(texts)):
        source = f"from {name.word!r} in the name" if name.word else ""
        return replace(test, direction=name.direction, source=source)
    source = f"from {said[1]!r} in the file"
    if name.direction not in (None, said[0]):
        source += f", though the name says {label(name.direction or 0.0)}"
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
