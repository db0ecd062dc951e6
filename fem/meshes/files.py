"""Reading and writing mesh files."""

import re
from collections.abc import Iterator
from os import PathLike
from pathlib import Path

import numpy as np

from ..errors import ModelError
from ..mesh import Mesh
from ..specimen import Analysis
from .abaqus import read_inp
from .msh import read_msh

_READERS = {".inp": read_inp, ".msh": read_msh}
_ELEMENT_TYPES = {"plane_stress": "CPS4", "axisymmetric": "CAX4"}


def read_mesh(path: str | PathLike[str]) -> Mesh:
    """Read an Abaqus .inp or a gmsh .msh file, in mm. Nodes that no element uses are dropped,
    and clockwise elements are turned round."""
    path = Path(path)
    if (reader := _READERS.get(path.suffix.lower())) is None:
        raise ModelError(
            f"{path}: not a known kind of mesh file. Save the mesh as Abaqus .inp or gmsh .msh"
        )
    listing = reader(path)
    try:
        return listing.mesh()
    except ModelError as error:
        raise ModelError(f"{path}: {error}") from None


def write_inp(mesh: Mesh, path: str | PathLike[str], analysis: Analysis = "plane_strain") -> None:
    """Write a flat Abaqus deck that `read_mesh` reads back exactly. `analysis` only chooses the
    name of the element type of a 2D mesh."""
    kind = "C3D8" if mesh.dimension == 3 else _ELEMENT_TYPES.get(analysis, "CPE4")
    lines = ["*NODE", *_numbered(mesh.points), f"*ELEMENT, TYPE={kind}", *_numbered(mesh.cells + 1)]
    for keyword, sets in (("NSET", mesh.node_sets), ("ELSET", mesh.element_sets)):
        if len({name.upper() for name in sets}) < len(sets):
            raise ModelError("Abaqus cannot tell sets apart by letter case alone. Rename one")
        for name, members in sets.items():
            labels = [str(label + 1) for label in members]
            lines.append(f"*{keyword}, {keyword}={_quoted(name)}")
            lines += [", ".join(labels[i : i + 16]) for i in range(0, len(labels), 16)]
    Path(path).write_text("\n".join(lines) + "\n", encoding="utf-8", newline="\n")


def _numbered(rows: np.ndarray) -> Iterator[str]:
    return (", ".join(map(repr, [label, *row])) for label, row in enumerate(rows.tolist(), 1))


def _quoted(name: str) -> str:
    if not name or name != name.strip() or '"' in name or not name.isprintable():
        raise ModelError(f"{name!r} cannot be the name of a set in an Abaqus file. Rename it")
    return name if re.fullmatch(r"[\w-]+", name) else f'"{name}"'
