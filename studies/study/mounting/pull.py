"""The direction of the pull, and the grips where a study names none."""

from dataclasses import dataclass

import numpy as np

from ....fem import ModelError
from ....fem.meshes.planes import principal_axes
from ..tables import LoadingTable
from ..text import Fault
from .mirrors import Ends
from .selections import nodes_in

FIXED_END, PULLED_END = "fixed end", "pulled end"


@dataclass(frozen=True, eq=False)
class Pull:
    """`direction` is a unit vector. The `note` says how it was found, if that is not plain."""

    direction: np.ndarray
    note: str = ""

    @property
    def axis(self) -> int:
        return int(np.abs(self.direction).argmax())

    @property
    def words(self) -> str:
        if np.count_nonzero(self.direction) > 1:
            return str((self.direction.round(4) + 0.0).tolist())
        return "-" * int(self.direction[self.axis] < 0) + "xyz"[self.axis]


def pull_of(ends: Ends, table: LoadingTable, only_y: bool) -> Pull:
    """Away from what holds the specimen. `only_y` is for a body of revolution."""
    units, named = np.eye(ends.mesh.dimension), table.axis or "y" * only_y
    axis = "xyz".index(named[-1]) if named else None
    if axis is not None and axis >= len(units):
        raise Fault("a 2D mesh has no z. Give x or y", "loading", "axis")
    if axis is not None and len(named) == 2:
        return Pull(units[axis] * (-1 if named[0] == "-" else 1))
    if not table.moved:
        return _lengthwise(ends, table, axis)
    gaps = _gaps(ends, table)
    if not table.pulled:
        driven = ["xyz".index(each.component) for each in table.constraints if each.value]
        return Pull(units[driven[0] if len({*driven}) == 1 and gaps[driven[0]] else 1])
    if axis is None and (slanted := _slanted(ends, table)) is not None:
        return _shown(slanted)
    return _along(gaps, table, axis)


def _along(gaps: np.ndarray, table: LoadingTable, named: int | None) -> Pull:
    """Along y wherever y parts the grips, so that a bending or shear test can be written too."""
    widest = int(np.abs(gaps).argmax())
    axis = named if named is not None else 1 if gaps[1] or not gaps.any() else widest
    # A grip below that is given a negative displacement goes down, as it reads.
    as_read = axis == 1 and not table.axis and min((table.displacement or (0,))[:1]) < 0
    direction = np.eye(len(gaps))[axis] * (-1 if gaps[axis] < 0 and not as_read else 1)
    if table.axis:
        return Pull(direction)
    if widest != axis and gaps.any():
        return Pull(
            direction,
            f"the pull is along y, though the grips lie further apart along {'xyz'[widest]}. "
            "Say which is meant, with axis in [loading]",
        )
    if not gaps.any():
        return Pull(
            direction, "the grips show no axis, so the pull is along y. Give axis in [loading]"
        )
    return Pull(direction) if direction[1] == 1 else _shown(direction)


def _shown(direction: np.ndarray) -> Pull:
    words = Pull(direction).words
    return Pull(
        direction, f"the pull is along {words}, as the grips show. axis in [loading] overrides that"
    )


def _gaps(ends: Ends, table: LoadingTable) -> np.ndarray:
    """Along each axis, how far the moved nodes lie beyond all that holds them, or else 0."""
    mesh, gaps = ends.mesh, np.zeros(ends.mesh.dimension)
    moved = nodes_in(mesh, table.pulled or table.moved[:1])
    for axis, along in enumerate(mesh.points.T):
        rollers = [x.nodes for x in table.constraints if x.component == "xyz"[axis]]
        held = along[np.setdiff1d(nodes_in(mesh, [*table.fixed, *rollers]), moved)]
        own = along[moved]
        if not len(held) and axis in ends.given:
            held = _mirror(ends, axis, moved)
        elif not (table.fixed or table.constraints or axis in ends.given):
            held = along[[np.abs(along - own.mean()).argmax()]]
        if len(held):
            gaps[axis] = max(own.min() - held.max(), 0) + min(own.max() - held.min(), 0)
    gaps *= np.abs(gaps) > 1e-3 * np.ptp(mesh.points, axis=0).max()
    if not (table.fixed or table.constraints or 1 in ends.given):
        gaps *= np.abs(gaps) == np.abs(gaps).max()
    return gaps


