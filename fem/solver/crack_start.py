"""Where the crack starts, and the state of the specimen there."""

import numpy as np

from ..models import Model
from ..solution import CrackStart, stress_state
from ..specimen import Specimen
from .discrete.space import Space
from .equilibrium import Equilibrium
from .staggered import Snapshot

HALF = 0.5
# Simple shear scatters about a triaxiality of 0, and plain compression has -1/3.
UNDER_PRESSURE = -0.1


def cracked(space: Space, rest: Snapshot, now: Snapshot, broken: bool) -> np.ndarray:
    """The elements that were sound at rest and have lost half their stiffness. A specimen can be
    `broken` with less, and then it is the weakest element."""
    if now.g_e.min() > HALF and not broken:
        return np.empty(0, dtype=int)
    left = np.where(rest.g_e.min(axis=1) > HALF, space.element_means(now.g_e), 1.0)
    limit = max(HALF, left.min()) if broken else HALF
    return np.flatnonzero(left <= min(limit, 0.99))


def crack_start(
    specimen: Specimen, body: Equilibrium, before: Snapshot, step: int, elements: np.ndarray
) -> CrackStart:
    """These elements cracked in the step after `before`, which is at row `step`."""
    space = body.space
    # A jump breaks many elements at once. It set out from the one that was weakest before.
    energy = space.element_means(before.state.psi_plus + before.state.psi_p)
    element = elements[
        np.lexsort((-energy[elements], space.element_means(before.g_e)[elements]))[0]
    ]
    stress = body.stress(before.x, before.state, before.g_e, before.g_p)[element]
    triaxiality, lode = map(float, stress_state(stress))
    corners = space.points[space.cells[element]]
    reduction = None
    if specimen.kinematics == "finite":
        own = specimen.heights[space.cells[element]]
        heights = own.min() + np.ptp(own) * np.array([1e-6, 0.5, 1 - 1e-6])
        ratios = [area_ratio(specimen, space, body.u(before.x), y) for y in heights]
        reduction = 100 * (1 - min(ratios))
    return CrackStart(
        step,
        tuple(corners.mean(axis=0).tolist()),
        float(space.element_means(before.state.alpha)[element]),
        triaxiality,
        reduction,
        lode,
    )


def under_pressure(model: Model, crack: CrackStart | None) -> str | None:
    """A warning if plastic work, which compression does too, has started a crack there."""
    by_work = model.plastic and not model.locus
    if not (by_work and crack and crack.triaxiality < UNDER_PRESSURE):
        return None
    return (
        f"the crack starts under pressure, at a triaxiality of {crack.triaxiality:.2f}. "
        f"{model.name} takes no account of the stress state, whereas metals crack far later under "
        "pressure, or never. Do not rely on this break. The model HC allows for pressure"
    )


def area_ratio(specimen: Specimen, space: Space, u: np.ndarray, y: float) -> float:
    """The present area, seen along the pull, of the section at this height, over its first."""
    cells, heights = specimen.mesh.cells, specimen.heights
    across = np.arange(space.dimension) != "xyz".index(specimen.axis)
    points, above = space.points[:, across], heights[cells] > y
    later, first, present = points + u[:, across], 0.0, 0.0
    for e in np.flatnonzero(above.any(axis=1) & ~above.all(axis=1)):
        edges = cells[e][_EDGES[: 4 if space.dimension == 2 else 12]]
        a, b = edges[(heights[edges] > y).sum(axis=1) == 1].T
        share = ((y - heights[a]) / (heights[b] - heights[a]))[:, None]
        cut, moved = ((1 - share) * at[a] + share * at[b] for at in (points, later))
        thinning = 1.0
        if specimen.analysis == "plane_stress":
            # The thickness is no unknown here, and plastic flow keeps the volume.
            gradient = u[space.cells[e]].T @ space.dN[e].mean(axis=0).T
            thinning = 1 / np.linalg.det(np.eye(2) + gradient)
        first += _area(cut, space.axisymmetric)
        present += _area(moved, space.axisymmetric) * thinning
    return float(present / first)


_EDGES = np.array(
    [(base + i, base + (i + 1) % 4) for base in (0, 4) for i in range(4)]
    + [(i, i + 4) for i in range(4)]
)


def _area(outline: np.ndarray, axisymmetric: bool) -> float:
    if outline.shape[1] == 1:
        return float(np.ptp(outline[:, 0] ** (2 if axisymmetric else 1)))
    corners = (outline[:, 0] - outline[:, 0].mean()) + 1j * (outline[:, 1] - outline[:, 1].mean())
    corners = corners[np.argsort(np.angle(corners))]
    return float((corners.conj() * np.roll(corners, -1)).imag.sum() / 2)
