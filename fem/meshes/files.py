"""Reading and writing mesh files."""

import re
import warnings
from collections.abc import Iterator
from dataclasses import replace
from os import PathLike
from pathlib import Path, PurePath

import numpy as np

from ..errors import ModelError
from ..mesh import Mesh
from ..specimen import Analysis
from .cells import oriented
from .checks import check_mesh
from .formats.abaqus import deck
from .formats.dyna import cards
from .formats.includes import Includes
from .listing import Listing, decode, read_bytes

_SUFFIXES = {".inp": "abaqus", ".msh": "gmsh", ".k": "dyna", ".key": "dyna", ".dyn": "dyna"}
# CalculiX's .msh is Abaqus's format, so what a file holds counts for more than its name.
_SIGNS = {
    "gmsh": r"\$MeshFormat",
    "dyna": r"\*(KEYWORD\b|ELEMENT_|SET_NODE)",
    "abaqus": r"\*(HEADING\b|(NODE|ELEMENT|INCLUDE|PART) *,)",
}
_ELEMENT_TYPES = {"plane_stress": "CPS4", "axisymmetric": "CAX4"}


def read_mesh(path: str | PathLike[str]) -> Mesh:
    """Read an Abaqus, CalculiX, gmsh or LS-DYNA file, in its own unit of length. Other elements
    are split into linear quadrilaterals or hexahedra. A warning says what was changed."""
    listing = read_listing(Path(path))
    for note in listing.notes:
        warnings.warn(f"{path}: {note}", stacklevel=2)
    return listing.mesh()


def format_of(path: Path, data: bytes) -> str | None:
    text = decode(data)
    for name, sign in _SIGNS.items():
        if re.search(rf"(?i)(?:^|[\r\n])[ \t]*{sign}", text):
            return name
    return _SUFFIXES.get(path.suffix.lower())


def is_mesh_file(path: Path) -> bool:
    """By its name, or by how it starts."""
    try:
        with path.open("rb") as file:
            return format_of(path, file.read(1 << 16)) is not None
    except OSError:
        return path.suffix.lower() in _SUFFIXES


def read_listing(path: Path) -> Listing:
    """Of checked, linear quadrilaterals or hexahedra, and without unused nodes."""
    # SciPy's geometry is slow to import, and most commands read no mesh file.
    from .bodies import tied, without_copies
    from .planes import flattened
    from .splitting import split

    listing = _as_listed(path)
    try:
        listing = split(listing.keeping(np.arange(len(listing.cells))))
        if not np.isfinite(listing.points).all():
            raise ModelError("a node has a coordinate that is not a finite number. Correct it")
        if listing.dimension == 2:
            listing = flattened(listing)
        listing = without_copies(replace(listing, cells=oriented(listing.points, listing.cells)))
        check_mesh(listing.mesh(), listing.element_name)
        return tied(listing)
    except ModelError as error:
        raise ModelError(f"{path}: {error}") from None


def _as_listed(path: Path) -> Listing:
    from .formats.abaqus.reader import read_inp
    from .formats.dyna.reader import read_keywords
    from .formats.msh import read_msh

    if (kind := format_of(path, read_bytes(path))) == "gmsh":
        return read_msh(path)
    if kind is None:
        raise ModelError(
            f"{path}: not a known kind of mesh file. Save the mesh as Abaqus or CalculiX .inp, "
            "gmsh .msh or LS-DYNA .k"
        )
    files = Includes(path)
    try:
        listing = (read_inp if kind == "abaqus" else read_keywords)(files)
    except ModelError as error:
        raise ModelError("\n".join(map(str, [*files.errors(), error]))) from None
    return files.checked(listing)


def included_files(path: Path) -> dict[PurePath, Path]:
    """The files that a deck includes, by where a copy of the deck finds them from its folder."""
    files, kind = Includes(path), format_of(path, read_bytes(path))
    if kind in ("abaqus", "dyna"):
        (deck if kind == "abaqus" else cards).read_blocks(files)
    return {place: file for file, place in files.places.items() if file != path}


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
