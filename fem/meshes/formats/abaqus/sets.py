"""The labels and the sets of an Abaqus deck, as indices."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from ..lines import Line, is_label
from .deck import Block
from .parts import Element, Part


@dataclass
class _Set:
    name: str
    members: set[int] = field(default_factory=set)


class Numbering:
    """One running index over the nodes of all parts, one over their elements, and the sets in
    those indices. Kinds are "NSET", "ELSET" and "SURFACE"; a part is known by its name in capitals.
    """

    def __init__(self, parts: list[Part]) -> None:
        self.points: list[tuple[float, ...]] = []
        self.elements: list[tuple[str, Element]] = []
        self.cells: list[list[int]] = []
        self.index: dict[tuple[str, str], dict[int, int]] = {}
        self.sets: dict[tuple[str, str, str], _Set] = {}
        self.names = {part.name.upper(): part.name for part in parts}
        for part in parts:
            self._add(part)
        for part in parts:
            for block, labels in part.set_blocks:
                self._define(part, block, labels)

    def _add(self, part: Part) -> None:
        nodes = {label: i for i, label in enumerate(part.nodes, len(self.points))}
        elements = {label: i for i, label in enumerate(part.elements, len(self.elements))}
        self.index["NSET", part.name.upper()] = nodes
        self.index["ELSET", part.name.upper()] = elements
        self.points += part.nodes.values()
        owner = f" of instance {part.name}" if part.name else ""
        for label, element in part.elements.items():
            missing = [node for node in element.nodes if node not in nodes]
            if missing and element.kind.dimension:
                raise element.line.error(
                    f"element {label} uses node {missing[0]}, which is not defined. Add it to *NODE"
                )
            self.cells.append([nodes[node] for node in element.nodes if node in nodes])
            self.elements.append((f"element {label}{owner}", element))

    def _define(self, part: Part, block: Block, labels: list[int] | None) -> None:
        """Add to a set: a name that comes again extends it."""
        kind, name = block.keyword, block.required(block.keyword)
        scope = block.options.get("INSTANCE", part.name).upper()
        if scope not in self.names:
            raise block.line.error(f"no *INSTANCE is named '{block.options['INSTANCE']}'. Name one")
        members = self.members(kind, part.name.upper(), name)
        members.update(self.index[kind, scope][label] for label in labels or ())
        if kind == "NSET" and "ELSET" in block.options:
            for element in self.entry("ELSET", scope, block.options["ELSET"], block.line):
                members.update(self.cells[element])
        for line in block.data:
            if "GENERATE" in block.options:
                members.update(_generate(line, self.index[kind, scope]))
            else:
                for text in filter(None, line.fields()):
                    members.update(self.entry(kind, scope, text, line))

    def members(self, kind: str, scope: str, name: str) -> set[int]:
        """Of a set, to add to."""
        return self.sets.setdefault((kind, scope, name.upper()), _Set(name)).members

    def nodes_of(self, elements: Iterable[int]) -> set[int]:
        return {node for element in elements for node in self.cells[element]}

    def entry(self, kind: str, scope: str, text: str, line: Line) -> list[int]:
        """The members that a label or a set's name stands for, with or without `instance.`."""
        instance, _, rest = text.upper().partition(".")
        for owner, word in ((scope, text.upper()), (instance, rest), ("", text.upper())):
            if (kind, owner, word) in self.sets:
                return list(self.sets[kind, owner, word].members)
            labels = self.index.get((kind, owner), {})
            if is_label(word) and int(word) in labels and (owner or not scope):
                return [labels[int(word)]]
        what = "element" if kind == "ELSET" else "node"
        raise line.error(
            f"'{text[:40]}' is neither a defined {what} nor an earlier {what} set. Define it, or "
            "take it out of this set"
        )

    def named(self, kind: str) -> dict[str, np.ndarray]:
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
