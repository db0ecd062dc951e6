"""A specimen in its grips: from a [loading] table to constraints."""

from dataclasses import dataclass, replace

import numpy as np

from ....fem import Constraint, Specimen
from ....fem.meshes.bodies import box
from ....fem.specimen import Component
from ..tables import LoadingTable
from ..text import Fault
from .mirrors import Ends
from .pull import FIXED_END, PULLED_END, Pull, default_grips, pull_of
from .selections import name_of, nodes_in, with_sets

AXES: tuple[Component, ...] = ("x", "y", "z")


@dataclass(frozen=True, eq=False)
class Mounted:
    """`loading` names only the specimen's node sets, and its level is the whole specimen's travel.
    Without `constraints` the specimen's own grips hold it."""

    specimen: Specimen
    loading: LoadingTable
    constraints: tuple[Constraint, ...] = ()
    notes: tuple[str, ...] = ()


def mounted(specimen: Specimen, table: LoadingTable, ends: Ends | None = None) -> Mounted:
    """`ends` has the mirrors of a mesh file, which are yet to be placed."""
    mesh, table = with_sets(specimen.mesh, table)
    specimen = replace(specimen, mesh=mesh)
    if specimen.grips and not table.holds:
        if table.axis not in (None, "y", "+y"):
            raise Fault("a built-in shape is pulled along y. Remove this", "loading", "axis")
        return Mounted(specimen, table)
    ends = ends or Ends(mesh, dict(specimen.planes))
    _check_components(table, mesh.dimension)
    pull = pull_of(replace(ends, mesh=mesh), table, specimen.analysis == "axisymmetric")
    grips = default_grips(ends, table, pull)
    update = {
        key: (end,) for key, end in (("fixed", FIXED_END), ("pulled", PULLED_END)) if end in grips
    }
    specimen = replace(specimen, mesh=replace(mesh, node_sets={**mesh.node_sets, **grips}))
    notes = [pull.note]
    if grips:
        places = (f"{name} at {box(mesh.points[nodes])}" for name, nodes in sorted(grips.items()))
        notes = [f"[loading] leaves a grip open, so it is the {' and the '.join(places)}"]
    found = Mounted(
        replace(specimen, axis=AXES[pull.axis]),
        table.model_copy(update=update),
        (),
        tuple(filter(None, notes)),
    )
    found = _whole_travel(_with_mirrors(found, ends, pull, PULLED_END in grips))
    return replace(found, constraints=_constraints(found, pull))


def _check_components(table: LoadingTable, dimension: int) -> None:
    if any(each.component not in AXES[:dimension] for each in table.constraints):
        raise Fault("there is no direction 'z' here. Use x or y", "loading", "constraints")


def _with_mirrors(found: Mounted, ends: Ends, pull: Pull, by_default: bool) -> Mounted:
    specimen, table = found.specimen, found.loading
    moved = nodes_in(specimen.mesh, () if by_default else table.moved)
    driven = {AXES.index(each.component) for each in table.constraints if each.value}
    driven |= {pull.axis} if table.pulled else set()
    planes = {axis: ends.mirror(axis, moved if axis in driven else None) for axis in ends.given}
    places = {axis: plane.at for axis, plane in planes.items()}
    on_axis = specimen.analysis == "axisymmetric" and ends.on(0, 0.0).any()
    snapped, notes = ends.snapped(places | ({0: 0.0} if on_axis else {}))
    notes += [plane.note for plane in planes.values() if plane.note]
    fixed = nodes_in(specimen.mesh, table.fixed)
    if pull.axis in places and ends.on(pull.axis, places[pull.axis])[fixed].sum() > 1:
        notes.append(
            "`fixed` clamps the plane of symmetry, so it cannot contract. Leave `fixed` out. If "
            f"that end is a grip, remove {AXES[pull.axis]} from `mirrors` instead: the mirror "
            "doubles the specimen's length"
        )
    specimen = replace(
        specimen,
        mesh=replace(specimen.mesh, points=snapped.points),
        mirrors=tuple(AXES[axis] for axis in places),
        mirrors_at=tuple(places.values()) if any(places.values()) else (),
    )
    return replace(found, specimen=specimen, notes=(*found.notes, *notes))


def _whole_travel(found: Mounted) -> Mounted:
    """The solver's force does work on the load level, so it is the whole specimen's force only if
    the level is the whole specimen's travel. A constraint beyond a mirror makes half of that."""
    table, specimen = found.loading, found.specimen
    moves = {(each.component, each.value) for each in table.constraints if each.value}
    if table.pulled or table.factor is not None or len({axis for axis, _ in moves}) != 1:
        return found
    mirrored = next(iter(moves))[0] in specimen.mirrors
    travel = float(np.ptp([0, *(value for _, value in moves)])) * (1 + mirrored)
    if np.isclose(travel, 1):
        return found
    note = (
        f"the constraints move the whole specimen's grips apart by {travel:g} times the load level"
    )
    if not mirrored or len(moves) > 1:
        note += f", so the force reported is {travel:g} times their reaction. Scale them to 1"
        return replace(found, notes=(*found.notes, note))
    update = {
        "constraints": tuple(
            x.model_copy(update={"value": x.value / travel}) for x in table.constraints
        ),
        "step": table.step and travel * table.step,
        "rate": travel * table.rate,
    }
    if table.displacement and not specimen.extensometer:
        update["displacement"] = tuple(travel * point for point in table.displacement)
    note += ", counting the mirror image. The curve is that of the whole specimen"
    return replace(found, loading=table.model_copy(update=update), notes=(*found.notes, note))


def _constraints(found: Mounted, pull: Pull) -> tuple[Constraint, ...]:
    table = found.loading
    # With a mirror between them, each grip makes half the travel.
    share = 0.5 if found.specimen.axis in found.specimen.mirrors else 1.0
    moves = [(name, 0.0) for name in table.fixed] + [(name, share) for name in table.pulled]
    clamps = (
        Constraint(name_of(name), axis, value * part + 0.0)
        for name, value in moves
        for axis, part in zip(AXES, pull.direction.tolist(), strict=False)
    )
    return (*clamps, *(Constraint(**dict(each)) for each in table.constraints))
