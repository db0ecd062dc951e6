"""The nodes, elements and sets that one part, instance or assembly of an Abaqus deck defines."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from .deck import Block, Line
from .listing import ONLY_QUADS_AND_HEXES

# The suffixes choose Abaqus's integration scheme, which says nothing about the geometry.
_SOLID = re.compile(r"(CPE4|CPS4|CAX4|C3D8)[RI]?H?")
# gmsh's export lists the edges of curves as trusses, in sets named after the curve.
_GMSH_BOUNDARY = re.compile(r"(Line|Surface)\d+")


class Element(NamedTuple):
    nodes: list[int]
    line: Line
    may_be_boundary: bool


@dataclass(eq=False)
class Part:
    """Sets are kept as the blocks that define them, and resolved once all nodes are known."""

    name: str = ""
    nodes: dict[int, tuple[float, ...]] = field(default_factory=dict)
    elements: dict[int, Element] = field(default_factory=dict)
    set_blocks: list[tuple[Block, list[int] | None]] = field(default_factory=list)

    def copy(self, name: str) -> "Part":
        return Part(name, dict(self.nodes), dict(self.elements), list(self.set_blocks))

    def add(self, block: Block) -> None:
        if block.keyword == "NODE":
            self._record(block, "NSET", list(self._add_nodes(block)))
        elif block.keyword == "ELEMENT":
            self._record(block, "ELSET", list(self._add_elements(block)))
        elif block.keyword in ("NSET", "ELSET"):
            self.set_blocks.append((block, None))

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
            if self.nodes.setdefault(label, point) != point:
                raise line.error(f"node {label} is defined twice. Give each node its own number")
            yield label

    def _add_elements(self, block: Block) -> Iterator[int]:
        kind = block.required("TYPE").upper()
        from_gmsh = bool(_GMSH_BOUNDARY.fullmatch(block.options.get("ELSET", "")))
        if _SOLID.fullmatch(kind):
            count = 8 if kind.startswith("C3D") else 4
        elif from_gmsh and kind == "T3D2":
            count = 2
        else:
            first = block.data[0].text.partition(",")[0].strip()[:20] if block.data else ""
            raise block.line.error(
                f"element {first} is of the unsupported type {kind}. {ONLY_QUADS_AND_HEXES}: "
                "CPE4, CPS4, CAX4, C3D8 or their R forms"
            )
        for line, (label, *nodes) in _records(block.data, count + 1):
            if len(nodes) != count:
                raise line.error(f"element {label} has {len(nodes)} nodes; a {kind} needs {count}")
            if label in self.elements:
                raise line.error(f"element {label} is defined twice. Give each its own number")
            self.elements[label] = Element(nodes, line, from_gmsh)
            yield label


def _records(lines: list[Line], length: int) -> Iterator[tuple[Line, list[int]]]:
    """One list of labels an element. A short line that ends in a comma goes on in the next."""
    remaining = iter(lines)
    for first in remaining:
        line, labels = first, [first.label(text) for text in first.fields()]
        while 0 < len(labels) < length and line.text.endswith(","):
            if (line := next(remaining, None)) is None:
                break
            labels += [line.label(text) for text in line.fields()]
        if labels:
            yield first, labels
