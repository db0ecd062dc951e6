"""Whether a mesh can carry a solve: fine enough for the crack, and still in shape."""

import numpy as np

from ..mesh import Mesh
from ..specimen import Specimen
from .cells import CORNERS, jacobians

# Meshers meet a size only roughly.
_SLACK = 1.25
# In the deepest necks a Gauss point keeps over half of its element's mean volume. In an hourglass
# pattern, which costs nothing while that mean stays, it soon keeps nothing. At a quarter, the force
# is 6% low.
_SQUASHED = 0.4


def element_sizes(mesh: Mesh) -> np.ndarray:
    """The edge of a square or cube with about the area or volume of each element."""
    corners = mesh.points[mesh.cells]
    edges = CORNERS[mesh.dimension].T @ corners / (corners.shape[1] / 2)
    return np.abs(np.linalg.det(edges)) ** (1 / mesh.dimension)


def coarseness(specimen: Specimen, l_f: float | np.ndarray, elements: np.ndarray) -> str | None:
    """A warning if these elements, which a crack crosses, are mostly larger than l_f / 2."""
    if not len(elements):
        return None
    size = float(np.median(element_sizes(specimen.mesh)[elements]))
    length = float(np.median(np.broadcast_to(l_f, (len(specimen.mesh.cells), 1))[elements]))
    if size <= _SLACK * length / 2:
        return None
    return (
        f"the mesh is too coarse for l_f = {length:.3g} mm: its elements are {size:.3g} mm where "
        f"the crack runs, which makes the specimen too tough. Refine them to {length / 2:.3g} mm, "
        f"or raise l_f to {2 * size:.3g} mm"
    )


def hourglassing(specimen: Specimen, u: np.ndarray) -> str | None:
    """A warning if the displacements `u` fold elements that have not cracked."""
    if specimen.kinematics != "finite":
        return None
    points, cells = specimen.mesh.points, specimen.mesh.cells
    volumes = jacobians(points + u, cells) / jacobians(points, cells)
    folded = volumes.min(axis=1) < _SQUASHED * volumes.mean(axis=1)
    if not folded.any():
        return None
    place = ", ".join(f"{x:.3g}" for x in points[cells[folded.argmax()]].mean(axis=0))
    some = "an element has" if folded.sum() == 1 else f"{folded.sum()} elements have"
    return (
        f"{some} folded into an hourglass pattern, first near ({place}), so "
        "the force in the neck is too low. Very flat elements do that: make those in the neck at "
        "least a third as high as they are wide"
    )
