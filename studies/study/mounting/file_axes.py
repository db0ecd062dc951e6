"""A study speaks in its file's axes. A 2D mesh that lies otherwise is solved in x and y."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....fem import Extensometer, ModelError
from ....fem.meshes.listing import Listing
from ....fem.meshes.planes import renamed
from ..tables import LoadingTable, MeshTable, Nodes, Position
from .selections import changed, nodes_in, with_sets


def about_y(listing: Listing, table: LoadingTable) -> Listing:
    """A bar of revolution that lies along x, with its two axes swapped."""
    low, high = listing.points.min(axis=0), listing.points.max(axis=0)
    is_said = "axisymmetric" in listing.model.analyses.values()
    if is_said or abs(low[1]) > 1e-5 * (high - low).max():
        return listing
    if table.axis:
        along_x = table.axis[-1] == listing.axes[0]
    elif table.constraints or table.tractions or table.pressures or table.body_force:
        along_x = False
    else:
        mesh, table = with_sets(listing.mesh(), loading_in(listing.axes, table))
        grips = [listing.points[nodes_in(mesh, [name])] for name in (*table.fixed, *table.moved)]
        length = high[0] - low[0]
        # Each grip of a bar reaches its axis, and covers a short part of it.
        across = all(x[:, 1].min() < 1e-5 * length and np.ptp(x[:, 0]) < length / 2 for x in grips)
        along_x = across and length > 2 * high[1]
    return renamed(listing, listing.axes[::-1]) if along_x else listing


def _axis(axes: str, name: str) -> str:
    if name not in axes:
        raise ModelError(
            f"the mesh lies in the {'-'.join(sorted(axes))} plane, so use those, not {name}"
        )
    return "xyz"[axes.index(name)]


def _vector(axes: str, values: Sequence[float]) -> tuple[float, ...]:
    """Given along all three of the file's axes, or along the two in its plane."""
    order = "xyz" if len(values) == 3 else sorted(axes)
    return tuple(values[order.index(a)] for a in axes) if len(values) == len(order) else (*values,)


def loading_in(axes: str, table: LoadingTable) -> LoadingTable:
    if "xyz".startswith(axes):
        return table

    def position(nodes: Nodes) -> Nodes:
        given = {} if isinstance(nodes, str) else nodes.model_dump(exclude_none=True)
        return Position(**{_axis(axes, a): at for a, at in given.items()}) if given else nodes

    table = changed(table, position)
    update = {
        "axis": table.axis and table.axis[:-1] + _axis(axes, table.axis[-1]),
        "body_force": table.body_force and _vector(axes, table.body_force),
        "constraints": tuple(
            x.model_copy(update={"component": _axis(axes, x.component)}) for x in table.constraints
        ),
        "tractions": tuple(
            x.model_copy(update={"value": _vector(axes, x.value)}) for x in table.tractions
        ),
    }
    return table.model_copy(update=update)


def mirrors_in(axes: str, table: MeshTable) -> dict[int, float | None]:
    """As `Ends` takes them."""
    if len({*table.mirrors}) < len(table.mirrors):
        raise ModelError("a mirror is named twice. Name each once")
    given = table.mirrors if isinstance(table.mirrors, dict) else dict.fromkeys(table.mirrors)
    return {"xyz".index(_axis(axes, name)): at for name, at in given.items()}


def extensometer_in(axes: str, table: MeshTable) -> Extensometer | None:
    gauge = table.extensometer
    return gauge and Extensometer(_vector(axes, gauge.start), _vector(axes, gauge.end), gauge.scale)


def restraints_in(listing: Listing) -> Listing:
    """Without what holds a sheet in its plane."""
    restraints = tuple(
        replace(each, axes="".join(_axis(listing.axes, a) for a in each.axes if a in listing.axes))
        for each in listing.model.restraints
    )
    return replace(listing, model=replace(listing.model, restraints=restraints))
