"""Another program as a forward model: fill a template, run a command, read a table."""

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ...errors import InputError

_FIELD = re.compile(rb"\{\{ *([A-Za-z_]\w*) *(?::([^{}]*))?\}\}")
_LINES_SHOWN = 8

Reader = Callable[[Path], tuple[ArrayLike, ArrayLike]]


class Program:
    """A function for `calibrate_function` that runs `command` in a new folder, with no shell.

    The folder gets the `template`, with each {{name}} or {{name:10.3e}} filled in, and copies of
    `files`. The curve is in two `columns` of the file `table` that the command writes, counted
    from 1, or else `read(path)` returns it. The files are read once, and key the stored results.
    """

    def __init__(
        self,
        template: str | PathLike[str],
        command: Sequence[str | PathLike[str]],
        table: str,
        *,
        columns: tuple[int, int] = (1, 2),
        read: Reader | None = None,
        files: Sequence[str | PathLike[str]] = (),
    ) -> None:
        if isinstance(command, str) or not command:
            raise InputError('give the command as a list of words, such as ["ccx", "bar"]')
        if min(columns) < 1:
            raise InputError(f"columns is {columns}, but they are counted from 1")
        self._name, self._command = Path(template).name, [os.fspath(word) for word in command]
        self._files = {Path(file).name: _content(Path(file)) for file in (template, *files)}
        if len(self._files) <= len(files):
            raise InputError("the files go into one folder, but two have the same name. Rename one")
        self._table, self._columns, self._read = table, columns, read
        first = self._command[0]
        self._executable = os.path.abspath(first) if os.path.dirname(first) else first

    @property
    def names(self) -> set[str]:
        """Those that the template asks for."""
        return {found[1].decode() for found in _FIELD.finditer(self._files[self._name])}

    @property
    def identity(self) -> list[object]:
        """What determines its results, wherever the project lies."""
        return [self._files, self._command, self._table, self._columns, self._read]

    def __call__(self, values: Mapping[str, float]) -> tuple[ArrayLike, ArrayLike]:
        with tempfile.TemporaryDirectory(prefix="fractune-", ignore_cleanup_errors=True) as name:
            folder = Path(name)
            for file, content in (self._files | {self._name: self._filled(values)}).items():
                (folder / file).write_bytes(content)
            said, table = self._run(folder), folder / self._table
            if not table.is_file():
                raise RuntimeError(f"{self._command[0]} wrote no {self._table}{said}")
            return self._read(table) if self._read else _columns(table, self._columns)

    def _filled(self, values: Mapping[str, float]) -> bytes:
        if missing := self.names - values.keys():
            raise InputError(f"{self._name} asks for {', '.join(sorted(missing))}, with no value")

        def number(found: re.Match[bytes]) -> bytes:
            # Twelve digits fit the 20 characters that Abaqus and CalculiX read of a number.
            return format(
                float(values[found[1].decode()]), (found[2] or b"#.12g").decode()
            ).encode()

        return _FIELD.sub(number, self._files[self._name])

    def _run(self, folder: Path) -> str:
        """The end of what it printed, for a message."""
        if (executable := shutil.which(self._executable)) is None:
            raise FileNotFoundError(
                f"the program {self._command[0]!r} was not found, or may not be run. Install it "
                "where the workers run, or give its full path"
            )
        with tempfile.TemporaryFile() as log:
            streams = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log}
            status = subprocess.call([executable, *self._command[1:]], cwd=folder, **streams)
            log.seek(max(log.seek(0, os.SEEK_END) - 4000, 0))
            lines = filter(str.strip, log.read().decode(errors="replace").splitlines())
        said = "".join(f"\n  {line.strip()}" for line in list(lines)[-_LINES_SHOWN:])
        said = said and f". It said:{said}"
        if status:
            raise RuntimeError(f"{self._command[0]} ended with status {status}{said}")
        return said


def _content(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}. Check the path") from None


def _columns(path: Path, columns: tuple[int, int]) -> tuple[np.ndarray, np.ndarray]:
    """Text may stand above the numbers, and after a #."""
    lines = path.read_text("utf-8-sig", errors="replace").splitlines()
    texts = ((number, line.partition("#")[0].strip()) for number, line in enumerate(lines, 1))
    rows = {number: _cells(text, columns) for number, text in texts if text.strip(",;")}
    first = next((number for number, row in rows.items() if None not in row), None)
    if first is None:
        raise RuntimeError(f"{path.name} has no numbers in columns {columns}. Check `columns`")
    # Half a row just above the first whole one is no heading.
    first -= any(cell is not None for cell in rows.get(first - 1, ()))
    rows = {number: row for number, row in rows.items() if number >= first}
    if bad := next((number for number, row in rows.items() if None in row), None):
        raise RuntimeError(
            f"{path.name}, line {bad} has no numbers in columns {columns}: "
            f"{lines[bad - 1][:60]!r}. For such a file, give a `read` function"
        )
    u, force = np.array(list(rows.values()), dtype=float).T
    return u, force


def _cells(text: str, columns: tuple[int, int]) -> list[float | None]:
    # A comma within quotes could mark thousands or decimals, so that cell is no number.
    text = re.sub(r'"([^"]*)"', lambda quoted: "?" if "," in quoted[1] else quoted[1], text)
    # Beside semicolons a comma is a decimal mark.
    cells = text.replace(",", ".").split(";") if ";" in text else re.split(r"\s*,\s*|\s+", text)

    def number(column: int) -> float | None:
        try:
            return float(cells[column - 1].lower().replace("d", "e"))
        except (ValueError, IndexError):
            return None

    return list(map(number, columns))
