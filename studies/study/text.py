"""A study file's text, and errors that point into it."""

import difflib
import re
import tomllib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from ...fem import ModelError
from ..errors import InputError
from ..records import read_text

MAX_BYTES = 1 << 20
# TOML puts a key that is added at the end of a file into the last table.
TOP_KEYS = ("model", "damage", "split", "rate_table")
AT_THE_TOP = "this belongs at the top of the file, above the first [heading]. Move it there"

Place = tuple[str | int, ...]
Table = TypeVar("Table", bound=BaseModel)

_HEADER = re.compile(r"\s*(\[\[?)\s*([\w.\-\" ]+?)\s*\]")
_KEY = re.compile(r"\s*\"?([\w\-]+)\"?\s*[=.]")


class Fault(ModelError):
    """One that knows its place: in [loading], or else within the table that is being read."""

    def __init__(self, message: str, *place: str | int) -> None:
        super().__init__(message)
        self.place = place


@dataclass(frozen=True)
class StudyText:
    path: Path
    text: str
    is_file: bool = True

    @classmethod
    def read(cls, path: Path) -> "StudyText":
        return cls(path, re.sub(r"\r\n?", "\n", read_text(path, limit=MAX_BYTES)))

    def parse(self) -> dict[str, Any]:
        try:
            return tomllib.loads(self.text)
        except RecursionError:
            raise InputError(
                f"{self.path}: its brackets nest too deeply for a study file"
            ) from None
        except tomllib.TOMLDecodeError as error:
            number = re.search(r"at line (\d+)", str(error))
            line = self.text.split("\n")[int(number[1]) - 1] if number else ""
            remedy = _remedy(line)
            if self.path.suffix.lower() != ".toml":
                remedy += ". If this is a test's record, `fractune init` writes a study for it"
            raise InputError(f"{self.path}: not valid TOML: {error}. {remedy}") from None

    def where(self, place: Place) -> str:
        """The file, the line of the key or else of its table, and the key's name."""
        lines = dict(self._lines()) if self.is_file else {}
        line = next(
            (lines[place[:n]] for n in range(len(place), 0, -1) if place[:n] in lines), None
        )
        name = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in place)
        return ", ".join([str(self.path), *([f"line {line}"] if line else []), name[1:]]).strip(
            ", "
        )

    def error(self, place: Place, message: str) -> InputError:
        return InputError(f"{self.where(place)}: {message}")

    @contextmanager
    def blaming(self, *place: str | int) -> Iterator[None]:
        """Report the forward model's complaints as faults of this place in the file."""
        try:
            yield
        except ModelError as error:
            own = error.place if isinstance(error, Fault) else ()
            raise self.error(own if "loading" in own else (*place, *own), str(error)) from None

    def validate(self, kind: type[Table], values: object, *place: str | int) -> Table:
        try:
            return kind.model_validate(values)
        except ValidationError as error:
            # A key that may have several types fails once for each.
            faults = {}
            for details in error.errors():
                path = _in_file(details, values)
                faults.setdefault(path, _explain(kind, path, details))
            lines = (f"{self.where((*place, *path))}: {text}" for path, text in faults.items())
            raise InputError("\n".join(lines)) from None

    def _lines(self) -> Iterator[tuple[Place, int]]:
        table: Place = ()
        counts: dict[Place, int] = {}
        for number, line in enumerate(self.text.split("\n"), 1):
            if header := _HEADER.match(line):
                table = ()
                names = [name.strip('" ') for name in header[2].split(".")]
                for i, name in enumerate(names, 1):
                    table = (*table, name)
                    if header[1] == "[[" and i == len(names):
                        counts[table] = counts.get(table, -1) + 1
                    if table in counts:
                        table = (*table, counts[table])
                yield table, number
            elif key := _KEY.match(line):
                yield (*table, key[1]), number


def unknown(what: str, name: str, known: Iterable[str]) -> str:
    by_case = {key.lower(): key for key in known}
    close = difflib.get_close_matches(name.lower(), by_case, n=1)
    listed = f"Use one of: {', '.join(by_case.values())}"
    return f"unknown {what} {name!r}. " + (
        f"Did you mean {by_case[close[0]]}?" if close else listed
    )


def _remedy(line: str) -> str:
    if re.search("[“”„‘’]", line):
        return 'Use straight quotes, like "this"'
    if "\\" in line:
        return "Write a path with / or in single quotes"
    if re.search(r"=\s*-?\d+,\d", line):
        return "Write decimals with a point"
    if re.search(r"=\s*-?[\d.eE+]+\s*[A-Za-zµ%]+", line):
        return "Leave out the unit: all values are in N, mm and MPa"
    if re.search(r"[^\S\t ]|[\u200b-\u200d\u2212\u2013\u2014]", line):
        return "That line has a typographic space or dash. Type it again"
    return "Write each line as key = value, with text in quotes and each key once"


def _in_file(details: ErrorDetails, values: Any) -> Place:
    """An error's location, without the names that pydantic gives to the types of a union."""
    path: list[str | int] = []
    for part in details["loc"]:
        if isinstance(values, list) and isinstance(part, int):
            values = values[part]
        elif isinstance(values, dict) and (part in values or details["type"] == "missing"):
            values = values.get(part)
        else:
            continue
        path.append(part)
    return tuple(path)


def _explain(kind: type[BaseModel], path: Place, details: ErrorDetails) -> str:
    match details["type"]:
        case "extra_forbidden" if path[-1] in TOP_KEYS:
            return AT_THE_TOP
        case "extra_forbidden":
            for part in path[:-1]:
                if part in kind.model_fields:
                    kind = _table_in(kind.model_fields[str(part)].annotation) or kind
            return unknown("key", str(path[-1]), kind.model_fields)
        case "missing":
            return "this is missing. Add it"
        case "value_error":
            return details["msg"].removeprefix("Value error, ")
        case "list_type" | "tuple_type" if isinstance(details["input"], dict):
            return f"write its heading with double brackets, [[{path[-1]}]]"
        case "list_type" | "tuple_type":
            return f"this must be a list in square brackets, not {details['input']!r:.60}"
        case "too_long" if limit := details.get("ctx", {}).get("max_length"):
            return f"this must have {limit} values, not {details['input']!r:.60}"
        case "model_type" | "dict_type":
            return f"this must be a table of keys, under the heading [{path[-1]}]"
    return f"{details['msg'].replace('Input should', 'this must')}, not {details['input']!r:.60}"


def _table_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_table_in, get_args(annotation))), None)