def _mirror(ends: Ends, axis: int, moved: np.ndarray) -> np.ndarray:
    """Where the mirror would be if the pull were across it. A grip that touches y = 0 is cut by
    that mirror, unless it lies flat on it."""
    touches = ends.on(axis, 0.0)[moved]
    if axis == 1 and touches.any() and not touches.all():
        return np.empty(0)
    try:
        return np.array([ends.mirror(axis, moved).at])
    except ModelError:
        return np.empty(0)


def _slanted(ends: Ends, table: LoadingTable) -> np.ndarray | None:
    """The line between the grips, if both are flat and square to it, but not to any axis."""
    if not table.fixed:
        return None
    grips = [ends.mesh.points[nodes_in(ends.mesh, names)] for names in (table.fixed, table.pulled)]
    if min(map(len, grips)) < ends.mesh.dimension:
        return None
    normal = principal_axes(np.vstack([grip - grip.mean(axis=0) for grip in grips]))[-1]
    line = grips[1].mean(axis=0) - grips[0].mean(axis=0)
    flat = all(np.ptp(grip @ normal) <= 1e-3 * np.ptp(grip, axis=0).max() for grip in grips)
    square = abs(line @ normal) > 0.98 * np.linalg.norm(line)
    return normal * np.sign(line @ normal) if flat and square and _is_slanted(normal) else None


def _is_slanted(direction: np.ndarray) -> bool:
    return bool(np.sort(np.abs(direction))[-2] > 1e-3)


def _lengthwise(ends: Ends, table: LoadingTable, axis: int | None) -> Pull:
    """Along the whole specimen's greatest extent, away from a mirror or from what is fixed."""
    points = ends.mesh.points
    if axis is None:
        whole = np.ptp(points, axis=0) * [1 + (i in ends.given) for i in range(points.shape[1])]
        axis = 1 if whole[1] >= 0.999 * whole.max() else int(whole.argmax())
    direction, middle = np.eye(points.shape[1])[axis], np.mean(ends.places(axis))
    if not (table.axis or ends.given or _end(ends, direction).any()):
        direction = _square_to_ends(ends)
    if axis in ends.given:
        return Pull(direction * np.sign(middle - ends.mirror(axis, np.empty(0, int)).at))
    held = points[nodes_in(ends.mesh, table.fixed)] @ direction
    is_above = len(held) and held.mean() > np.ptp(points @ direction) / 2 + min(points @ direction)
    return Pull(-direction if is_above else direction)


def _square_to_ends(ends: Ends) -> np.ndarray:
    """The length of a bar that lies at a slant. Its nodes show that only roughly."""
    points = ends.mesh.points
    rough, facets = principal_axes(points)[0], points[ends.facets]
    heights = facets.mean(axis=1) @ rough
    tips = facets[[heights.argmin(), heights.argmax()]]
    normal = principal_axes(np.vstack([tip - tip.mean(axis=0) for tip in tips]))[-1]
    return normal * np.sign(normal @ rough) if abs(normal @ rough) > 0.98 else rough


def _end(ends: Ends, direction: np.ndarray) -> np.ndarray:
    """The nodes of the flat end that faces this way, if there is one."""
    along = ends.mesh.points @ direction
    on = along >= along.max() - ends.slack
    return on & bool(ends.area(on))


def default_grips(ends: Ends, table: LoadingTable, pull: Pull) -> dict[str, np.ndarray]:
    """The ends that stand in for a missing `pulled` or `fixed`, as node sets."""
    if table.constraints or table.factor is not None:
        return {}
    sides = {} if table.pulled else {PULLED_END: 1}
    if not table.fixed and pull.axis not in ends.given:
        sides[FIXED_END] = -1
    found = {
        name: np.flatnonzero(_end(ends, sign * pull.direction)) for name, sign in sides.items()
    }
    if not all(map(len, found.values())):
        raise Fault(
            f"the mesh has no flat end along {pull.words} to grip, so say how the mesh is held: "
            'fixed = "a set" and pulled = "another", or positions such as { y = [0, 10] }',
            "loading",
        )
    return found
