"""Where a mesh's planes of symmetry lie."""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ....fem import Mesh, ModelError
from ....fem.meshes.bodies import box, spacing
from ....fem.meshes.cells import boundary
from ....fem.meshes.listing import Restraint, counted
from ....fem.meshes.planes import tolerances

_SYMMETRY = re.compile("sym|mirror|spiegel", re.IGNORECASE)


def rollers(restraints: tuple[Restraint, ...], axis: str) -> list[np.ndarray]:
    """The sets that a deck holds along this axis alone. A clamp may be written as three rollers."""
    held = [x for x in restraints if x.kind in ("hold", "move") and len(x.nodes) > 1]
    across = [x.nodes for x in held if x.axes != axis]
    return [
        x.nodes
        for x in held
        if (x.kind, x.axes) == ("hold", axis) and not any(np.isin(x.nodes, n).all() for n in across)
    ]


class Plane(NamedTuple):
    """With a `note` if the study left its place open."""

    at: float
    note: str = ""


@dataclass(frozen=True, eq=False)
class Ends:
    """The two planes that a mesh ends on along each axis. `given` has the axes of the mirrors,
    with their places where the study states them."""

    mesh: Mesh
    given: dict[int, float | None]
    restraints: tuple[Restraint, ...] = ()

    @cached_property
    def slack(self) -> np.ndarray:
        return tolerances(self.mesh.points, self.mesh.cells)

    @cached_property
    def facets(self) -> np.ndarray:
        return boundary(self.mesh.cells)[0]

    def on(self, axis: int, at: float) -> np.ndarray:
        return np.abs(self.mesh.points[:, axis] - at) <= self.slack

    def places(self, axis: int) -> list[float]:
        along = self.mesh.points[:, axis]
        ends = [float(np.median(along[self.on(axis, at)])) for at in (along.min(), along.max())]
        return [0.0 if abs(at) <= self.slack[self.on(axis, at)].min() else at for at in ends]

    def area(self, on: np.ndarray) -> float:
        """Of the boundary's facets among these nodes."""
        corners = self.mesh.points[self.facets[on[self.facets].all(axis=1)]].swapaxes(0, 1)
        if len(corners) == 2:
            return float(np.linalg.norm(corners[1] - corners[0], axis=1).sum())
        a, b, c, d = corners
        return float(np.linalg.norm(np.cross(c - a, d - b), axis=1).sum() / 2)

    def mirror(self, axis: int, moved: np.ndarray | None = None) -> Plane:
        """If the pull is along this axis, `moved` are the nodes of its grip, or none yet."""
        ends, name = self.places(axis), "xyz"[axis]
        if (given := self.given[axis]) is not None:
            return Plane(self._stated(axis, given))
        free = [at for at in ends if moved is None or not self.on(axis, at)[moved].any()]
        areas = {at: self.area(self.on(axis, at)) for at in free or ends}
        if not (flat := [at for at, area in areas.items() if area]):
            raise ModelError(
                f"the mesh has no flat end along {name} to be a mirror. Remove it from mirrors"
            )
        marked = [at for at in flat if self._is_marked(axis, at)]
        if len(only := marked if len(marked) == 1 else flat) == 1:
            return Plane(only[0])
        if moved is not None and len(moved):
            gaps = {at: np.abs(self.mesh.points[moved, axis] - at).min() for at in flat}
            if gaps.get(0.0, 0.0) > np.ptp(ends) / 4:
                return Plane(0.0)
            at = 0.0 if 0.0 in flat else max(flat, key=gaps.__getitem__)
        elif 0.0 in flat:
            return Plane(0.0)
        else:
            # A specimen is longest along its middle, and narrowest across it.
            at = (max if moved is None else min)(flat, key=lambda at: float(f"{areas[at]:.4g}"))
        other = sum(flat) - at
        return Plane(
            at,
            f"the mirror is taken at {name} = {at:.7g}, but could be at {other:.7g}. Say which, as "
            f"in mirrors = {{ {name} = {at:.7g} }}",
        )

    def _stated(self, axis: int, given: float) -> float:
        ends = self.places(axis)
        at = min(ends, key=lambda at: abs(at - given))
        if abs(at - given) > 1e-3 * np.ptp(ends):
            raise ModelError(
                f"the mesh must end on its mirror, but along {'xyz'[axis]} it ends at "
                f"{ends[0]:.7g} and {ends[1]:.7g} mm. Give one of those"
            )
        return at

    def _is_marked(self, axis: int, at: float) -> bool:
        """By the deck's rollers, or by the name of a set."""
        on, across = self.on(axis, at), "xyz"[axis]
        sets = rollers(self.restraints, across)
        sets += [nodes for name, nodes in self.mesh.node_sets.items() if _SYMMETRY.search(name)]
        return any(len(nodes) > 1 and on[nodes].all() for nodes in sets)

    def snapped(self, planes: dict[int, float]) -> tuple[Mesh, list[str]]:
        """With the nodes that rounding left off these planes put on them."""
        points, notes = self.mesh.points.copy(), []
        sizes = spacing(points, self.mesh.cells)
        for axis, at in planes.items():
            on, gaps = self.on(axis, at), np.abs(points[:, axis] - at)
            # Stored solves are keyed by the coordinates, so what is exact enough stays as it is.
            points[on & (gaps > 1e-9 * np.ptp(points, axis=0).max()), axis] = at
            if (near := ~on & (gaps < 0.05 * sizes)).any():
                notes.append(
                    f"the plane {'xyz'[axis]} = {at:.7g} misses {counted(near.sum(), 'node')} "
                    f"by up to {gaps[near].max():.2g} mm, at {box(points[near])}. That acts as a "
                    "crack. If none is meant, move the nodes onto the plane"
                )
        return replace(self.mesh, points=points), notes
