"""The syntax of an Abaqus input deck: keywords, options, data lines, comments and includes."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from ..includes import Includes
from ..lines import Line, lines_of


@dataclass(frozen=True)
class Block:
    """A keyword and its data. The keyword and the options' names are in capitals, unspaced."""

    line: Line
    keyword: str
    options: dict[str, str]
    data: list[Line] = field(default_factory=list)

    @property
    def name(self) -> str:
        """The keyword as the deck spells it, in capitals."""
        return self.line.text.partition(",")[0].strip().upper()[:40]

    def required(self, option: str) -> str:
        if not self.options.get(option):
            raise self.line.error(f"*{self.keyword} needs {option}=. Add it to this line")
        return self.options[option]


def read_blocks(files: Includes) -> list[Block]:
    blocks: list[Block] = []
    for entry in _entries((files.main,), files):
        if isinstance(entry, Block):
            blocks.append(entry)
        elif blocks:
            blocks[-1].data.append(entry)
    return blocks


def _entries(chain: tuple[Path, ...], files: Includes) -> Iterator[Block | Line]:
    """Of the last file in a chain of includes."""
    for line in _lines(chain[-1]):
        if not line.text.startswith("*"):
            yield line
            continue
        block = _block(line)
        if block.keyword != "INCLUDE":
            yield block
        reads = block.keyword in _TAKE_INPUT and "INPUT" in block.options
        if (reads or block.keyword == "INCLUDE") and (
            included := files.find(block.required("INPUT"), line, chain)
        ):
            yield from _entries((*chain, included), files)


_TAKE_INPUT = ("NODE", "ELEMENT", "NSET", "ELSET", "EQUATION", "MPC")


def _lines(path: Path) -> list[Line]:
    """Without comments and blank lines, and with a continued keyword line made whole."""
    lines: list[Line] = []
    for line in lines_of(path):
        text = line.text.strip()
        if not text or text.startswith("**"):
            continue
        last = lines[-1].text if lines else ""
        if last.startswith("*") and last.endswith(",") and _OPTION.match(text):
            lines[-1] = lines[-1]._replace(text=last + text)
        else:
            lines.append(Line(path, line.number, text))
    return lines


_OPTION = re.compile(r"[a-z ]+=|(generate|internal|unsorted)\s*(,|$)", re.IGNORECASE)


def _block(line: Line) -> Block:
    keyword, *rest = line.fields()
    pairs = (option.partition("=") for option in rest)
    options = {_canonical(name): value.strip() for name, _, value in pairs}
    return Block(line, _canonical(keyword[1:]), options)


def _canonical(word: str) -> str:
    return "".join(word.split()).upper()
