"""One test of a delivery, and the patterns that choose some by name."""

import fnmatch
import re
from collections.abc import Sequence
from dataclasses import dataclass

from ....fem.directions.axes import Direction
from ...errors import InputError
from ..contents import Contents, Entry
from ..dimensions import Dimensions
from ..record import Record
from ..tables.data_table import DataTable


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
    """Its name without the direction, the rate and the number of the repeat."""
    hint: str = ""
    """What else may tell its shape: a stated geometry, or the like part of its `place`."""
    has_telling_name: bool = False
    """Whether the name gives the direction. A lab that names directions names the shapes too."""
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
    def bare_name(self) -> str:
        return self.name.removesuffix(self.table.file.suffix)

    @property
    def place(self) -> str:
        """The names of its file and its sheet, where other tests share them."""
        entries, sheet = self.contents.entries, self.entry.sheet.name
        shares_sheet = bool(self.entry.panel) or (sheet and sheet != self.entry.name)
        return f"{self.table.file.stem}/{sheet if shares_sheet else ''}" * (len(entries) > 1)

    @property
    def angle(self) -> Direction:
        """A test of no known direction counts as one along the rolling direction."""
        return self.direction or 0.0

    def without_place(self, message: str) -> str:
        for place in (f"{self.table.file}, {self.name}", self.entry.where, str(self.table.file)):
            message = re.sub(rf"^{re.escape(place)}[:,]? ", "", message, flags=re.M)
        return message.replace("\n", ". ")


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
