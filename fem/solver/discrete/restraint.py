"""Whether the constraints stop every rigid motion, and strain something."""

from itertools import combinations, product

import numpy as np

from ...errors import ModelError
from ...meshes.bodies import bodies
from .space import Space


def check_restraint(space: Space, held: np.ndarray) -> None:
    """Raise ModelError if a connected part of the mesh can move without straining."""
    part = bodies(space.cells)
    count = part.max() + 1
    for label in range(count):
        points = space.points[part == label]
        if motion := _free_motion(points, held[part == label], space.axisymmetric):
            where = "the body" if count == 1 else f"the part of the mesh at {points[0].tolist()}"
            raise ModelError(
                f"{where} is unrestrained: it can {motion}. Hold a node set against that"
                + ("" if count == 1 else ", or merge its nodes with the rest")
            )


def check_load_path(space: Space, held: np.ndarray, motion: np.ndarray) -> None:
    """Raise ModelError if the constraints only carry each body along."""
    part = bodies(space.cells)
    for label, axis in product(range(part.max() + 1), range(space.dimension)):
        values = motion[held[:, axis] & (part == label), axis]
        if len(values) and (np.ptp(values) or (space.axisymmetric and axis == 0 and values.any())):
            return
    raise ModelError(
        "there is no load path: no body is both pulled and held along the pull, so nothing is "
        "strained. Hold the other end, and make parts that touch share their nodes"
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
