"""Threads that each take a run of elements, and add to one array."""

from itertools import pairwise

import numpy as np

from ...kernels.lanes import WIDTH
from ..discrete.sparse import add_tail
from .team import Team

# The entries of element matrices that are worth a thread.
LEAST_ENTRIES = 60_000


def runs_of_blocks(slots: np.ndarray, team: Team) -> list[tuple[int, int]]:
    blocks = -(-len(slots) // WIDTH)
    parts = min(team.parts(slots.size, LEAST_ENTRIES), blocks)
    return list(pairwise(blocks * i // parts for i in range(parts + 1)))


class Sum:
    """The elements add to an array of `length` at their `places` (elements, entries).

    Where an earlier run of elements adds too, a term gets a place of its own in a tail, which is
    added afterwards. So no two threads write to one place, and the terms of every sum come in the
    order of the elements, as they do on one thread. The terms that count `twice` come last.
    """

    def __init__(
        self,
        places: np.ndarray,
        size: int,
        runs: list[tuple[int, int]],
        twice: np.ndarray | None = None,
    ) -> None:
        twice = np.zeros(places.shape, dtype=bool) if twice is None else twice
        self.places = places.copy() if len(runs) > 1 or twice.any() else places
        self._size = self.length = size
        taken, tails = np.zeros(size, dtype=bool), [np.empty(0, places.dtype)]
        for (before, start), (_, stop) in pairwise(runs):
            taken[places[before * WIDTH : start * WIDTH]] = True
            own = self.places[start * WIDTH : stop * WIDTH]
            shared = taken[own] & ~twice[start * WIDTH : stop * WIDTH]
            tails.append(own[shared])
            own[shared] = self.length + np.arange(len(tails[-1]))
            self.length += len(tails[-1])
        self._tail, self._doubled = np.concatenate([*tails, places[twice]]), self.length
        self.length += int(twice.sum())
        self.places[twice] = np.arange(self._doubled, self.length)

    def finish(self, terms: np.ndarray) -> np.ndarray:
        if len(self._tail):
            terms[self._doubled :] *= 2
            add_tail(self._tail, terms)
        return terms[: self._size]
