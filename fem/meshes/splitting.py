"""Any element as quadrilaterals or hexahedra: one at each of its corners.

With its volume held constant, a linear triangle or tetrahedron has about as many constraints as
unknowns, and locks in plastic flow. Its pieces have two or three unknowns to a constraint, as a
regular grid has. Every element is split, so that neighbours still share their nodes.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..errors import ModelError
from .checks import check_size
from .listing import Listing

Shape = tuple[int, int]
"""The dimension, and the number of corners."""


def _table(text: str) -> list[tuple[int, ...]]:
    return [tuple(map(int, word)) for word in text.split()]


# Both in Abaqus's order: that of the mid-side nodes, and that of the faces S1, S2, ...
EDGES = {
    (2, 3): _table("01 12 20"),
    (2, 4): _table("01 12 23 30"),
    (3, 4): _table("01 12 20 03 13 23"),
    (3, 6): _table("01 12 20 34 45 53 03 14 25"),
    (3, 8): _table("01 12 23 30 45 56 67 74 04 15 26 37"),
}
FACES = {
    (2, 3): EDGES[2, 3],
    (2, 4): EDGES[2, 4],
    (3, 4): _table("012 031 132 230"),
    (3, 6): _table("012 345 0143 1254 2035"),
    (3, 8): _table("0123 4765 0451 1562 2673 3740"),
}
# Each corner's neighbours, as a right-handed set.
_NEIGHBOURS = {
    (2, 3): _table("12 20 01"),
    (2, 4): _table("13 20 31 02"),
    (3, 4): _table("123 203 013 021"),
    (3, 6): _table("123 204 015 540 351 432"),
    (3, 8): _table("134 205 316 027 750 461 572 643"),
}
NAMES = {
    (2, 3): "triangle",
    (2, 4): "quadrilateral",
    (3, 4): "tetrahedron",
    (3, 6): "wedge",
    (3, 8): "hexahedron",
}


def split(listing: Listing) -> Listing:
    """A listing of linear quadrilaterals or hexahedra. One that is that already is unchanged."""
    full = 2**listing.dimension
    collapsed = (np.diff(np.sort(listing.cells[:, :full]), axis=1) == 0).any(axis=1)
    collapsed &= listing.corners == full
    plain = (listing.corners == full).all() and listing.cells.shape[1] == full
    if plain and not collapsed.any():
        return listing
    try:
        listing = uncollapsed(listing, collapsed)
    except ModelError:
        if not plain:
            raise
        return listing.noting(
            f"its collapsed elements, such as {listing.element_name(int(collapsed.argmax()))}, "
            "cannot all be split. They are stiff in plastic flow, and slow to converge"
        )
    check_size(listing.corners.sum(), "Each element is split, one piece a corner. Coarsen it")
    has_tetrahedra = listing.dimension == 3 and (listing.corners == 4).any()
    return _in_pieces(listing).noting(
        f"its {_census(listing)} were split into {listing.corners.sum():,} linear "
        f"{'quadrilaterals' if full == 4 else 'hexahedra'}, which do not lock in plastic flow"
        + ". In a deep neck they are stiffer than bricks, so try a finer mesh too"
        * int(has_tetrahedra)
    )


def _census(listing: Listing) -> str:
    words, quadratic = [], (listing.cells >= 0).sum(axis=1) > listing.corners
    kinds, counts = np.unique([listing.corners, quadratic], axis=1, return_counts=True)
    for (corners, curved), count in zip(kinds.T, counts, strict=True):
        name = NAMES[listing.dimension, corners] + "s" * int(count > 1)
        words.append(f"{count:,} {'quadratic ' * curved}{name.replace('hedrons', 'hedra')}")
    return " and ".join(words)


def uncollapsed(listing: Listing, collapsed: np.ndarray) -> Listing:
    """Quadrilaterals and hexahedra that repeat a node, as the shapes that they are."""
    cells, corners = listing.cells.copy(), listing.corners.copy()
    for index in np.flatnonzero(collapsed):
        nodes = true_corners(cells[index, : corners[index]].tolist(), listing.dimension)
        if nodes is None:
            raise ModelError(
                f"{listing.element_name(int(index))} is a pyramid, or repeats a node in another "
                "way that cannot be split. Mesh with tetrahedra only, or hexahedra and wedges"
            )
        cells[index], corners[index] = -1, len(nodes)
        cells[index, : len(nodes)] = nodes
    return replace(listing, cells=cells, corners=corners)


def true_corners(nodes: list[int], dimension: int) -> list[int] | None:
    distinct = list(dict.fromkeys(nodes))
    if len(distinct) in (dimension + 1, 2**dimension):
        return distinct
    if (dimension, len(distinct)) != (3, 6):
        return None
    faces = (list(dict.fromkeys(nodes[i] for i in face)) for face in FACES[3, 8])
    ends = [face for face in faces if len(face) == 3]
    if len(ends) != 2 or {*ends[0]} & {*ends[1]}:
        return None
    edges = {frozenset((nodes[a], nodes[b])) for a, b in EDGES[3, 8]}
    opposite = [b for a in ends[0] for b in ends[1] if {a, b} in edges]
    return [*ends[0], *opposite] if len(opposite) == 3 else None


class _Pattern(NamedTuple):
    """Each new node of an element lies amid some of its corners, and is moved by `bulges` times
    the offsets of the mid-side nodes from their edges' middles. `pieces` index those nodes."""

    amid: list[tuple[int, ...]]
    bulges: np.ndarray
    pieces: np.ndarray


