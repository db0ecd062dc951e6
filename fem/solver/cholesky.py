"""Sparse Cholesky factors of matrices that share a pattern.

The CHOLMOD in cvxopt holds the interpreter's lock and has a BLAS without threads, so it takes only
the small matrices. SciPy takes those where cvxopt is absent.
"""

import importlib
from typing import Any, Protocol

import numpy as np
from scipy import sparse

from .parallel.supernodal import Supernodal
from .parallel.team import Team

# From so many entries on, the quicker solves of `Supernodal` repay its slower analysis.
LARGE = 8000


class Cholesky(Protocol):
    def factorise(self, values: np.ndarray) -> bool:
        """False if the matrix is not positive definite."""
        ...

    def solve(self, rhs: np.ndarray) -> np.ndarray: ...


class Cholmod:
    """Analyses the pattern once, and keeps `order` if that fills in less than its own."""

    def __init__(self, rows: np.ndarray, columns: np.ndarray, order: np.ndarray) -> None:
        size = len(order)
        self._cholmod: Any = importlib.import_module("cvxopt.cholmod")
        cvxopt: Any = importlib.import_module("cvxopt")
        indices = (cvxopt.matrix(index.astype(np.int64)) for index in (rows, columns))
        self._matrix = cvxopt.spmatrix(1.0, *indices, (size, size))
        self._values, self._vector = self._matrix.V, cvxopt.matrix(0.0, (size, 1))
        self._values_view = np.asarray(self._values)[:, 0]
        self._vector_view = np.asarray(self._vector)[:, 0]
        self._factor = self._cholmod.symbolic(self._matrix, cvxopt.matrix(order.astype(np.int64)))

    def factorise(self, values: np.ndarray) -> bool:
        self._values_view[:] = values
        self._matrix.V = self._values
        try:
            self._cholmod.numeric(self._matrix, self._factor)
        except ArithmeticError:
            return False
        return True

    def solve(self, rhs: np.ndarray) -> np.ndarray:
        self._vector_view[:] = rhs
        self._cholmod.solve(self._factor, self._vector)
        return self._vector_view.copy()


class SuperLU:
    """LU with pivots on the diagonal, which are all positive just when Cholesky's would be."""

    def __init__(self, rows: np.ndarray, columns: np.ndarray, size: int) -> None:
        self._indices, self._size = (rows, columns), size
        self._factor: Any = None

    def factorise(self, values: np.ndarray) -> bool:
        from scipy.sparse.linalg import splu

        lower = sparse.csc_array((values, self._indices), shape=(self._size, self._size))
        matrix = sparse.csc_array(lower + sparse.tril(lower, -1).T)
        try:
            self._factor = splu(matrix, "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
        except RuntimeError:
            return False
        return bool((self._factor.U.diagonal() > 0).all())

    def solve(self, rhs: np.ndarray) -> np.ndarray:
        return self._factor.solve(rhs)


def _minimum_degree(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    cvxopt: Any = importlib.import_module("cvxopt")
    amd: Any = importlib.import_module("cvxopt.amd")
    indices = (cvxopt.matrix(index.astype(np.int64)) for index in (rows, columns))
    return np.array(amd.order(cvxopt.spmatrix(1.0, *indices)))[:, 0]


def cholesky(rows: np.ndarray, columns: np.ndarray, order: np.ndarray, team: Team) -> Cholesky:
    """For the lower triangle with these entries, sorted by column and then by row."""
    try:
        if len(rows) < LARGE:
            return Cholmod(rows, columns, order)
        return Supernodal(rows, columns, [order, _minimum_degree(rows, columns)], team)
    except ImportError:
        if len(rows) >= LARGE:
            return Supernodal(rows, columns, [order], team)
        return SuperLU(rows, columns, len(order))
