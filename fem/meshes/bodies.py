"""The separate bodies of a mesh: which there are, and where they touch or lie on one another."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ..errors import ModelError
from .cells import boundary
from .listing import Listing, Restraint, counted

# Two points are in one place if they are nearer than this fraction of an element's edge.
_NEAR = 0.01


def _groups(count: int, pairs: np.ndarray) -> np.ndarray:
    graph = sparse.coo_array((np.ones(len(pairs), dtype=bool), tuple(pairs.T)), (count, count))
    return connected_components(graph, directed=False)[1]


def _firsts(count: int, pairs: np.ndarray) -> np.ndarray:
    """For each item, the first of those that the pairs join it to."""
    groups = _groups(count, pairs)
    return np.unique(groups, return_index=True)[1][groups]


def bodies(cells: np.ndarray) -> np.ndarray:
    """The body of each node, numbered from 0."""
    pairs = np.column_stack([np.repeat(cells[:, 0], cells.shape[1]), cells.ravel()])
    return _groups(cells.max() + 1, pairs)


def box(points: np.ndarray, axes: str = "xyz") -> str:
    spans = zip(axes, points.min(axis=0) + 0.0, points.max(axis=0) + 0.0, strict=False)
    return ", ".join(
        f"{axis} = {low:.6g}" + (f" to {high:.6g}" if high - low > 1e-6 * np.ptp(points) else "")
        for axis, low, high in spans
    )


def described(listing: Listing, elements: np.ndarray) -> str:
    """A body, by an element set that is just that body if there is one."""
    sets = {**listing.implied_element_sets, **listing.element_sets}
    names = [f"'{name}'" for name, members in sets.items() if np.array_equal(members, elements)]
    where = box(listing.points[np.unique(listing.cells[elements])], listing.axes)
    return f"{names[0] if names else 'that of ' + listing.element_name(elements[0])} at {where}"


def spacing(points: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """At each node, the shortest edge of its elements. A collapsed edge does not count."""
    shortest = np.full(len(cells), np.inf)
    for others in (np.roll(cells, 1, axis=1), np.roll(cells, 4, axis=1)):
        lengths = np.linalg.norm(points[cells] - points[others], axis=2)
        shortest = np.minimum(shortest, np.where(lengths > 0, lengths, np.inf).min(axis=1))
    found = np.full(len(points), np.inf)
    np.minimum.at(found, cells, shortest[:, None])
    return found


def nearest(among: np.ndarray, points: np.ndarray, count: int = 1) -> tuple[np.ndarray, np.ndarray]:
    """The distances and the indices (points, count) of each point's neighbours."""
    count = min(count, len(among))
    distances, indices = KDTree(among).query(points, count)
    return np.reshape(distances, (-1, count)), np.reshape(indices, (-1, count))


def _coincident(points: np.ndarray, sizes: np.ndarray, among: np.ndarray) -> np.ndarray:
    """The pairs of these points that are in one place."""
    distances, others = nearest(points[among], points[among], 8)
    rows, columns = np.nonzero(distances <= _NEAR * sizes[among, None])
    pairs = among[np.column_stack([rows, others[rows, columns]])]
    return pairs[pairs[:, 0] < pairs[:, 1]]


def without_copies(listing: Listing) -> Listing:
    """Decks with user elements lay several over one another. An element that one batch lists twice
    is a fault, and is left for the checks to name."""
    points, cells = listing.points, listing.cells
    if len(np.unique(listing.batch)) == 1 and not bodies(cells).any():
        return listing
    sizes = spacing(points, cells)
    pairs = _coincident(points[cells].mean(axis=1), sizes[cells].min(axis=1), np.arange(len(cells)))
    one, other = cells[pairs[:, 0]], cells[pairs[:, 1]]
    gaps = np.linalg.norm(points[one][:, :, None] - points[other][:, None], axis=3)
    twice = (np.sort(one) == np.sort(other)).all(axis=1) & ~np.ptp(listing.batch[pairs], 1).astype(
        bool
    )
    alike = (gaps.min(axis=2) <= _NEAR * sizes[one]).all(axis=1) & ~twice
    if not alike.any():
        return listing
    partners = np.take_along_axis(other, gaps.argmin(axis=2), axis=1)
    same = _firsts(len(points), np.column_stack([one[alike].ravel(), partners[alike].ravel()]))
    kept, survivor = np.unique(_firsts(len(cells), pairs[alike]), return_inverse=True)
    first, copy = map(listing.element_name, pairs[alike][0].tolist())
    return listing.keeping(kept, same, lambda members: np.unique(survivor[members])).noting(
        f"elements that lie exactly on others are counted once, such as {copy} on {first}"
    )