def _pattern(shape: Shape) -> _Pattern:
    dimension, count = shape
    edges, whole = EDGES[shape], tuple(range(count))
    amid = [*edges, *((i,) for i in whole), *(FACES[shape] if dimension == 3 else ()), whole]

    def between(*corners: int) -> int:
        return min((len(at), i) for i, at in enumerate(amid) if {*corners} <= {*at})[1]

    pieces = []
    for corner, (a, b, *up) in enumerate(_NEIGHBOURS[shape]):
        base = [(), (a,), (a, b), (b,)]
        rows = base + [(*row, *up) for row in base] * len(up)
        pieces.append([between(corner, *row) for row in rows])
    bulges = np.array([[_bulge(shape, at, edge) for edge in edges] for at in amid])
    return _Pattern(amid, bulges, np.array(pieces))


def _bulge(shape: Shape, amid: tuple[int, ...], edge: tuple[int, ...]) -> float:
    """The serendipity shape function of the edge's mid-side node, amid these corners."""
    if not {*edge} <= {*amid}:
        return 0.0
    if shape[0] == 2 or len(amid) < shape[1]:
        return {2: 1.0, 3: 4 / 9, 4: 1 / 2}[len(amid)]
    if shape == (3, 6):
        return 1 / 3 if abs(edge[0] - edge[1]) == 3 else 2 / 9
    return 1 / 4


class _Nodes(NamedTuple):
    """New nodes, once for each element that has them. `mid` is the file's node there, or -1."""

    parents: np.ndarray
    points: np.ndarray
    mid: np.ndarray


def _new_nodes(listing: Listing, elements: np.ndarray, shape: Shape, pattern: _Pattern) -> _Nodes:
    cells, edges = listing.cells[elements], np.array(EDGES[shape])
    parents = np.full((len(cells), len(pattern.amid), listing.corners.max()), -1, dtype=np.int32)
    points = np.empty((*parents.shape[:2], 3))
    for i, at in enumerate(pattern.amid):
        parents[:, i, : len(at)] = np.sort(cells[:, at])
        points[:, i] = listing.points[cells[:, at]].mean(axis=1)
    mid = np.full(parents.shape[:2], -1)
    if cells.shape[1] >= shape[1] + len(edges):
        own = mid[:, : len(edges)] = cells[:, shape[1] : shape[1] + len(edges)]
        offsets = (listing.points[own] - points[:, : len(edges)]) * (own >= 0)[..., None]
        points += pattern.bulges @ offsets
    return _Nodes(parents.reshape(mid.size, -1), points.reshape(-1, 3), mid.ravel())


def _in_pieces(listing: Listing) -> Listing:
    found, cells, origins = [], [], []
    for count in np.unique(listing.corners).tolist():
        shape, elements = (listing.dimension, count), np.flatnonzero(listing.corners == count)
        pattern, start = _pattern(shape), sum(len(each.mid) for each in found)
        found.append(_new_nodes(listing, elements, shape, pattern))
        firsts = start + len(pattern.amid) * np.arange(len(elements))
        cells.append((firsts[:, None, None] + pattern.pieces).reshape(-1, 2**listing.dimension))
        origins.append(np.repeat(elements, count))
    every = _Nodes(*map(np.concatenate, zip(*found, strict=True)))
    parents, first, index = np.unique(every.parents, axis=0, return_index=True, return_inverse=True)
    rows, columns = np.nonzero(parents >= 0)
    incidence = sparse.csr_array(
        (np.ones(len(rows)), (rows, parents[rows, columns])), (len(parents), len(listing.points))
    )
    mid = every.mid[first]

    def nodes(members: np.ndarray) -> np.ndarray:
        """What holds at the corners holds between them."""
        outside = np.ones(len(listing.points) + 1)
        outside[members] = 0
        return np.flatnonzero((incidence @ outside[:-1] == 0) | (outside[mid] == 0))

    pieces = index.ravel()[np.vstack(cells)]
    result = listing.remeshed(every.points[first], pieces, np.concatenate(origins), nodes)
    return replace(result, corners=np.full(len(pieces), pieces.shape[1]))


def with_mid_sides(
    points: np.ndarray, corners: list[int], extra: list[int], shape: Shape
) -> list[int]:
    """A row of `Listing.cells`, from mid-side nodes in any order."""
    middles = points[corners][np.array(EDGES[shape])].mean(axis=1)
    distances = np.linalg.norm(middles[:, None] - points[extra], axis=2)
    return corners + [extra[i] for i in distances.argmin(axis=1)]
