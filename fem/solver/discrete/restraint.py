"""Whether the constraints stop every rigid motion."""

from itertools import combinations

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ...errors import ModelError
from .space import Space


def check_restraint(space: Space, held: np.ndarray) -> None:
    """Raise ModelError if a connected part of the mesh can move without straining."""
    first = np.repeat(space.cells[:, 0], space.cells.shape[1])
    links = (np.ones(len(first), dtype=bool), (first, space.cells.ravel()))
    graph = sparse.coo_array(links, shape=(space.nodes, space.nodes))
    count, part = connected_components(graph, directed=False)
    for label in range(count):
        points = space.points[part == label]
        if motion := _free_motion(points, held[part == label], space.axisymmetric):
            where = "the body" if count == 1 else f"the part of the mesh at {points[0].tolist()}"
            raise ModelError(
                f"{where} is unrestrained: it can {motion}. Hold a node set against that"
                + ("" if count == 1 else ", or merge its nodes with the rest")
            )


def _free_motion(points: np.ndarray, held: np.ndarray, axisymmetric: bool) -> str | None:
    dimension = points.shape[1]
    for axis in (1,) if axisymmetric else range(dimension):
        if not held[:, axis].any():
            return f"slide along {'xyz'[axis]}"
    if axisymmetric:
        return None
    points = (points - points.mean(axis=0)) / np.ptp(points)
    modes = [np.broadcast_to(unit, points.shape)[held] for unit in np.eye(dimension)]
    for i, j in combinations(range(dimension), 2):
        turn = np.zeros_like(points)
        turn[:, i], turn[:, j] = -points[:, j], points[:, i]
        modes.append(turn[held])
        if np.linalg.matrix_rank(np.array(modes), tol=1e-9) < len(modes):
            return f"turn about {'xyz'[3 - i - j]}"
    return None
