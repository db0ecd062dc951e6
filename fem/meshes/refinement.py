"""Dividing every element of a mesh."""

import numpy as np

from ..errors import ModelError
from ..mesh import Mesh
from .checks import check_size
from .structured import grid


def refined(mesh: Mesh, times: int) -> Mesh:
    """Divide each edge into `times` parts. Curved boundaries keep their straight sides. A new node
    joins a set if all the nodes that it lies between are in it."""
    if times == 1:
        return mesh
    if times < 1 or times != int(times):
        raise ModelError(f"a mesh file can be refined only a whole number of times, not {times}")
    check_size(len(mesh.cells) * times**mesh.dimension, "Refine it less")
    unit = grid(*[np.arange(2.0)] * mesh.dimension)
    lattice = grid(*[np.arange(times + 1.0)] * mesh.dimension)
    at, corners = lattice.points[:, None], unit.points[unit.cells[0]]
    weights = np.where(corners == 1, at, times - at).prod(axis=2).astype(np.int64)
    # A new node is known by its parents and their weights, whichever element it is seen from.
    parents = np.where(weights > 0, mesh.cells[:, None] * (weights.max() + 1) + weights, -1)
    keys = np.sort(parents, axis=2).reshape(-1, len(corners))
    _, first, index = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    element, place = np.divmod(first, len(weights))
    shares, nodes = weights[place] / weights.max(), mesh.cells[element]
    children = len(lattice.cells)
    return Mesh(
        np.einsum("na,nai->ni", shares, mesh.points[nodes]),
        index.reshape(len(mesh.cells), -1)[:, lattice.cells].reshape(-1, len(corners)),
        {
            name: np.flatnonzero((np.isin(nodes, members) | (shares == 0)).all(axis=1))
            for name, members in mesh.node_sets.items()
        },
        {
            name: (np.asarray(members)[:, None] * children + np.arange(children)).ravel()
            for name, members in mesh.element_sets.items()
        },
    )
