"""Abaqus input decks, flat or with parts and instances, as one mesh.

meshio is not used: it rejects CPE4, and loses instances, sets and the file's own labels.
"""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ..errors import ModelError
from .abaqus_parts import Element, Part
from .deck import Block, Line, is_label, read_blocks
from .listing import Listing

_EXPLICIT = "Write the mesh out from CAE, which lists every node and element"
_MERGE = "Merge the meshes so that they share their nodes"
# Skipping one of these would give another body than the deck describes.
_REFUSED = {
    **dict.fromkeys(("NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY", "IMPORT"), _EXPLICIT),
    "SYSTEM": "Give the nodes in global coordinates",
    "TIE": _MERGE,
}


def read_inp(path: Path) -> Listing:
    parts = _placed_parts(read_blocks(path))
    numbering = _Numbering(parts)
    if not numbering.elements:
        raise ModelError(
            f"{path}: no elements were found. An Abaqus mesh needs *NODE and *ELEMENT, and each "
            "*PART an *INSTANCE"
        )
    for part in parts:
        for block, labels in part.set_blocks:
            numbering.define(part, block, labels)
    return numbering.listing()


def _placed_parts(blocks: list[Block]) -> list[Part]:
    """The instances, moved into place, and last what stands outside any part."""
    top, parts, instances = Part(), {}, []
    current = top
    for block in blocks:
        if block.keyword in _REFUSED and (block.data or block.keyword != "SYSTEM"):
            raise block.line.error(f"*{block.keyword} is not supported. {_REFUSED[block.keyword]}")
        if block.keyword == "PART":
            current = parts[block.required("NAME").upper()] = Part()
        elif block.keyword == "INSTANCE":
            if (part := parts.get(block.required("PART").upper())) is None:
                raise block.line.error(f"no *PART is named '{block.options['PART']}'. Define it")
            current = part.copy(block.required("NAME"))
            instances.append((current, block))
        elif block.keyword in ("ENDPART", "ENDINSTANCE"):
            current = top
        else:
            current.add(block)
    for instance, block in instances:
        _place(instance, block)
    placed = [instance for instance, _ in instances]
    if not placed and not top.elements and len(parts) == 1:
        placed = [part.copy(name) for name, part in parts.items()]
    return [*placed, top]


def _place(instance: Part, block: Block) -> None:
    """Translate, and then turn about the axis through two points by an angle in degrees."""
    points = np.array(list(instance.nodes.values())).reshape(-1, 3)
    for line in block.data:
        values = [line.real(text) for text in line.fields()]
        if len(values) <= 3:
            points = points + np.pad(values, (0, 3 - len(values)))
        elif len(values) == 7 and values[:3] != values[3:6]:
            from scipy.spatial.transform import Rotation  # Slow to import, and seldom needed.

            origin, axis = np.array(values[:3]), np.subtract(values[3:6], values[:3])
            turn = Rotation.from_rotvec(values[6] * axis / np.linalg.norm(axis), degrees=True)
            points = (points - origin) @ turn.as_matrix().T + origin
        else:
            raise line.error(
                "an instance is placed by a translation (3 numbers) and a rotation (two different "
                "points of its axis and an angle, 7 numbers). Correct this line"
            )
    instance.nodes = dict(zip(instance.nodes, map(tuple, points.tolist()), strict=True))


@dataclass
class _Set:
    name: str
    members: set[int] = field(default_factory=set)


