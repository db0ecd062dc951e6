"""The plan of a Cholesky factorisation: its order, its panels, and which threads take them."""

import heapq
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...kernels.factor.panels import COLUMN, ROW
from ...kernels.factor.structure import cut_panels, elimination_tree, list_rows, postorder
from ...kernels.lanes import WIDTH

# Subtrees are split until no thread has more than this multiple of the mean work.
BALANCE = 1.08


@dataclass(frozen=True, eq=False)
class Ordering:
    """Unknown i is eliminated at `place[i]`. By place, `parent` is the elimination tree, and
    `counts` are the entries in the factor's columns."""

    place: np.ndarray
    parent: np.ndarray
    counts: np.ndarray

    @property
    def work(self) -> float:
        return float(np.square(self.counts, dtype=float).sum())


def ordering(rows: np.ndarray, columns: np.ndarray, order: np.ndarray) -> Ordering:
    """This order, rearranged with no more fill so that each subtree is one run."""
    size, first = len(order), np.argsort(order)
    lower = _by_rows(first[rows], first[columns], size)
    parent, place, counts = np.empty(size, np.int64), np.empty(size, np.int64), np.zeros(size, int)
    elimination_tree(*lower, parent, np.empty_like(parent))
    list_rows(*lower, np.arange(size), parent, counts, np.empty(0, np.int32), np.full(size, -1))
    postorder(parent, place, np.ones(size + 1, np.int64))
    was = np.argsort(place)
    return Ordering(place[first], np.append(place, size)[parent[was]], counts[was])


def _by_rows(i: np.ndarray, j: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    entries = np.ones(len(i), dtype=bool), (np.maximum(i, j), np.minimum(i, j))
    lower = sparse.coo_array(entries, shape=(size, size))
    lower.has_canonical_format = True  # No entry is repeated, and their order does not matter.
    lower = lower.tocsr()
    return lower.indptr.astype(np.int64), lower.indices.astype(np.int32)


class Plan:
    """The arrays that `kernels.factor.panels` works by, and each panel's `parent`, `heights` and
    `widths`."""

    def __init__(self, rows: np.ndarray, columns: np.ndarray, order: Ordering) -> None:
        size, opens = len(order.place), np.empty(len(order.place), dtype=bool)
        cut_panels(order.parent, order.counts, opens)
        first, owner = np.append(np.flatnonzero(opens), size), np.cumsum(opens) - 1
        self.widths, count = np.diff(first), len(first) - 1
        self.heights = self.widths - 1 + order.counts[first[1:] - 1]
        self.parent = np.append(owner, count)[order.parent[first[1:] - 1]]
        i, j, tops = order.place[rows], order.place[columns], _starts(self.heights)
        self.rows = np.empty(tops[-1], np.int32)
        lower = _by_rows(i, j, size)
        list_rows(*lower, owner, self.parent, tops.copy(), self.rows, np.full(count, -1))
        holder = np.repeat(np.arange(count), self.heights)
        self.updates, updated = _updates(holder, owner[self.rows], tops)

        i, j = np.maximum(i, j), np.minimum(i, j)
        source = np.argsort(j, kind="stable")
        i, j = i[source], j[source]
        panel = owner[j]
        row = np.searchsorted(holder * size + self.rows, panel * size + i) - tops[panel]
        place = row + (j - first[panel]) * self.heights[panel]
        self.entries = np.column_stack([place, source]).astype(np.int32)
        lengths = (
            self.widths,
            self.heights,
            self.widths * self.heights,
            np.bincount(updated, minlength=count),
            np.bincount(panel, minlength=count),
            self.heights + WIDTH,
        )
        self.panels = np.column_stack([_starts(length) for length in lengths])

    def work(self) -> np.ndarray:
        """The multiplications that make each panel."""
        source, top, bottom = self.updates.T
        each = self.widths[source] * (bottom - top) * (self.heights[source] - (top + bottom) / 2)
        targets = self.rows[self.panels[source, ROW] + top]
        updated = np.searchsorted(self.panels[:, COLUMN], targets, side="right") - 1
        return np.bincount(updated, each, len(self.widths)) + self.heights * self.widths**2 / 2

    def shared(self, work: np.ndarray, threads: int) -> tuple[list[np.ndarray], np.ndarray]:
        """The panels of each thread, which are whole subtrees, and those left above them."""
        count = len(work)
        if threads == 1:
            return [np.arange(count)], np.arange(0)
        first, children = list(range(count + 1)), [[] for _ in range(count + 1)]
        for s, parent in enumerate(self.parent.tolist()):
            first[parent] = min(first[parent], first[s])
            children[parent].append(s)
        before = _starts(work)
        below = (before[1:] - before[first[:-1]]).tolist()
        roots, thread = children[count], np.full(count, -1)
        best: tuple[float, list[tuple[int, int]]] = np.inf, []
        while roots:
            roots.sort(key=below.__getitem__, reverse=True)
            loads, dealt = [(0.0, t) for t in range(threads)], []
            for root in roots:
                load, t = loads[0]
                heapq.heapreplace(loads, (load + below[root], t))
                dealt.append((root, t))
            longest, total = max(loads)[0], sum(load for load, _ in loads)
            best = min(best, (longest + before[-1] - total, dealt))
            # Each held unknown is a tree of its own, and must not count as a subtree to share.
            large = sum(below[root] > total / 1000 for root in roots)
            if longest <= BALANCE * total / threads or large > 8 * threads:
                break
            roots = roots[1:] + children[roots[0]]
        for root, t in best[1]:
            thread[first[root] : root + 1] = t
        return [np.flatnonzero(thread == t) for t in range(threads)], np.flatnonzero(thread < 0)


def _starts(lengths: np.ndarray) -> np.ndarray:
    return np.append(0, np.cumsum(lengths))


def _updates(
    holder: np.ndarray, owner: np.ndarray, tops: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each run of a panel's rows that are columns of a later one, as (panel, top, bottom); and that
    later panel, by which they are sorted."""
    starts = np.flatnonzero(np.diff(holder, prepend=-1) | np.diff(owner, prepend=-1))
    source, target, stops = holder[starts], owner[starts], np.append(starts[1:], len(holder))
    kept = np.flatnonzero(source != target)
    kept = kept[np.argsort(target[kept], kind="stable")]
    runs = np.column_stack([source, starts - tops[source], stops - tops[source]])
    return runs[kept], target[kept]
