"""From what a mesh file lists to a checked Mesh: the steps that all formats share."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..errors import ModelError
from ..mesh import Mesh
from .cells import oriented
from .checks import check_mesh

MAX_BYTES = 500_000_000
ONLY_QUADS_AND_HEXES = "Mesh with first-order quadrilaterals or hexahedra only"


@dataclass(frozen=True, eq=False)
class Listing:
    """A mesh as its file gives it: three coordinates a node, unused nodes, either orientation.
    `element_name` gives an element's label in that file."""

    points: np.ndarray
    cells: np.ndarray
    node_sets: Mapping[str, np.ndarray]
    element_sets: Mapping[str, np.ndarray]
    element_name: Callable[[int], str]

    def mesh(self) -> Mesh:
        used, cells = np.unique(self.cells, return_inverse=True)
        points = self.points[used] if self.cells.shape[1] == 8 else _flatten(self.points[used])
        mesh = Mesh(
            points,
            oriented(points, cells.reshape(self.cells.shape)),
            {name: np.flatnonzero(np.isin(used, nodes)) for name, nodes in self.node_sets.items()},
            {name: np.unique(members).astype(int) for name, members in self.element_sets.items()},
        )
        check_mesh(mesh, self.element_name)
        return mesh


def _flatten(points: np.ndarray) -> np.ndarray:
    extent = np.ptp(points, axis=0)
    if extent[2] > 1e-6 * extent.max():
        raise ModelError(
            "the quadrilaterals do not lie in the x-y plane. Move a 2D mesh into that plane; for "
            "a 3D one, save its hexahedra too (in gmsh, put the volume in a physical group)"
        )
    return np.ascontiguousarray(points[:, :2])


def read_bytes(path: Path) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise ModelError(f"{path} is not a file. Name the mesh file itself")
        if path.stat().st_size > MAX_BYTES:
            raise ModelError(f"{path} is over the limit of {MAX_BYTES // 10**6} MB for a mesh file")
        return path.read_bytes()
    except OSError as error:
        raise ModelError(f"cannot read {path}: {error.strerror}. Check the path") from None


def decode(data: bytes) -> str:
    """Text by its byte-order mark, else UTF-8, else the Windows code page. Only the names of sets
    depend on that last guess, and an error about a set lists the names as they were read."""
    for encoding in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
        starts = tuple(character.encode(encoding) for character in "\ufeff*$")
        if data.startswith(starts):
            return data.decode(encoding, errors="replace").lstrip("\ufeff")
    try:
        return data.decode("utf-8").lstrip("\ufeff")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")