class _Numbering:
    """One running index over the nodes of all parts, one over their elements, and the sets in
    those indices. Kinds are "NSET" and "ELSET"; a part is known by its name in capitals."""

    def __init__(self, parts: list[Part]) -> None:
        self.points: list[tuple[float, ...]] = []
        self.elements: list[tuple[str, Element]] = []
        self.cells: list[list[int]] = []
        self.index: dict[tuple[str, str], dict[int, int]] = {}
        self.sets: dict[tuple[str, str, str], _Set] = {}
        self.names = {part.name.upper(): part.name for part in parts}
        for part in parts:
            self._add(part)

    def _add(self, part: Part) -> None:
        nodes = {label: i for i, label in enumerate(part.nodes, len(self.points))}
        elements = {label: i for i, label in enumerate(part.elements, len(self.elements))}
        self.index["NSET", part.name.upper()] = nodes
        self.index["ELSET", part.name.upper()] = elements
        self.points += part.nodes.values()
        owner = f" of instance {part.name}" if part.name else ""
        for label, element in part.elements.items():
            if missing := [node for node in element.nodes if node not in nodes]:
                raise element.line.error(
                    f"element {label} uses node {missing[0]}, which is not defined. Add it to *NODE"
                )
            self.cells.append([nodes[node] for node in element.nodes])
            self.elements.append((f"element {label}{owner}", element))

    def define(self, part: Part, block: Block, labels: list[int] | None) -> None:
        """Add to a set: a name that comes again extends it."""
        kind, name = block.keyword, block.required(block.keyword)
        scope = block.options.get("INSTANCE", part.name).upper()
        if scope not in self.names:
            raise block.line.error(f"no *INSTANCE is named '{block.options['INSTANCE']}'. Name one")
        members = self.sets.setdefault((kind, part.name.upper(), name.upper()), _Set(name)).members
        members.update(self.index[kind, scope][label] for label in labels or ())
        if kind == "NSET" and "ELSET" in block.options:
            for element in self._entry("ELSET", scope, block.options["ELSET"], block.line):
                members.update(self.cells[element])
        for line in block.data:
            if "GENERATE" in block.options:
                members.update(_generate(line, self.index[kind, scope]))
            else:
                for text in filter(None, line.fields()):
                    members.update(self._entry(kind, scope, text, line))

    def _entry(self, kind: str, scope: str, text: str, line: Line) -> list[int]:
        """The members that a label or a set's name stands for, with or without `instance.`."""
        instance, _, rest = text.upper().partition(".")
        for owner, word in ((scope, text.upper()), (instance, rest), ("", text.upper())):
            if (kind, owner, word) in self.sets:
                return list(self.sets[kind, owner, word].members)
            labels = self.index.get((kind, owner), {})
            if is_label(word) and int(word) in labels and (owner or not scope):
                return [labels[int(word)]]
        what = "node" if kind == "NSET" else "element"
        raise line.error(
            f"'{text[:40]}' is neither a defined {what} nor an earlier {what} set. Define it, or "
            "take it out of this set"
        )

    def listing(self) -> Listing:
        counts = np.array([len(cell) for cell in self.cells])
        body = np.flatnonzero(counts == counts.max())
        for i in np.flatnonzero((counts < counts.max()) | (counts == 2)):
            name, element = self.elements[i]
            if not element.may_be_boundary or counts.max() == 2:
                raise element.line.error(
                    f"{name} has fewer dimensions than the body. Keep only quadrilaterals, or "
                    "only hexahedra"
                )
        node_sets, element_sets = self._named("NSET"), {}
        for name, members in self._named("ELSET").items():
            if len(members) and counts[members].max() < counts.max():
                node_sets.setdefault(name, np.concatenate([self.cells[i] for i in members]))
            else:
                element_sets[name] = np.flatnonzero(np.isin(body, members))

        def element_name(index: int) -> str:
            name, element = self.elements[body[index]]
            return f"{name} ({element.line.path.name}, line {element.line.number})"

        cells = np.array([self.cells[i] for i in body])
        return Listing(np.array(self.points), cells, node_sets, element_sets, element_name)

    def _named(self, kind: str) -> dict[str, np.ndarray]:
        """A part's set is `instance.name`, and plain `name` too if no other set has that name."""
        uses = Counter(name for of, _, name in self.sets if of == kind)
        named = {}
        for (of, owner, key), found in self.sets.items():
            if of == kind:
                members = np.array(sorted(found.members), dtype=int)
                if owner:
                    named[f"{self.names[owner]}.{found.name}"] = members
                if not owner or uses[key] == 1:
                    named[found.name] = members
        return named


def _generate(line: Line, index: dict[int, int]) -> list[int]:
    """A range may span gaps in the numbering."""
    values = [line.label(text) for text in line.fields()]
    if len(values) not in (2, 3) or values[0] > values[1] or values[2:] == [0]:
        raise line.error("GENERATE needs a first number, a last one no smaller, and a step")
    span = range(values[0], values[1] + 1, *values[2:])
    candidates = span if len(span) < len(index) else index
    return [index[label] for label in candidates if label in span and label in index]
