"""Geometry of bilinear quadrilaterals and trilinear hexahedra in VTK's node order."""

import numpy as np

_SQUARE = [(-1, -1), (1, -1), (1, 1), (-1, 1)]
CORNERS = {
    2: np.array(_SQUARE, dtype=float),
    3: np.array([(*corner, z) for z in (-1, 1) for corner in _SQUARE], dtype=float),
}
# Each facet is wound so that its normal points out of the element.
FACETS = {
    2: np.array([(0, 1), (1, 2), (2, 3), (3, 0)]),
    3: np.array(
        [(0, 3, 2, 1), (4, 5, 6, 7), (0, 1, 5, 4), (1, 2, 6, 5), (2, 3, 7, 6), (3, 0, 4, 7)]
    ),
}
REVERSED = {2: [0, 3, 2, 1], 3: [0, 3, 2, 1, 4, 7, 6, 5]}
GAUSS = 3**-0.5


def jacobians(points: np.ndarray, cells: np.ndarray, at: float = GAUSS) -> np.ndarray:
    """Determinants (elements, corners) at the reference corners scaled by `at`."""
    corners = CORNERS[points.shape[1]]
    nodes = points[cells] - points[cells[:, :1]]
    determinants = []
    for position in at * corners:
        factors = (1 + corners * position) / 2
        others = [np.delete(factors, axis, axis=1).prod(axis=1) for axis in range(len(position))]
        gradients = corners.T / 2 * others
        determinants.append(np.linalg.det(gradients @ nodes))
    return np.column_stack(determinants)


def volumes(points: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """Signed volumes, or areas in 2D."""
    return jacobians(points, cells).sum(axis=1)


def oriented(points: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """The cells, with those that are numbered clockwise turned round."""
    clockwise = volumes(points, cells) < 0
    return np.where(clockwise[:, None], cells[:, REVERSED[points.shape[1]]], cells)


def boundary(cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The facets that belong to one element only, wound outwards, and those elements."""
    local = FACETS[2 if cells.shape[1] == 4 else 3]
    facets = cells[:, local].reshape(-1, local.shape[1])
    _, first, counts = np.unique(np.sort(facets), axis=0, return_index=True, return_counts=True)
    outer = np.sort(first[counts == 1])
    return facets[outer], outer // len(local)
