"""Tensor grids and extrusion."""

import numpy as np
from numpy.typing import ArrayLike

from ..errors import ModelError
from ..mesh import Mesh
from .cells import REVERSED
from .checks import check_size

_FEWER = "Use fewer grid lines, or larger elements"


def grid(xs: ArrayLike, ys: ArrayLike, zs: ArrayLike | None = None) -> Mesh:
    """The grid on these increasing coordinates; x runs fastest in nodes and elements.

    Its node sets are LEFT and RIGHT in x, BOTTOM and TOP in y, and BACK and FRONT in z.
    """
    x, y = _increasing(xs, "xs"), _increasing(ys, "ys")
    check_size((len(x) - 1) * (len(y) - 1), _FEWER)
    index = np.arange(len(x) * len(y)).reshape(len(y), len(x))
    corners = [index[:-1, :-1], index[:-1, 1:], index[1:, 1:], index[1:, :-1]]
    mesh = Mesh(
        np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2),
        np.stack(corners, axis=-1).reshape(-1, 4),
        {"LEFT": index[:, 0], "RIGHT": index[:, -1], "BOTTOM": index[0], "TOP": index[-1]},
    )
    return mesh if zs is None else extrude(mesh, zs)


def extrude(mesh: Mesh, zs: ArrayLike) -> Mesh:
    """Layers of hexahedra over a 2D mesh. Its sets go through all the layers, and the node sets
    BACK and FRONT are added at the first and last z."""
    if mesh.dimension != 2:
        raise ModelError("only a 2D mesh can be extruded")
    z = _increasing(zs, "zs")
    nodes, elements, layers = len(mesh.points), len(mesh.cells), len(z) - 1
    check_size(elements * layers, _FEWER)
    points = np.column_stack([np.tile(mesh.points, (len(z), 1)), np.repeat(z, nodes)])
    layer = np.hstack([mesh.cells, mesh.cells + nodes])
    node_sets = {name: _stack(members, nodes, len(z)) for name, members in mesh.node_sets.items()}
    node_sets |= {"BACK": np.arange(nodes), "FRONT": np.arange(nodes) + layers * nodes}
    return Mesh(
        points,
        _stack(layer, nodes, layers),
        node_sets,
        {name: _stack(members, elements, layers) for name, members in mesh.element_sets.items()},
    )


def _stack(indices: np.ndarray, stride: int, copies: int) -> np.ndarray:
    return np.concatenate([np.asarray(indices, dtype=int) + k * stride for k in range(copies)])


def _increasing(values: ArrayLike, name: str) -> np.ndarray:
    array = np.asarray(values, dtype=float)
    if array.ndim != 1 or len(array) < 2 or not np.isfinite(array).all():
        raise ModelError(f"{name} must be a list of two or more finite coordinates")
    if (np.diff(array) <= 0).any():
        raise ModelError(f"{name} must increase from each coordinate to the next")
    return array


def mirror(mesh: Mesh, axis: int, position: float = 0.0) -> Mesh:
    """The mesh joined to its image in the plane at `position` normal to `axis`. Sets take in
    their images, and the image of element i is element i + len(mesh.cells)."""
    elements = len(mesh.cells)
    check_size(2 * elements, _FEWER)
    off_plane = ~on_plane(mesh.points, axis, position)
    image = np.arange(len(mesh.points))
    image[off_plane] = len(mesh.points) + np.arange(off_plane.sum())
    reflected = mesh.points[off_plane]
    reflected[:, axis] = -(reflected[:, axis] - 2 * position)
    return Mesh(
        np.vstack([mesh.points, reflected]),
        np.vstack([mesh.cells, image[mesh.cells[:, REVERSED[mesh.dimension]]]]),
        {name: np.union1d(members, image[members]) for name, members in mesh.node_sets.items()},
        {name: _stack(members, elements, 2) for name, members in mesh.element_sets.items()},
    )


def on_plane(points: np.ndarray, axis: int, position: float) -> np.ndarray:
    """Within the rounding of single precision."""
    return np.abs(points[:, axis] - position) <= 1e-6 * np.ptp(points, axis=0).max()
