"""Constraints, applied loads and what is measured, as vectors over the nodes' displacements."""

from dataclasses import dataclass

import numpy as np

from ...errors import ModelError
from ...loading import Loading, Pressure, Traction
from ...meshes.structured import on_plane
from ...specimen import Specimen
from .restraint import check_load_path, check_restraint
from .space import Space


@dataclass(frozen=True, eq=False)
class Boundary:
    """Arrays are (nodes, dimension). Displacements that are `held` equal `motion` times the load
    level. `gauge` weighs the displacements into the one reported, unless that is the level.
    The whole specimen is `copies` times the mesh."""

    held: np.ndarray
    motion: np.ndarray
    loads: np.ndarray
    gauge: np.ndarray | None
    copies: int


def boundary(specimen: Specimen, loading: Loading, space: Space) -> Boundary:
    held, motion = _constraints(specimen, loading, space)
    if loading.factor is None and not motion.any():
        raise ModelError("nothing is pulled. Give a constraint that moves a node set")
    check_restraint(space, held)
    if loading.factor is None:
        check_load_path(space, held, motion)
    loads = np.zeros_like(motion)
    for load in loading.loads:
        loads += _surface_load(specimen, load, space)
    if loading.body_force is not None:
        loads += np.outer(space.lumped(1.0), _vector(loading.body_force, "a body force", space))
    gauge = None if specimen.extensometer is None else _extensometer(specimen, space)
    if loading.factor is not None:
        if not loads[~held].any():
            raise ModelError("the loads are zero, or act only on held nodes. Load a free part")
        gauge = loads / np.linalg.norm(loads, axis=1).sum() if gauge is None else gauge
    return Boundary(held, motion, loads, gauge, 2 ** len(specimen.mirrors))


def _constraints(
    specimen: Specimen, loading: Loading, space: Space
) -> tuple[np.ndarray, np.ndarray]:
    held, motion = np.zeros(space.points.shape, dtype=bool), np.zeros(space.points.shape)
    for axis, position in (specimen.planes | ({0: 0.0} if space.axisymmetric else {})).items():
        held[:, axis] |= on_plane(space.points, axis, position)
    for constraint in loading.constraints or specimen.grips:
        nodes, axis = specimen.mesh.nodes(constraint.nodes), _axis(constraint.component, space)
        if not np.isfinite(constraint.value):
            raise ModelError(f"the constraint on '{constraint.nodes}' needs a finite value")
        if (held[nodes, axis] & (motion[nodes, axis] != constraint.value)).any():
            raise ModelError(
                f"nodes of the set '{constraint.nodes}' get two different values along "
                f"{constraint.component}, from another constraint or from symmetry. Give each one"
            )
        held[nodes, axis], motion[nodes, axis] = True, constraint.value
    return held, motion


def _axis(component: str, space: Space) -> int:
    known = tuple("xyz"[: space.dimension])
    if component not in known:
        raise ModelError(f"there is no direction '{component}' here. Use {' or '.join(known)}")
    return known.index(component)


def _vector(values: tuple[float, ...], what: str, space: Space) -> np.ndarray:
    vector = np.array(values, dtype=float)
    if vector.shape != (space.dimension,) or not np.isfinite(vector).all():
        raise ModelError(f"{what} needs {space.dimension} finite components, not {list(values)}")
    return vector


def _surface_load(specimen: Specimen, load: Traction | Pressure, space: Space) -> np.ndarray:
    nodes = specimen.mesh.nodes(load.nodes)
    if isinstance(load, Pressure):
        forces = space.surface_load(nodes, lambda normal: -load.value * normal)
    else:
        value = _vector(load.value, "a traction", space)
        forces = space.surface_load(nodes, lambda normal: value)
    if forces is None:
        raise ModelError(
            f"the node set '{load.nodes}' covers no face of the boundary, so it cannot be loaded. "
            "Put all the nodes of the loaded faces in it"
        )
    return forces


def _extensometer(specimen: Specimen, space: Space) -> np.ndarray:
    assert specimen.extensometer is not None
    ends = specimen.extensometer.start, specimen.extensometer.end
    start, end = (_vector(point, "an extensometer's point", space) for point in ends)
    if (start == end).all():
        raise ModelError("the extensometer's two points are the same. Move one")
    along = specimen.extensometer.scale * (end - start) / np.linalg.norm(end - start)
    return np.outer(space.probe(end) - space.probe(start), along)
