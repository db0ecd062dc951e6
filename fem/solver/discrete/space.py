"""Shape functions and quadrature on a specimen's mesh, from scikit-fem."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import skfem

from ...errors import ModelError
from ...meshes.cells import CORNERS
from ...specimen import Specimen
from .ordering import elimination_order


class Space:
    """`N` is (points, nodes), `dN` (elements, points, dimension, nodes), and `w` the volume that
    each Gauss point stands for. `cells` has its nodes in the order of `N`."""

    def __init__(self, specimen: Specimen) -> None:
        self.points = np.asarray(specimen.mesh.points, dtype=float)
        self.nodes, self.dimension = self.points.shape
        self.axisymmetric = specimen.analysis == "axisymmetric"
        self._thickness = specimen.thickness if self.dimension == 2 else 1.0
        flat = self.dimension == 2
        self._element = skfem.ElementQuad1() if flat else skfem.ElementHex1()
        corners = ((CORNERS[self.dimension] + 1) / 2).tolist()
        order = [corners.index(list(at)) for at in self._element.doflocs]
        self.cells = np.ascontiguousarray(specimen.mesh.cells[:, order], dtype=np.intp)
        arrays = np.ascontiguousarray(self.points.T), np.ascontiguousarray(self.cells.T)
        self._mesh = skfem.MeshQuad1(*arrays) if flat else skfem.MeshHex1(*arrays)
        basis = skfem.CellBasis(self._mesh, self._element, intorder=3)
        self.N = np.ascontiguousarray(self._shape(basis.X)[0].T)
        self._N_transposed = np.ascontiguousarray(self.N.T)
        gradients = np.array([function[0].grad for function in basis.basis])
        self.dN = np.ascontiguousarray(gradients.transpose(2, 3, 1, 0))
        r = self.at_points(self.points[:, 0])
        self.w = np.ascontiguousarray(basis.dx * self._depth(r))
        self.inverse_r = 1 / r if self.axisymmetric else np.zeros_like(r)

    @cached_property
    def order(self) -> np.ndarray:
        """Of the nodes, for elimination."""
        return elimination_order(self.points, self.cells)

    def at_points(self, nodal: np.ndarray) -> np.ndarray:
        """A nodal field at the Gauss points."""
        return nodal.take(self.cells) @ self._N_transposed

    def lumped(self, density: np.ndarray | float) -> np.ndarray:
        """The integral of a density times each node's shape function."""
        return np.bincount(self.cells.ravel(), ((self.w * density) @ self.N).ravel(), self.nodes)

    def element_means(self, values: np.ndarray) -> np.ndarray:
        return (self.w * values).sum(axis=1) / self.w.sum(axis=1)

    def nodes_of(self, elements: np.ndarray) -> np.ndarray:
        """Which nodes belong to any of these elements."""
        return np.bincount(self.cells[elements].ravel(), minlength=self.nodes) > 0

    def surface_load(
        self, nodes: np.ndarray, traction: Callable[[np.ndarray], np.ndarray]
    ) -> np.ndarray | None:
        """The nodal forces of `traction(normal)` on the boundary faces that lie among `nodes`;
        None if there is no such face."""
        faces = self._mesh.boundary_facets()
        faces = faces[np.isin(np.asarray(self._mesh.facets)[:, faces], nodes).all(axis=0)]
        if not len(faces):
            return None
        basis = skfem.FacetBasis(self._mesh, self._element, facets=faces, intorder=3)

        def component(i: int) -> np.ndarray:
            form = skfem.LinearForm(lambda v, w: traction(w.n)[i] * v * self._depth(w.x[0]))
            return form.assemble(basis)

        return np.column_stack([component(i) for i in range(self.dimension)])

    def probe(self, point: np.ndarray) -> np.ndarray:
        """The weights on the nodes that interpolate a field at a point."""
        corners = self.points[self.cells]
        slack = 0.05 * np.ptp(corners, axis=1)
        near = (corners.min(axis=1) - slack <= point) & (point <= corners.max(axis=1) + slack)
        found = [(self._locate(corners[e], point), e) for e in np.flatnonzero(near.all(axis=1))]
        outside = [np.abs(X - 0.5).max() - 0.5 for X, _ in found]
        # A point on a curved edge lies a little outside the straight-sided elements.
        if not found or not min(outside) < 0.05:
            raise ModelError(f"the point {point.tolist()} is outside the mesh. Choose one on it")
        X, element = found[int(np.argmin(outside))]
        return np.bincount(self.cells[element], self._shape(X)[0], self.nodes)

    def _locate(self, corners: np.ndarray, point: np.ndarray) -> np.ndarray:
        X = np.full(self.dimension, 0.5)
        for _ in range(8):
            N, dN = self._shape(X)
            X = np.clip(X + np.linalg.lstsq(corners.T @ dN, point - N @ corners)[0], -0.5, 1.5)
        return X

    def _shape(self, X: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        pairs = [self._element.lbasis(X, a) for a in range(2**self.dimension)]
        return np.array([pair[0] for pair in pairs]), np.array([pair[1] for pair in pairs])

    def _depth(self, r: np.ndarray) -> np.ndarray | float:
        return 2 * np.pi * r if self.axisymmetric else self._thickness
