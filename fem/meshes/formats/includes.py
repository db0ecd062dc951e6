"""Finding the files that a deck includes, which was often written on another machine."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePath, PureWindowsPath

import numpy as np

from ...errors import ModelError
from ..listing import Listing
from .lines import Line

_MAX_FILES = 1000
# Reference points and the like leave a few nodes unused. More mean that elements are missing.
_MOST_UNUSED = 0.2


@dataclass
class Includes:
    """`places` say where a copy of each file must lie, from the folder of a copy of `main`."""

    main: Path
    places: dict[Path, PurePath] = field(default_factory=dict)
    missing: list[tuple[str, Line]] = field(default_factory=list)
    opened: int = 0

    def find(
        self, name: str, line: Line, chain: tuple[Path, ...], folders: Sequence[str] = ()
    ) -> Path | None:
        """The file that the last of a `chain` of files names. None, and noted, if it is missing."""
        tried = (PureWindowsPath(folder) / name for folder in ("", *folders))
        for path, place in (each for full in tried for each in self._candidates(full, chain)):
            if found := _existing(path):
                self.opened += 1
                if self.opened > _MAX_FILES or any(map(found.samefile, chain)):
                    raise line.error(f"{found.name} is included without end. Remove this line")
                self.places[found] = PurePath(os.path.normpath(place)).with_name(found.name)
                return found
        self.missing.append((name, line))
        return None

    def _candidates(
        self, name: PureWindowsPath, chain: tuple[Path, ...]
    ) -> Iterator[tuple[Path, PurePath]]:
        """Beside the file that names it, or else beside the main file, where a solver would run.
        A copy of a file with an absolute path lies under NAME.included, and comes first."""
        if name.anchor:
            place = PurePath(
                f"{self.main.name}.included", *(p for p in name.parts[1:] if p != "..")
            )
            yield from ((self.main.parent / place, place), (Path(name.as_posix()), place))
        for parent in () if name.anchor else reversed(chain):
            own = self.places.get(parent, PurePath(parent.name))
            yield parent.parent / name.as_posix(), own.parent / name.as_posix()
        yield self.main.parent / name.name, PurePath(name.name)

    def errors(self) -> list[ModelError]:
        return [
            line.error(f"the included file '{name}' is missing. Put it beside this file")
            for name, line in self.missing
        ]

    def checked(self, listing: Listing) -> Listing:
        """A file may be missing if the mesh is whole without it."""
        unused = len(listing.points) - len(np.unique(listing.cells[listing.cells >= 0]))
        if self.missing and unused > max(_MOST_UNUSED * len(listing.points), 3):
            raise self.errors()[0]
        sought = (self.main.parent / PureWindowsPath(name).name for name, _ in self.missing)
        return replace(listing, included=(*self.places, *sought)).noting(
            *(
                f"the included file '{name}' ({line.place}) is missing. That does no harm if it "
                "holds only materials or steps. Otherwise put it beside the deck"
                for name, line in self.missing
            )
        )


def _existing(path: Path) -> Path | None:
    """In any letter case, as on Windows."""
    try:
        for each in (path, Path(os.path.normpath(path))):
            if each.is_file():
                return each
        alike = [p for p in path.parent.iterdir() if p.name.lower() == path.name.lower()]
        return alike[0] if len(alike) == 1 and alike[0].is_file() else None
    except (OSError, ValueError):
        return None
