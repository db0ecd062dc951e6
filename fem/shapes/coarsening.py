"""Fewer elements away from the neck, by merging neighbouring nodes.

An element that loses an edge becomes a triangle or a wedge, and one that loses two is dropped.
"""

from dataclasses import replace

import numpy as np

from ..mesh import Mesh

# The nodes of a flat mesh beyond which a sheet needs only half of its layers.
THIN = "FEWER_LAYERS"


def halved(count: int, times: int) -> np.ndarray:
    """For each of `count` lines of nodes, the one that it joins when so many times every second
    line is given up. The first and the last stay."""
    lines = np.arange(count)
    kept = np.linspace(0, count - 1, -(-(count - 1) // 2) + 1).round().astype(int)
    if not times:
        return lines
    kept = kept[np.unique(halved(len(kept), times - 1))]
    return kept[np.searchsorted(kept, lines, "right") - 1]


def merged(mesh: Mesh, into: np.ndarray) -> Mesh:
    """The mesh in which each node has joined the one that `into` names."""
    cells = np.sort(into[mesh.cells], axis=1)
    corners = 1 + np.count_nonzero(np.diff(cells, axis=1), axis=1)
    kept = corners > mesh.cells.shape[1] // 2
    nodes, numbers = np.unique(into, return_inverse=True)
    return replace(
        mesh,
        points=mesh.points[nodes],
        cells=numbers[mesh.cells[kept]],
        node_sets={name: np.flatnonzero(np.isin(nodes, x)) for name, x in mesh.node_sets.items()},
        element_sets={
            name: np.flatnonzero(np.isin(np.flatnonzero(kept), x))
            for name, x in mesh.element_sets.items()
        },
    )


def with_fewer_layers(mesh: Mesh, layers: int, is_half: bool) -> Mesh:
    """Of an extruded mesh, at its nodes in the set `THIN`. The layers pair off from the middle."""
    if THIN not in mesh.node_sets:
        return mesh
    joins = halved(layers + 1 if is_half else layers // 2 + 1, 1)
    if not is_half:
        joins = layers // 2 + np.concatenate([-joins[:0:-1], joins])
    into, each = np.arange(len(mesh.points)), len(mesh.points) // (layers + 1)
    far = mesh.nodes(THIN)
    into[far] = joins[far // each] * each + far % each
    return merged(mesh, into)
