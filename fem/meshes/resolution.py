"""Whether a mesh is fine enough for the crack's length scale."""

import numpy as np

from ..mesh import Mesh
from ..specimen import Specimen
from .cells import CORNERS

# Meshers meet a size only roughly.
_SLACK = 1.25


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
