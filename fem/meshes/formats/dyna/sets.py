"""The sets and parts of an LS-DYNA keyword file."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from ..lines import Line
from .cards import Block
from .elements import Element, Nodes

_SET = re.compile(
    r"SET_(NODE|SEGMENT|SOLID|T?SHELL|PART)(?:_LIST)?(?:_(GENERATE|GENERATE_INCREMENT|COLUMN|ADD))?"
    r"(?:_COLLECT)?"
)


def part_cards(block: Block) -> Iterator[tuple[Line, Line]]:
    """The title and the first card of each part."""
    if re.fullmatch(r"PART(_CONTACT|_PRINT|_INERTIA)?", block.keyword):
        step = 2 if block.keyword == "PART" else max(len(block.data), 1)
        pairs = zip(block.data[::step], block.data[1::step], strict=False)
        yield from (pair for pair in pairs if pair[1].text.strip())


class Groups:
    """Each is known by its kind and its number. A set of parts is of the kind PARTS."""

    def __init__(self, blocks: list[Block], nodes: Nodes, body: list[Element]) -> None:
        self._nodes, self.skipped = nodes, []
        self._members: dict[tuple[str, int], set[int]] = defaultdict(set)
        self._titles: dict[tuple[str, int], str] = {}
        # What each label stands for, by the kind of set that lists it.
        self._labels: dict[str, dict[int, Iterable[int]]] = defaultdict(dict)
        self._labels["NODE"] = {label: (i,) for label, i in nodes.index.items()}
        for index, element in enumerate(body):
            self._labels[element.family][element.label] = (index,)
            self._members["PART", element.part].add(index)
        self._labels["PARTS"] = {label: each for (_, label), each in self._members.items()}
        for block in sorted(blocks, key=lambda block: "_ADD" in block.keyword):
            for title, card in part_cards(block):
                self._titles["PART", card.label(block.fields(card)[0])] = title.text.strip()
            if found := _SET.fullmatch(block.keyword):
                self._define(block, found[1].replace("PART", "PARTS"), found[2] or "")
            elif block.keyword.startswith("SET_"):
                self.skipped.append((block.name, block.line))

    def find(self, kind: str, label: int, line: Line) -> list[int]:
        if (kind, label) not in self._members:
            raise line.error(f"there is no {kind.lower()} set {label}. Define it as a list")
        return sorted(self._members[kind, label])

    def named(self, *kinds: str) -> dict[str, np.ndarray]:
        """A node set is "1" and a part "part 1". Each has its title too, unless another has."""
        keys = [key for key in self._members if key[0] in kinds]
        uses, named = Counter(self._titles.get(key, "").lower() for key in keys), {}
        for kind, label in keys:
            members = np.array(sorted(self._members[kind, label]), dtype=int)
            if (title := self._titles.get((kind, label))) and uses[title.lower()] == 1:
                named[title] = members
            named[f"{kind.lower()} {label}".removeprefix("node ")] = members
        return named

    def _define(self, block: Block, kind: str, form: str) -> None:
        if len(block.data) <= block.titled:
            raise block.line.error(f"{block.name} lacks the card with its number. Add it")
        first, *lines = block.data[block.titled :]
        key = kind, first.label(block.fields(first)[0])
        if block.titled:
            self._titles[key] = block.data[0].text.strip()
        elif block.from_gmsh and block.comments:
            self._titles[key] = block.comments[0]
        members = self._members[key]
        for line in lines:
            members.update(self._listed(block, line, kind, form))

    def _listed(self, block: Block, line: Line, kind: str, form: str) -> Iterable[int]:
        count = 8 if form == "ADD" else 1 if form == "COLUMN" else 4 if kind == "SEGMENT" else 8
        labels = [line.label(word or "0") for word in block.fields(line)[:count]]
        if form == "ADD":
            return [i for label in labels if label for i in self.find(kind, label, line)]
        if kind in ("NODE", "SEGMENT") and not form.startswith("GENERATE"):
            return self._nodes.find(labels, line)
        known = self._labels[kind]
        if form.startswith("GENERATE"):
            ends = zip(labels[::2], labels[1::2], strict=True)
            spans = [range(a, b + 1) for a, b in ends if a]
            if form.endswith("INCREMENT"):
                spans = [range(labels[0], labels[1] + 1, labels[2] or 1)]
            labels = [n for s in spans for n in (s if len(s) < len(known) else known) if n in s]
        return [index for label in labels for index in known.get(label, ())]
