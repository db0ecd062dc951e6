"""What a mesh file lists, in the terms that all formats share."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

import numpy as np

from ..errors import ModelError
from ..mesh import Mesh, key_of
from ..specimen import Analysis

MAX_BYTES = 500_000_000
NONE = np.empty(0, dtype=int)

Sets = Mapping[str, np.ndarray]
Carry = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True, eq=False)
class Restraint:
    """What a deck's `keyword` at some `place` does to nodes. It can "join" them to the `others`,
    "link" them so that they move as one, or "hold" or "move" them along `axes`."""

    kind: Literal["join", "link", "hold", "move"]
    keyword: str
    place: str
    nodes: np.ndarray
    others: np.ndarray = field(default_factory=lambda: NONE)
    axes: str = ""


@dataclass(frozen=True, eq=False)
class Section:
    elements: np.ndarray
    material: str
    thickness: float | None


@dataclass(frozen=True, eq=False)
class Model:
    """What a file says beside its geometry. `kinds` counts its elements by type, and `analyses`
    are what those types are meant for. `modulus` is Young's, in the file's units."""

    kinds: Mapping[str, int] = field(default_factory=dict)
    analyses: Mapping[str, Analysis] = field(default_factory=dict)
    sections: tuple[Section, ...] = ()
    restraints: tuple[Restraint, ...] = ()
    modulus: float | None = None
    finite: bool = False


@dataclass(frozen=True, eq=False)
class Listing:
    """A reader gives three coordinates a node, unused nodes and either orientation. A row of
    `cells` has so many `corners`, then any mid-side nodes in the order of `splitting.EDGES`, and
    then -1. Elements of one `batch` were defined together.

    The implied sets are those that the file does not call sets, such as surfaces and parts, and
    those that stand for other nodes, as a reference point does. `axes` are the file's names for
    the coordinates. `included` are the other files that were read or looked for, and `notes` say
    what was changed or left out.
    """

    points: np.ndarray
    cells: np.ndarray
    corners: np.ndarray
    dimension: int
    batch: np.ndarray
    node_sets: Sets
    element_sets: Sets
    element_name: Callable[[int], str]
    implied_node_sets: Sets = field(default_factory=dict)
    implied_element_sets: Sets = field(default_factory=dict)
    model: Model = field(default_factory=Model)
    axes: str = "xyz"
    included: tuple[Path, ...] = ()
    notes: tuple[str, ...] = ()

    def mesh(self, names: Iterable[str] | None = None) -> Mesh:
        """With the implied sets that have these names, or with all. Stored solves are keyed by a
        mesh's sets too, so it should have no more than it needs."""

        def sets(listed: Sets, implied: Sets) -> Sets:
            every = {**listed, **implied}
            wanted = implied if names is None else {key_of(every, name) for name in names}
            return {**listed, **{name: implied[name] for name in implied if name in wanted}}

        return Mesh(
            self.points,
            self.cells,
            sets(self.node_sets, self.implied_node_sets),
            sets(self.element_sets, self.implied_element_sets),
        )

    def noting(self, *notes: str) -> "Listing":
        return replace(self, notes=(*self.notes, *notes))

    def remeshed(
        self,
        points: np.ndarray,
        cells: np.ndarray,
        parents: np.ndarray,
        nodes: Carry,
        elements: Carry | None = None,
    ) -> "Listing":
        """With `cells` that come from the present elements `parents`. `nodes` and `elements` give
        a set's new members. By default an element is in the sets of its parent."""
        elements = elements or (lambda members: np.flatnonzero(np.isin(parents, members)))
        model = replace(
            self.model,
            sections=tuple(replace(s, elements=elements(s.elements)) for s in self.model.sections),
            restraints=tuple(
                replace(
                    each,
                    nodes=nodes(each.nodes),
                    others=nodes(each.others) if len(each.others) else NONE,
                )
                for each in self.model.restraints
            ),
        )
        name = self.element_name
        return replace(
            self,
            points=points,
            cells=cells,
            corners=self.corners[parents],
            batch=self.batch[parents],
            node_sets=_carried(self.node_sets, nodes),
            element_sets=_carried(self.element_sets, elements),
            element_name=lambda index: name(int(parents[index])),
            implied_node_sets=_carried(self.implied_node_sets, nodes),
            implied_element_sets=_carried(self.implied_element_sets, elements),
            model=model,
        )

    def keeping(
        self, kept: np.ndarray, same: np.ndarray | None = None, elements: Carry | None = None
    ) -> "Listing":
        """Only these elements and their nodes. Node i becomes one with node `same[i]`."""
        same = np.append(np.arange(len(self.points)) if same is None else same, -1)
        cells = same[self.cells[kept]]
        used = np.unique(cells[cells >= 0])
        number = np.full(len(same), -1)
        number[used] = np.arange(len(used))

        def nodes(members: np.ndarray) -> np.ndarray:
            found = np.unique(number[same[members]])
            return found[found >= 0]

        return self.remeshed(self.points[used], number[cells], kept, nodes, elements)


def _carried(sets: Sets, carry: Carry) -> Sets:
    return {name: carry(members) for name, members in sets.items()}


def pooled(restraints: Iterable[Restraint]) -> tuple[Restraint, ...]:
    """Decks may hold thousands of nodes one by one. Those that are held alike become one."""
    groups: dict[object, list[Restraint]] = defaultdict(list)
    for each in restraints:
        is_held = each.kind in ("hold", "move")
        groups[(each.kind, each.keyword, each.axes) if is_held else each].append(each)
    return tuple(
        replace(alike[0], nodes=np.unique(np.concatenate([each.nodes for each in alike])))
        for alike in groups.values()
    )


def padded(rows: list[list[int]]) -> np.ndarray:
    width = max(map(len, rows))
    return np.array([row + [-1] * (width - len(row)) for row in rows])


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'' if count == 1 else 's'}"


def read_bytes(path: Path) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise ModelError(f"{path} is not a file. Name the mesh file itself")
        if path.stat().st_size > MAX_BYTES:
            raise ModelError(f"{path} is over the limit of {MAX_BYTES // 10**6} MB for a mesh file")
        return path.read_bytes()
    except OSError as error:
        raise ModelError(f"cannot read {path}: {error.strerror}. Check the path") from None


def decode(data: bytes) -> str:
    """Text by its byte-order mark, else UTF-8, else the Windows code page. Only the names of sets
    depend on that last guess, and an error about a set lists the names as they were read."""
    for encoding in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
        starts = tuple(character.encode(encoding) for character in "\ufeff*$")
        if data.startswith(starts):
            return data.decode(encoding, errors="replace").lstrip("\ufeff")
    try:
        return data.decode("utf-8").lstrip("\ufeff")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")
