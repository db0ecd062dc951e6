"""The syntax of a gmsh .msh file: sections, and the numbers in them, as text or binary."""

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...errors import ModelError
from ..listing import decode

Kind = Literal["int", "size", "real"]

SAVE_AGAIN = "Save the mesh again from gmsh, in format 4.1 or 2.2"
_FORMAT = re.compile(rb"\$MeshFormat\s+(\S+)\s+([01])\s+([48])[ \t]*(?:\r\n|\r|\n)")


class Numbers:
    """A section's numbers, taken in order. `types` gives the layout of a binary file."""

    def __init__(self, name: str, data: bytes, types: dict[Kind, np.dtype] | None) -> None:
        self.name, self._data, self._types, self._at = name, data, types, 0
        self._words = [] if types else data.split()

    def take(self, kind: Kind, count: int) -> np.ndarray:
        return self.records(count, (kind, 1))[0].ravel()

    def one(self, kind: Kind) -> int:
        return int(self.take(kind, 1)[0])

    def text_count(self) -> int:
        """Format 2.2 starts a section with its length as text, in a binary file too."""
        if not self._types:
            return self.one("size")
        line = self._data.partition(b"\n")[0]
        self._at = len(line) + 1
        return int(self._parse([line.strip()], "size")[0])

    def records(self, count: int, *columns: tuple[Kind, int]) -> list[np.ndarray]:
        """`count` rows, each of so many numbers of each kind, as one array a kind."""
        if min(count, *(width for _, width in columns)) < 0:
            raise self.error("has a negative count")
        if self._types:
            return self._binary(self._types, count, columns)
        widths = np.cumsum([0, *(width for _, width in columns)]).tolist()
        start = self._advance(count * widths[-1], len(self._words))
        table = np.array(self._words[start : self._at], dtype=object).reshape(count, widths[-1])
        return [
            self._parse(table[:, first : first + width].ravel().tolist(), kind).reshape(-1, width)
            for first, (kind, width) in zip(widths, columns, strict=False)
        ]

    def rest(self) -> list[int]:
        """What is left of a text section of whole numbers."""
        return self.take("int", len(self._words) - self._at).tolist()

    def finish(self) -> None:
        if self._data[self._at :].strip() if self._types else self._words[self._at :]:
            raise self.error("holds more than its counts say")

    def error(self, problem: str) -> ModelError:
        return ModelError(f"the section ${self.name} {problem}. {SAVE_AGAIN}")

    def _binary(
        self, types: dict[Kind, np.dtype], count: int, columns: tuple[tuple[Kind, int], ...]
    ) -> list[np.ndarray]:
        size = sum(types[kind].itemsize * width for kind, width in columns)
        start = self._advance(count * size, len(self._data))
        rows = np.frombuffer(self._data, np.uint8, count * size, start).reshape(count, size)
        arrays = []
        for kind, width in columns:
            mine, rows = np.split(rows, [types[kind].itemsize * width], axis=1)
            arrays.append(mine.copy().view(types[kind]).astype(float if kind == "real" else int))
        return arrays

    def _advance(self, length: int, end: int) -> int:
        if self._at + length > end:
            raise self.error("holds less than its counts say")
        self._at += length
        return self._at - length

    def _parse(self, words: list[bytes], kind: Kind) -> np.ndarray:
        convert = float if kind == "real" else int
        try:
            return np.array([convert(word) for word in words], dtype=convert)
        except (ValueError, OverflowError) as error:
            word = str(error).rpartition(": ")[2].removeprefix("b")[:40]
            raise self.error(f"has {word} where a number belongs") from None


@dataclass(frozen=True)
class Sections:
    data: bytes
    version: str
    types: dict[Kind, np.dtype] | None

    @staticmethod
    def of(data: bytes) -> "Sections":
        header = _FORMAT.search(data)
        if not header or header[2] == b"0":
            data = decode(data).encode()
            header = _FORMAT.search(data)
        if not header:
            raise ModelError(
                "this is not a gmsh mesh: it has no $MeshFormat. (Fluent's .msh is another "
                f"format.) {SAVE_AGAIN}"
            )
        version = header[1].decode(errors="replace")
        if version not in ("2", "2.0", "2.1", "2.2", "4.1"):
            raise ModelError(f"gmsh's format {version[:20]} is not read. {SAVE_AGAIN}")
        if header[2] == b"0":
            return Sections(data, version, None)
        # A binary file gives the number 1 here, to show its byte order.
        order = "<" if data[header.end() : header.end() + 1] == b"\1" else ">"
        size = "i4" if version < "4" else f"i{int(header[3])}"
        codes: dict[Kind, str] = {"int": "i4", "size": size, "real": "f8"}
        return Sections(data, version, {k: np.dtype(order + code) for k, code in codes.items()})

    def find(self, name: str) -> bytes | None:
        opening = re.compile(rb"\$%b[ \t]*(?:\r\n|\r|\n)" % name.encode())
        if (start := opening.search(self.data)) is None:
            return None
        if (end := self.data.find(b"$End" + name.encode(), start.end())) < 0:
            raise ModelError(f"the file ends within ${name}: it was cut short. {SAVE_AGAIN}")
        if opening.search(self.data, end):
            raise ModelError(f"the file has more than one ${name} section. {SAVE_AGAIN}")
        return self.data[start.end() : end]

    def numbers(self, name: str) -> Numbers:
        if (data := self.find(name)) is None:
            raise ModelError(f"the file has no ${name} section. Mesh the geometry before saving")
        return Numbers(name, data, self.types)
