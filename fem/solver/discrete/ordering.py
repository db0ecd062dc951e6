"""Nested dissection by coordinates. The CHOLMOD in cvxopt has only minimum degree, which fills in
more on a large mesh."""

import numpy as np

LEAF = 16
# With fewer nodes than this, minimum degree does as well.
WORTHWHILE = 2000


def elimination_order(points: np.ndarray, cells: np.ndarray) -> np.ndarray:
    if len(points) < WORTHWHILE:
        return np.arange(len(points))
    pairs = np.sort(
        [cells[:, corner].ravel() for corner in np.triu_indices(cells.shape[1], 1)], axis=0
    )
    links = np.divmod(np.unique(pairs[0] * len(points) + pairs[1]), len(points))
    return _dissect(points, np.array(links))


def _dissect(points: np.ndarray, links: np.ndarray) -> np.ndarray:
    """An order of elimination for the nodes, given the pairs (2, links) that are neighbours."""
    if len(points) <= LEAF:
        return np.arange(len(points))
    side, separator = _best_cut(points, links)
    order = []
    for part in (side & ~separator, ~side & ~separator):
        nodes, number = np.flatnonzero(part), np.cumsum(part) - 1
        inside = number[links[:, part[links[0]] & part[links[1]]]]
        order.append(nodes[_dissect(points[nodes], inside)])
    return np.concatenate([*order, np.flatnonzero(separator)])


def _best_cut(points: np.ndarray, links: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    count, candidates = len(points), []
    for coordinate in points.T:
        rank = np.empty(count, dtype=np.intp)
        rank[np.argsort(coordinate, kind="stable")] = np.arange(count)
        ends = rank[links]
        reach = np.arange(count)
        np.maximum.at(reach, ends.min(axis=0), ends.max(axis=0))
        # Cutting before rank r needs the nodes below r that reach r or beyond.
        sizes = np.cumsum(1 - np.bincount(reach, minlength=count))[:-1]
        share = np.arange(1, count) / count
        cost = (sizes + 1) / (share * (1 - share))
        cost[np.abs(share - 0.5) > 0.3] = np.inf
        cut = int(cost.argmin()) + 1
        candidates.append((cost[cut - 1], rank < cut, (rank < cut) & (reach[rank] >= cut)))
    return min(candidates, key=lambda candidate: candidate[0])[1:]
