"""The syntax of an Abaqus input deck: keywords, options, data lines, comments and includes."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from ..errors import ModelError
from .listing import decode, read_bytes

_FIELD = re.compile(r'(?:"[^"]*"|[^,])+')
_MAX_FILES = 1000


class Line(NamedTuple):
    path: Path
    number: int
    text: str

    def error(self, message: str) -> ModelError:
        return ModelError(f"{self.path}, line {self.number}: {message}")

    def fields(self) -> list[str]:
        """The values between the commas. Empty ones are kept, except at the end."""
        parts = _FIELD.findall(self.text) if '"' in self.text else self.text.split(",")
        values = [part.replace('"', "").strip() for part in parts]
        while values and not values[-1]:
            values.pop()
        return values

    def label(self, text: str) -> int:
        if not is_label(text):
            raise self.error(
                f"'{text[:40]}' is not a node or element number. Give whole numbers, with commas "
                "between them"
            )
        return int(text)

    def real(self, text: str) -> float:
        """As Abaqus reads it: an empty field is 0, and D may stand for the exponent's E."""
        try:
            value = float(text.lower().replace("d", "e") or 0)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise self.error(f"'{text[:40]}' is not a number. Give numbers with commas between")
        return value


def is_label(text: str) -> bool:
    return text.isdecimal() and len(text) <= 18


@dataclass(frozen=True)
class Block:
    """A keyword and its data. The keyword and the options' names are in capitals, unspaced."""

    line: Line
    keyword: str
    options: dict[str, str]
    data: list[Line] = field(default_factory=list)

    def required(self, option: str) -> str:
        if not self.options.get(option):
            raise self.line.error(f"*{self.keyword} needs {option}=. Add it to this line")
        return self.options[option]


def read_blocks(path: Path) -> list[Block]:
    blocks: list[Block] = []
    for entry in _entries(path, (), []):
        if isinstance(entry, Block):
            blocks.append(entry)
        elif blocks:
            blocks[-1].data.append(entry)
    return blocks


def _entries(path: Path, parents: tuple[Path, ...], opened: list[Path]) -> Iterator[Block | Line]:
    opened.append(path)
    for line in _lines(path):
        if not line.text.startswith("*"):
            yield line
            continue
        block = _block(line)
        if block.keyword != "INCLUDE":
            yield block
        if block.keyword == "INCLUDE" or (
            block.keyword in _TAKE_INPUT and "INPUT" in block.options
        ):
            chain = (*parents, path)
            included = _find(block, chain)
            if len(opened) > _MAX_FILES or any(included.samefile(parent) for parent in chain):
                raise line.error(f"{included.name} is included without end. Remove this line")
            yield from _entries(included, chain, opened)


_TAKE_INPUT = ("NODE", "ELEMENT", "NSET", "ELSET")


def _find(block: Block, chain: tuple[Path, ...]) -> Path:
    """Beside the file that names it, or else beside the main file, where Abaqus would run."""
    name = block.required("INPUT").replace("\\", "/")
    for parent in reversed(chain):
        if "\0" not in name and (parent.parent / name).is_file():
            return parent.parent / name
    raise block.line.error(f"the included file '{name}' is missing. Put it beside this file")


def _lines(path: Path) -> list[Line]:
    """Without comments and blank lines, and with a continued keyword line made whole."""
    lines: list[Line] = []
    for number, raw in enumerate(re.split(r"\r\n|\r|\n", decode(read_bytes(path))), start=1):
        text = raw.strip().strip("\x1a\ufeff")
        if not text or text.startswith("**"):
            continue
        last = lines[-1].text if lines else ""
        if last.startswith("*") and last.endswith(",") and _OPTION.match(text):
            lines[-1] = lines[-1]._replace(text=last + text)
        else:
            lines.append(Line(path, number, text))
    return lines


_OPTION = re.compile(r"[a-z ]+=|(generate|internal|unsorted)\s*(,|$)", re.IGNORECASE)


def _block(line: Line) -> Block:
    keyword, *rest = line.fields()
    pairs = (option.partition("=") for option in rest)
    options = {_canonical(name): value.strip() for name, _, value in pairs}
    return Block(line, _canonical(keyword[1:]), options)


def _canonical(word: str) -> str:
    return "".join(word.split()).upper()
