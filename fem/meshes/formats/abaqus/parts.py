"""The nodes, elements and sets that one part, instance or assembly of an Abaqus deck defines."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..lines import Line, is_label
from .deck import Block
from .kinds import Kind, kind_of

# gmsh's export lists curves and surfaces as elements too, in sets named after them.
_GMSH_ENTITY = re.compile(r"(Line|Surface)\d+")


class Element(NamedTuple):
    """`batch` is the line of its *ELEMENT."""

    nodes: list[int]
    line: Line
    kind: Kind
    batch: Line
    from_gmsh: bool


@dataclass(eq=False)
class Part:
    """Sets and the `others` are kept as blocks, and resolved once all nodes are known."""

    name: str = ""
    nodes: dict[int, tuple[float, ...]] = field(default_factory=dict)
    elements: dict[int, Element] = field(default_factory=dict)
    set_blocks: list[tuple[Block, list[int] | None]] = field(default_factory=list)
    others: list[Block] = field(default_factory=list)
    system: np.ndarray | None = None
    """The origin and the axes of the last *SYSTEM, in which further nodes are given."""

    def copy(self, name: str) -> "Part":
        return Part(name, dict(self.nodes), dict(self.elements), [*self.set_blocks], [*self.others])

    def add(self, block: Block, users: dict[str, Kind]) -> None:
        if block.keyword == "NODE":
            self._record(block, "NSET", list(self._add_nodes(block)))
        elif block.keyword == "ELEMENT":
            self._record(block, "ELSET", list(self._add_elements(block, kind_of(block, users))))
        elif block.keyword == "SYSTEM":
            self.system = _system(block) if block.data else None
        elif block.keyword in ("NSET", "ELSET"):
            self.set_blocks.append((block, None))
        else:
            self.others.append(block)

    def _record(self, block: Block, kind: str, labels: list[int]) -> None:
        if kind in block.options:
            self.set_blocks.append((Block(block.line, kind, {kind: block.options[kind]}), labels))

    def _add_nodes(self, block: Block) -> Iterator[int]:
        if block.options.get("SYSTEM", "R").upper() != "R":
            raise block.line.error(
                "only Cartesian coordinates are read. Write them without SYSTEM="
            )
        for line in block.data:
            if not (fields := line.fields()):
                continue
            label = line.label(fields[0])
            if len(fields) < 3 and not line.text.endswith(","):
                raise line.error(f"node {label} needs two or three coordinates")
            point = (*(line.real(text) for text in fields[1:4]), 0.0, 0.0, 0.0)[:3]
            if self.system is not None:
                point = tuple((np.append(1, point) @ self.system).tolist())
            if self.nodes.setdefault(label, point) != point:
                raise line.error(f"node {label} is defined twice. Give each node its own number")
            yield label

    def _add_elements(self, block: Block, kind: Kind) -> Iterator[int]:
        from_gmsh = bool(_GMSH_ENTITY.fullmatch(block.options.get("ELSET", "")))
        records = _records(block.data, kind.nodes + 1) if kind.dimension else _loose(block.data)
        for line, (label, *nodes) in records:
            if kind.dimension and len(nodes) != kind.nodes:
                raise line.error(
                    f"element {label} has {len(nodes)} nodes; a {kind.name} needs {kind.nodes}"
                )
            if label in self.elements:
                raise line.error(f"element {label} is defined twice. Give each its own number")
            self.elements[label] = Element(
                nodes[: kind.used or None], line, kind, block.line, from_gmsh
            )
            yield label


def _system(block: Block) -> np.ndarray:
    """From the origin a, a point b on the x axis, and a point c on the side of the y axis.
    Without b it is a translation, and without c the z axis stays."""
    first, *rest = ([line.real(text) for text in line.fields()] for line in block.data)
    a, b = np.reshape([*first, *[0.0] * 6][:6], (2, 3))
    if len(first) <= 3:
        return np.vstack([a, np.eye(3)])
    z = np.cross(b - a, [*rest[0], 0.0, 0.0, 0.0][:3] - a) if rest else np.eye(3)[2]
    y = np.cross(z, b - a)
    if not 0 < np.linalg.norm(y) < np.inf:
        raise block.line.error("the points of this *SYSTEM give no axes. Give three not in a line")
    axes = np.array([np.cross(y, z), y, z])
    return np.vstack([a, axes / np.linalg.norm(axes, axis=1, keepdims=True)])


def _loose(lines: list[Line]) -> Iterator[tuple[Line, list[int]]]:
    """Of elements that are left out. They may end on the ground, or on another instance."""
    goes_on = False
    for line in lines:
        if (fields := line.fields()) and not goes_on:
            yield line, [line.label(fields[0]), *map(int, filter(is_label, fields[1:]))]
        goes_on = line.text.endswith(",") and len(fields) > 8


def _records(lines: list[Line], length: int) -> Iterator[tuple[Line, list[int]]]:
    """One list of labels an element. A short line goes on in the next if it ends in a comma, or
    if it is one of the long ones that CalculiX takes without."""
    remaining = iter(lines)
    for first in remaining:
        line, labels = first, [first.label(text) for text in first.fields()]
        while 0 < len(labels) < length and (line.text.endswith(",") or length > 11):
            if (line := next(remaining, None)) is None:
                break
            labels += [line.label(text) for text in line.fields()]
        if labels:
            yield first, labels
