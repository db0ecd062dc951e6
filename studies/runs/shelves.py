"""The numbered folders under earlier/, which keep files that would otherwise be replaced."""

import itertools
from collections.abc import Iterable
from pathlib import Path

EARLIER = "earlier"


def shelve(folder: Path, names: Iterable[str]) -> Path:
    """Move these files of `folder` to a new numbered folder, and return that."""
    shelves = (folder / EARLIER / str(number) for number in itertools.count(1))
    shelf = next(shelf for shelf in shelves if not shelf.exists())
    for name in names:
        (shelf / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).replace(shelf / name)
    return shelf
