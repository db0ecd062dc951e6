"""Find the tests of files, workbooks and folders, and give each a name of its own."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from ...errors import InputError
from ..contents import Contents, Entry, contents_of, is_curve
from ..tables.data_table import DataTable
from .tests import Test

# What else lies in a lab's folder.
_NO_TESTS = re.compile(
    r"\.(png|jpe?g|tiff?|bmp|gif|svg|pdf|docx?|pptx?|md|html?|json|toml|py|m|ipynb|dxf|dwg|ste?p"
    r"|inp|k|msh|vt[uk]|nc|npz|zip|gz|7z|mp4|avi|ini|db)$|^[.~]",
    re.I,
)
# A folder with one of these was written by fractune, and its curves are not measured.
_OUTPUT_MARKS = ("run.json", ".fractune-*.json")
_MOST_FILES, _MOST_FOLDERS = 5000, 5


def find_tests(tables: Sequence[DataTable]) -> tuple[list[Test], list[Contents]]:
    """The tests, which are not read yet, and the other files of each folder."""
    tests, others = [], []
    for table in tables:
        is_folder = table.file.is_dir()
        tests += _in_folder(table, others) if is_folder else _in_file(contents_of(table), table)
    return _told_apart(tests), others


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


def _told_apart(tests: list[Test]) -> list[Test]:
    """Where a name recurs, all tests of those files get as much of their path before it as tells
    them apart."""
    found = tests
    for depth in range(1, _MOST_FOLDERS):
        counts = Counter(test.name for test in found)
        files = {test.table.file for test in found if counts[test.name] > 1}
        found = [
            _with_path(test, depth) if test.table.file in files else named
            for test, named in zip(tests, found, strict=True)
        ]
    return found


def _with_path(test: Test, depth: int) -> Test:
    file = test.table.file.resolve()
    parts = [*file.parts[1:-1], file.stem, test.name]
    if len(test.contents.entries) == 1:
        parts = [*file.parts[1:-1], file.name]
    name = "/".join(parts[-depth - 1 :])
    return replace(test, name=name, table=test.table.model_copy(update={"name": name}))
