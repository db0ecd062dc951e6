"""The lines of a deck, which know their place."""

import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from ...errors import ModelError
from ..listing import decode, read_bytes

_FIELD = re.compile(r'(?:"[^"]*"|[^,])+')
_BARE_EXPONENT = re.compile(r"(?<=[\d.])(?=[-+]\d+$)")


class Line(NamedTuple):
    path: Path
    number: int
    text: str

    def error(self, message: str) -> ModelError:
        return ModelError(f"{self.path}, line {self.number}: {message}")

    @property
    def place(self) -> str:
        return f"{self.path.name}, line {self.number}"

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
        """As Fortran reads it: an empty field is 0, and the exponent's E may be a D, or be left out
        before its sign."""
        try:
            value = float(_BARE_EXPONENT.sub("e", text.lower().replace("d", "e")) or 0)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise self.error(f"'{text[:40]}' is not a number. Give numbers with commas between")
        return value


def is_label(text: str) -> bool:
    return text.isdecimal() and len(text) <= 18


def lines_of(path: Path) -> list[Line]:
    texts = re.split(r"\r\n|\r|\n", decode(read_bytes(path)))
    return [Line(path, number, text.strip("\x1a\ufeff")) for number, text in enumerate(texts, 1)]


def not_applied(found: Iterable[tuple[str, Line]]) -> tuple[str, ...]:
    """A note that names each of these once, at its first place."""
    first: dict[str, Line] = {}
    for what, line in found:
        first.setdefault(what, line)
    named = "; ".join(f"{what} ({line.place})" for what, line in first.items())
    note = f"these are not applied, so the answer may differ from the deck's own: {named}"
    return (note,) if first else ()
