"""A specimen's fields at scattered points, as a camera in front of it sees them."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from scipy.spatial import KDTree

from ..meshes.cells import CORNERS, boundary
from ..meshes.structured import mirror
from ..solution import Frame
from ..specimen import Specimen
from .unfolding import unfolded

Quantity = Literal["u", "d", "alpha"]

# A straight element edge cuts a curved one short, so points this far beyond it still count.
_SLACK = 0.15
_CANDIDATES = 16


@dataclass(frozen=True, eq=False)
class Probe:
    """Reads one quantity at those of the points that are `inside` the specimen.

    Points are x and y before loading, anywhere on the whole specimen. On a 3D one they lie on the
    side that faces +z. On a round bar u is that of the surface, and d and alpha are in the section.
    """

    specimen: Specimen
    quantity: Quantity
    inside: np.ndarray
    elements: np.ndarray
    nodes: np.ndarray
    weights: np.ndarray
    across: np.ndarray

    @classmethod
    def of(cls, specimen: Specimen, quantity: Quantity, points: np.ndarray) -> Self:
        mesh = specimen.mesh
        for plane in specimen.planes.items():
            mesh = mirror(mesh, *plane)
        faces, owners = mesh.cells, np.arange(len(mesh.cells))
        if mesh.dimension == 3:
            faces, owners = boundary(mesh.cells)
            a, b, c, d = mesh.points[faces].transpose(1, 0, 2)
            normals = np.cross(c - a, d - b)
            front = normals[:, 2] > 1e-3 * np.linalg.norm(normals, axis=1)
            faces, owners = faces[front], owners[front]
        points, across = points.copy(), np.ones(len(points))
        if specimen.analysis == "axisymmetric":
            radius = np.abs(points[:, 0])
            if quantity == "u":
                radius = np.maximum(radius, _surface(mesh.points, mesh.cells, points[:, 1]))
                across = points[:, 0] / radius
            points[:, 0] = radius
        found, local = _locate(mesh.points[faces, :2], points)
        inside = np.abs(local).max(axis=1) <= 1 + _SLACK
        found, weights = found[inside], _shape_functions(local[inside])
        return cls(specimen, quantity, inside, owners[found], faces[found], weights, across[inside])

    def read(self, frame: Frame) -> np.ndarray:
        """(points inside, components): x and y of u, or the one value of d or alpha."""
        _, frame = unfolded(self.specimen.mesh, frame, self.specimen.planes)
        if self.quantity == "alpha":
            return frame.alpha[self.elements, None]
        nodal = frame.u[:, :2] if self.quantity == "u" else frame.d[:, None]
        values = np.einsum("pn,pnc->pc", self.weights, nodal[self.nodes])
        values[:, 0] *= self.across
        return values


def _surface(points: np.ndarray, cells: np.ndarray, heights: np.ndarray) -> np.ndarray:
    """The outer radius at each height."""
    heights = heights.clip(points[:, 1].min(), points[:, 1].max())
    radius = np.full(len(heights), 1e-9 * points[:, 0].max())
    for (x0, y0), (x1, y1) in points[boundary(cells)[0]]:
        if y1 > y0:
            on_edge = np.interp(heights, (y0, y1), (x0, x1), left=0, right=0)
            radius = np.maximum(radius, on_edge)
    return radius


def _shape_functions(local: np.ndarray) -> np.ndarray:
    return np.prod(1 + local[:, None] * CORNERS[2], axis=2) / 4


def _locate(quads: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each point, the quadrilateral that holds it best, and its coordinates there."""
    middles = (quads.min(axis=1) + quads.max(axis=1)) / 2
    tree, halves = KDTree(middles), (0.5 + _SLACK) * np.ptp(quads, axis=1)
    best, local = np.zeros(len(points), int), np.full(points.shape, np.inf)
    # A long element's centre can be further off than those of many small ones.
    for first, last in ((0, _CANDIDATES), (_CANDIDATES, 8 * _CANDIDATES)):
        left = np.flatnonzero(np.abs(local).max(axis=1) > 1 + 1e-9)
        ranks = list(range(first + 1, min(last, len(quads)) + 1))
        for candidates in np.array(tree.query(points[left], ranks)[1]).T if ranks else ():  # pyright: ignore
            near = (np.abs(points[left] - middles[candidates]) <= halves[candidates]).all(axis=1)
            rows, tried = left[near], candidates[near]
            if not len(rows):
                continue
            found = _inverse_map(quads[tried], points[rows])
            better = np.abs(found).max(axis=1) < np.abs(local[rows]).max(axis=1)
            best[rows[better]], local[rows[better]] = tried[better], found[better]
    return best, local


def _inverse_map(quads: np.ndarray, points: np.ndarray) -> np.ndarray:
    """By Newton's method. Where that does not converge, the point is far outside."""
    local = np.zeros(points.shape)
    with np.errstate(all="ignore"):
        for _ in range(8):
            miss = points - np.einsum("pn,pnc->pc", _shape_functions(local), quads)
            slopes = CORNERS[2] * (1 + local[:, None] * CORNERS[2])[..., ::-1] / 4
            (a, b), (c, d) = np.einsum("pnc,pnl->clp", quads, slopes)
            step = np.column_stack(
                [d * miss[:, 0] - b * miss[:, 1], a * miss[:, 1] - c * miss[:, 0]]
            )
            step /= (a * d - b * c)[:, None]
            local = np.clip(local + step, -3, 3)
    return np.where(np.abs(step).max(axis=1, keepdims=True) < 1e-4, local, np.inf)  # pyright: ignore[reportPossiblyUnboundVariable]