def tied(listing: Listing) -> Listing:
    """With the nodes merged that the deck joins."""
    joins = [each for each in listing.model.restraints if each.kind == "join"]
    if not joins:
        return listing
    sizes = spacing(listing.points, listing.cells)
    same = _firsts(len(sizes), np.vstack([_tie(listing, sizes, join) for join in joins]))
    others = tuple(each for each in listing.model.restraints if each.kind != "join")
    listing = replace(listing, model=replace(listing.model, restraints=others))
    return listing.keeping(np.arange(len(listing.cells)), same)


def _tie(listing: Listing, sizes: np.ndarray, join: Restraint) -> np.ndarray:
    among = np.union1d(join.nodes, join.others)
    pairs = _coincident(listing.points, sizes, among)
    if not len(join.others):
        return pairs
    side = np.full(len(sizes), -1)
    side[join.nodes], side[join.others] = 0, 1
    pairs = pairs[side[pairs[:, 0]] != side[pairs[:, 1]]]
    shared = len(np.intersect1d(join.nodes, join.others))
    if not (len(pairs) or shared) or _hanging(listing, side, pairs) is not None:
        raise ModelError(
            f"{join.keyword} ({join.place}) joins surfaces whose nodes do not match, which is not "
            "supported. Mesh them as one part, or with the same nodes on both sides"
        )
    return pairs


def merged(listing: Listing) -> Listing:
    """Bodies that touch, as one. Nodes of one body stay apart, since that is how a crack is cut."""
    body, points = bodies(listing.cells), listing.points
    outer = np.unique(boundary(listing.cells)[0])
    pairs = _coincident(points, spacing(points, listing.cells), outer)
    pairs = pairs[body[pairs[:, 0]] != body[pairs[:, 1]]]
    if (node := _hanging(listing, body, pairs)) is not None:
        raise ModelError(
            f"two bodies touch at {box(points[[node]], listing.axes)}, but their nodes do not "
            "match, so no load passes there. Mesh them as one part, or name the specimen's "
            "element set in `body`"
        )
    if not len(pairs):
        return listing
    same = _firsts(len(points), pairs)
    return listing.keeping(np.arange(len(listing.cells)), same).noting(
        f"bodies touch without sharing their nodes, so {counted(len(pairs), 'pair')} of nodes "
        f"were merged, at {box(points[pairs.ravel()], listing.axes)}"
    )


def _hanging(listing: Listing, side: np.ndarray, matched: np.ndarray) -> int | None:
    """A node without a match that lies on a facet of another side. Side -1 takes no part."""
    facets = boundary(listing.cells)[0]
    facets = facets[(side[facets] >= 0).all(axis=1) & (np.ptp(side[facets], axis=1) == 0)]
    nodes = np.setdiff1d(facets, matched)
    for label in np.unique(side[facets[:, 0]]):
        own, tried = (
            listing.points[facets[side[facets[:, 0]] == label]],
            nodes[side[nodes] != label],
        )
        near = nearest(own.mean(axis=1), listing.points[tried], 4)[1]
        on = _on_facets(listing.points[tried, None], own[near]).any(axis=1)
        if on.any():
            return int(tried[on.argmax()])
    return None


def _on_facets(points: np.ndarray, facets: np.ndarray) -> np.ndarray:
    """Whether each point lies on its facet (..., corners, dimension), or on that facet's rim."""
    spokes = facets - points[..., None, :]
    if facets.shape[-1] == 2:
        length = np.linalg.norm(facets[..., 0, :] - facets[..., 1, :], axis=-1)
        return np.linalg.norm(spokes, axis=-1).sum(axis=-1) <= (1 + _NEAR / 10) * length
    a, b, c, d = np.moveaxis(facets, -2, 0)
    fan = np.linalg.norm(np.cross(spokes, np.roll(spokes, 1, axis=-2)), axis=-1).sum(axis=-1)
    return fan <= (1 + _NEAR / 2) * np.linalg.norm(np.cross(c - a, d - b), axis=-1)
