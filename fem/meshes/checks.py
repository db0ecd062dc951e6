"""What makes a mesh solvable, whether it came from a file or from Python."""

from collections.abc import Callable, Mapping

import numpy as np

from ..errors import ModelError, TooManyElements
from ..mesh import Mesh
from .cells import FACETS, jacobians

MAX_ELEMENTS = 2_000_000
# Meshers leave corners of about 180 degrees on curved edges, and those elements integrate well.
_CORNER_SLACK = 0.02


def check_mesh(mesh: Mesh, element_name: Callable[[int], str] = "element {}".format) -> None:
    """Raise ModelError if the mesh is malformed or has an inverted or overlapping element.

    `element_name` turns an index into the words that name that element in the message. An empty
    set is an error only when it is used, which `Mesh.nodes` and `Mesh.elements` see to.
    """
    _check_arrays(mesh)
    _check_sets(mesh.node_sets, len(mesh.points), "node")
    _check_sets(mesh.element_sets, len(mesh.cells), "element")
    inverted = np.flatnonzero(~well_shaped(mesh.points, mesh.cells))
    if len(inverted):
        others = f", and so are {len(inverted) - 1} more" if len(inverted) > 1 else ""
        raise ModelError(
            f"{element_name(int(inverted[0]))} is inverted, twisted or flat{others}. List its "
            "nodes anticlockwise round the element (bottom face first in 3D), or mesh it again"
        )
    if pair := _overlap(mesh):
        raise ModelError(
            f"{element_name(pair[0])} and {element_name(pair[1])} overlap: one is inverted "
            "(folded over its neighbour) or given twice. Mesh that place again"
        )


def check_size(elements: float, remedy: str) -> None:
    if elements > MAX_ELEMENTS:
        raise TooManyElements(
            f"a mesh of about {elements:,.0f} elements is over the limit of {MAX_ELEMENTS:,}. "
            + remedy
        )


def well_shaped(points: np.ndarray, cells: np.ndarray) -> np.ndarray:
    inside = jacobians(points, cells)
    at_corners = jacobians(points, cells, at=1.0)
    extent = np.ptp(points[cells], axis=1).max(axis=1)
    solid = inside.min(axis=1) > 1e-12 * extent ** points.shape[1]
    return solid & (at_corners.min(axis=1) >= -_CORNER_SLACK * inside.mean(axis=1))


def _check_arrays(mesh: Mesh) -> None:
    points, cells = mesh.points, mesh.cells
    if not isinstance(points, np.ndarray) or not isinstance(cells, np.ndarray):
        raise ModelError("a mesh's points and cells must be NumPy arrays")
    if points.ndim != 2 or cells.ndim != 2 or (points.shape[1], cells.shape[1]) not in _SHAPES:
        raise ModelError(
            f"unsupported mesh with points of shape {points.shape} and cells of shape "
            f"{cells.shape}. Give quadrilaterals (4 nodes, 2 coordinates) or hexahedra (8 and 3)"
        )
    if not len(cells):
        raise ModelError("the mesh has no elements")
    check_size(len(cells), "Coarsen it away from the crack")
    _check_indices(cells, len(points), "the mesh's cells")
    if len(bad := np.flatnonzero(~np.isfinite(points).all(axis=1))):
        raise ModelError(f"node {bad[0]} has a coordinate that is not a finite number")
    if len(unused := np.flatnonzero(np.bincount(cells.ravel(), minlength=len(points)) == 0)):
        raise ModelError(f"node {unused[0]} belongs to no element. Remove it from the mesh")


_SHAPES = ((2, 4), (3, 8))


def _check_sets(sets: Mapping[str, np.ndarray], count: int, kind: str) -> None:
    for name, members in sets.items():
        if len(members):
            _check_indices(np.asarray(members), count, f"the {kind} set '{name}'")


def _check_indices(indices: np.ndarray, count: int, owner: str) -> None:
    if indices.dtype.kind not in "iu" or indices.min() < 0 or indices.max() >= count:
        raise ModelError(f"{owner} must hold whole-number indices from 0 to {count - 1}")


def _overlap(mesh: Mesh) -> tuple[int, int] | None:
    """Two elements on the same side of a facet that they share: both wind it the same way."""
    local = FACETS[mesh.dimension]
    facets = mesh.cells[:, local].reshape(-1, local.shape[1])
    proper = np.flatnonzero((np.diff(np.sort(facets), axis=1) != 0).all(axis=1))
    facets = facets[proper]
    if mesh.dimension == 3:
        start = facets.argmin(axis=1)[:, None]
        facets = np.take_along_axis(facets, (start + np.arange(4)) % 4, axis=1)
    order = np.lexsort(facets.T)
    repeats = np.flatnonzero((np.diff(facets[order], axis=0) == 0).all(axis=1))
    if not len(repeats):
        return None
    pairs = proper[order[np.column_stack([repeats, repeats + 1])]] // len(local)
    # A folded element overlaps all its neighbours, so it is the one that turns up most often.
    culprit = np.bincount(pairs.ravel()).argmax()
    partner = pairs[(pairs == culprit).any(axis=1)][0].sum() - culprit
    return int(culprit), int(partner)
