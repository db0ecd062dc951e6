"""Nodes that follow a reference point, or one another."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from ...listing import Restraint, Sets
from ..lines import Line


@dataclass
class Links:
    """`body` has the nodes that belong to elements of the body."""

    body: set[int]
    _led: dict[int, set[int]] = field(default_factory=dict)
    _origins: dict[int, tuple[str, Line]] = field(default_factory=dict)

    def add(self, leader: int, nodes: Iterable[int], keyword: str, line: Line) -> None:
        self._led.setdefault(leader, set()).update(nodes)
        self._origins.setdefault(leader, (keyword, line))

    def reached(self, nodes: Iterable[int]) -> np.ndarray:
        """The body's nodes among these, and among those that follow them."""
        found = set(nodes)
        waiting = found & self._led.keys()
        while waiting:
            new = self._led[waiting.pop()] - found
            found |= new
            waiting |= new & self._led.keys()
        return np.array(sorted(found & self.body), dtype=int)

    def followers(self, sets: Sets) -> dict[str, np.ndarray]:
        """What each set of reference points stands for."""
        return {
            name: self.reached(members)
            for name, members in ((name, set(each.tolist())) for name, each in sets.items())
            if members & self._led.keys() and members & self.body <= self._led.keys()
        }

    def restraints(self) -> list[Restraint]:
        return [
            Restraint("link", keyword, line.place, self.reached([leader]))
            for leader, (keyword, line) in self._origins.items()
        ]
