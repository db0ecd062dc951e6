"""The syntax of an LS-DYNA keyword file: cards of fixed width or with commas, and includes."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from pathlib import Path

from ..includes import Includes
from ..lines import Line, lines_of

# How much wider than the standard ones the fields are: by LONG=Y or +, and by I10=Y or %.
_WIDTHS = {"+": {8: 20, 10: 20, 16: 20}, "%": {8: 10}, "-": {}}
_KEYWORD = re.compile(r"\*(\w*)\s*([-+%]?)")


@dataclass(frozen=True)
class Block:
    """`keyword` is without its option TITLE or ID. `parameters` are the deck's own. gmsh keeps
    the format only loosely, and gives names in `comments`."""

    line: Line
    keyword: str
    titled: bool
    style: str
    parameters: dict[str, str]
    from_gmsh: bool
    data: list[Line] = field(default_factory=list)
    comments: list[str] = field(default_factory=list)

    @property
    def name(self) -> str:
        return f"*{self.keyword}"

    @property
    def cards(self) -> list[Line]:
        """Without blank lines, where they do not stand for a card of defaults."""
        return [line for line in self.data if line.text.strip()]

    def fields(self, line: Line, widths: Sequence[int] = (10,) * 8) -> list[str]:
        if "," in line.text:
            words = [word.strip() for word in line.text.split(",")]
        else:
            edges = accumulate((_WIDTHS[self.style].get(each, each) for each in widths), initial=0)
            words = [line.text[start:end].strip() for start, end in pairwise(edges)]
            if "\t" in line.text or any(" " in word for word in words):
                words = line.text.split()
        words = [self._value(word) if "&" in word else word for word in words]
        return (words + [""] * len(widths))[: len(widths)]

    def labels(self, line: Line, widths: Sequence[int] = (10,) * 8) -> list[int]:
        return [line.label(word or "0") for word in self.fields(line, widths)]

    def _value(self, word: str) -> str:
        sign, _, name = word.partition("&")
        return (sign + self.parameters.get(name.upper(), f"&{name}")).removeprefix("--")


def read_blocks(files: Includes) -> list[Block]:
    return list(_with_includes((files.main,), files, [], {}, "-"))


def _with_includes(
    chain: tuple[Path, ...], files: Includes, folders: list[str], known: dict[str, str], style: str
) -> Iterator[Block]:
    for block in _blocks(chain[-1], known, style):
        if block.keyword in ("INCLUDE_PATH", "INCLUDE_PATH_RELATIVE"):
            folders += [name for name, _ in _names(block)]
        elif block.keyword == "INCLUDE":
            for name, line in _names(block):
                if included := files.find(name, line, chain, folders):
                    yield from _with_includes(
                        (*chain, included), files, folders, known, block.style
                    )
        elif block.keyword == "PARAMETER":
            known |= _parameters(block)
        else:
            yield block


def _blocks(path: Path, known: dict[str, str], style: str) -> list[Block]:
    blocks: list[Block] = []
    lines = lines_of(path)
    from_gmsh = "created by gmsh" in lines[0].text.lower()
    for line in lines:
        if found := _KEYWORD.match(text := line.text.upper()):
            if found[1] == "END":
                break
            if found[1] == "KEYWORD":
                words = "".join(text.split())
                style = "+" if "LONG=Y" in words else "%" if "I10=Y" in words else style
            keyword = re.sub("_(TITLE|ID)$", "", found[1])
            titled = keyword != found[1]
            blocks.append(Block(line, keyword, titled, found[2] or style, known, from_gmsh))
        elif blocks and text.startswith("$"):
            blocks[-1].comments.append(line.text.lstrip("$# ").removeprefix("SET_ELEMENT=").strip())
        elif blocks:
            blocks[-1].data.append(line)
    return blocks


def _names(block: Block) -> Iterator[tuple[str, Line]]:
    """A long one is broken after a blank and a plus."""
    start = ""
    for line in block.cards:
        start += line.text.strip()
        if start.endswith(" +"):
            start = start[:-2]
        else:
            yield start, line
            start = ""


def _parameters(block: Block) -> dict[str, str]:
    """Each name follows a letter for its type."""
    found = {}
    for line in block.cards:
        width = _WIDTHS[block.style].get(10, 10)
        fixed = [line.text[i : i + width] for i in range(0, len(line.text), width)]
        words = [word.strip() for word in (line.text.split(",") if "," in line.text else fixed)]
        pairs = zip(words[::2], words[1::2], strict=False)
        found |= {name[1:].strip().upper(): value for name, value in pairs}
    return found
