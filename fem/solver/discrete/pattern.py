"""The fixed sparsity pattern of a symmetric matrix."""

import numpy as np
from scipy import sparse

from .space import Space
from .sparse import find_slots, symmetric_product


class Pattern:
    """The lower triangle by columns, for `fields` unknowns a node, numbered node by node.

    `dofs` lists each element's unknowns field by field, and `slots` says where each entry of its
    lower triangle is stored. `order` is a good one in which to eliminate them.
    """

    def __init__(self, space: Space, fields: int) -> None:
        cells = space.cells
        self.size, self.fields, self.dimension = space.nodes * fields, fields, space.dimension
        self.order = (space.order[:, None] * fields + np.arange(fields)).ravel()
        by_field = cells[:, None, :] * fields + np.arange(fields)[:, None]
        self.dofs = by_field.reshape(len(cells), -1).astype(np.int32)
        count = self.dofs.shape[1]
        ones = np.ones(self.dofs.size, dtype=bool)
        incidence = sparse.csr_array((ones, self.dofs.ravel(), np.arange(0, ones.size + 1, count)))
        lower = sparse.csc_array(sparse.tril(incidence.T @ incidence, format="csc"))
        lower.sort_indices()
        self.starts, self.rows = lower.indptr.astype(np.int32), lower.indices.astype(np.int32)
        self.diagonal = self.starts[:-1].astype(np.intp)
        self.slots = np.empty((len(cells), count * (count + 1) // 2), dtype=np.int32)
        find_slots(self.dofs, self.starts, self.rows, self.slots)

    @property
    def columns(self) -> np.ndarray:
        return np.repeat(np.arange(self.size, dtype=np.int32), np.diff(self.starts))

    @property
    def twice(self) -> np.ndarray:
        """Which of the `slots` get an entry from both triangles, since an element repeats a
        node."""
        i, j = np.tril_indices(self.dofs.shape[1])
        return (self.dofs[:, i] == self.dofs[:, j]) & (i != j)

    def assemble(self, matrices: np.ndarray) -> np.ndarray:
        i, j = np.tril_indices(self.dofs.shape[1])
        values = matrices[:, i, j] * (1 + self.twice)
        return np.bincount(self.slots.ravel(), values.ravel(), len(self.rows))

    def times(self, values: np.ndarray, x: np.ndarray) -> np.ndarray:
        y = np.zeros(self.size)
        symmetric_product(self.starts, self.rows, values, x, y)
        return y
