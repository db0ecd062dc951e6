"""The nodes that a [loading] table names, by a set or by their position."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ....fem import Mesh, ModelError
from ....fem.mesh import key_of
from ....fem.meshes.bodies import box
from ....fem.meshes.planes import tolerances
from ..tables import LoadingTable, Nodes, Position
from ..text import Fault

_LOADS = ("constraints", "tractions", "pressures")


def selections(table: LoadingTable) -> Iterator[tuple[str, Nodes]]:
    """Each with the key that names it."""
    for key in ("fixed", "pulled"):
        yield from ((key, nodes) for nodes in getattr(table, key))
    for key in _LOADS:
        yield from ((key, each.nodes) for each in getattr(table, key))


def changed(table: LoadingTable, change: Callable[[Nodes], Nodes]) -> LoadingTable:
    grips = {key: tuple(map(change, getattr(table, key))) for key in ("fixed", "pulled")}
    loads = {
        key: tuple(x.model_copy(update={"nodes": change(x.nodes)}) for x in getattr(table, key))
        for key in _LOADS
    }
    return table.model_copy(update=grips | loads)


def name_of(nodes: Nodes) -> str:
    if isinstance(nodes, str):
        return nodes
    given = nodes.model_dump(mode="json", exclude_none=True)
    return ", ".join(f"{axis} = {value}" for axis, value in given.items()).replace("'", "")


def with_sets(mesh: Mesh, table: LoadingTable) -> tuple[Mesh, LoadingTable]:
    """A node set for each selection, and the table naming those sets."""
    new = {}
    for key, nodes in selections(table):
        try:
            found = _select(mesh, nodes)
        except ModelError as error:
            raise Fault(str(error), "loading", key) from None
        if key_of(mesh.node_sets, name_of(nodes)) is None:
            new[name_of(nodes)] = found
    return replace(mesh, node_sets={**mesh.node_sets, **new}), changed(table, name_of)


def nodes_in(mesh: Mesh, names: tuple[Nodes, ...] | list[Nodes]) -> np.ndarray:
    return np.unique(np.concatenate([np.empty(0, int), *(_select(mesh, name) for name in names)]))


def _select(mesh: Mesh, nodes: Nodes) -> np.ndarray:
    if isinstance(nodes, Position):
        return _at(mesh, nodes)
    if key := key_of(mesh.node_sets, nodes):
        if not len(mesh.node_sets[key]):
            raise ModelError(
                f"the node set '{nodes}' is empty: none of its nodes belongs to the specimen, or "
                "is coupled to it. Name another set, or give a position such as { y = 0 }"
            )
        return mesh.nodes(key)
    if key_of(mesh.element_sets, nodes):
        return np.unique(mesh.cells[mesh.elements(nodes)])
    node_sets, element_sets = (
        ", ".join(sorted(x)) or "none" for x in (mesh.node_sets, mesh.element_sets)
    )
    raise ModelError(
        f"the mesh has no node set '{nodes}'. Name a node set or surface ({node_sets}) or an "
        f"element set ({element_sets}), or give a position such as {{ y = 0 }}"
    )


def _at(mesh: Mesh, position: Position) -> np.ndarray:
    slack, chosen = tolerances(mesh.points, mesh.cells), np.ones(len(mesh.points), dtype=bool)
    for axis, value in position.model_dump(exclude_none=True).items():
        if "xyz".index(axis) >= mesh.dimension:
            raise ModelError("a 2D mesh has no z. Give x or y")
        along = mesh.points[:, "xyz".index(axis)]
        ends = {"min": along.min(), "max": along.max()}
        bounds = [ends.get(each, each) for each in (value if isinstance(value, tuple) else [value])]
        chosen &= (along >= min(bounds) - slack) & (along <= max(bounds) + slack)
    if not chosen.any():
        raise ModelError(
            f"no node lies at {name_of(position)}. The mesh spans {box(mesh.points)} mm. Give a "
            'range, or "min" or "max"'
        )
    return np.flatnonzero(chosen)
