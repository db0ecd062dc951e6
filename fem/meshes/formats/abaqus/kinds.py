"""What the name of an Abaqus or CalculiX element says of its shape."""

import re
from typing import NamedTuple

from ....specimen import Analysis
from .deck import Block

# The letters after the number choose an integration scheme or further unknowns.
_FAMILIES: tuple[tuple[str, int, Analysis | None], ...] = (
    ("D?C3D|Q3D|SC|CSS", 3, "3d"),
    ("CPS|S|STRI|M3D|DS", 2, "plane_stress"),
    ("CPEG?", 2, "plane_strain"),
    ("D?CG?AX", 2, "axisymmetric"),
    ("DC2D", 2, None),
)
# The corners, and the nodes that are used, by dimension and number of nodes.
_SHAPES = {
    2: {3: (3, 3), 4: (4, 4), 6: (3, 6), 8: (4, 8), 9: (4, 8)},
    3: {4: (4, 4), 6: (6, 6), 8: (8, 8), 10: (4, 10), 15: (6, 15), 20: (8, 20), 27: (8, 20)},
}
# Beams, trusses, springs, masses, rigid faces, connectors, gaps, skins and glue.
_NO_BODY = re.compile(
    r"(B[23]\d|T[23]D|PIPE|ELBOW|FRAME|SPRING|DASHPOT|MASS|ROTARYI|HEATCAP|R[23]D|RAX|RB[23]D|CONN"
    r"|GAP|JOINT|DCOUP|SFM|COH|GK|SAX|MAX|MGAX|ITT|CIN|V?U\d).*"
)


class Kind(NamedTuple):
    """An element that cannot be part of the body has the dimension 0."""

    name: str
    dimension: int = 0
    nodes: int = 0
    corners: int = 0
    used: int = 0
    analysis: Analysis | None = None


def kind_of(block: Block, users: dict[str, Kind]) -> Kind:
    name = block.required("TYPE").upper()
    if name in users:
        return users[name]
    for family, dimension, analysis in _FAMILIES:
        found = re.fullmatch(rf"(?:{family})(\d+)[A-Z]*\d?", name.replace("STRI65", "STRI6"))
        if found and (nodes := int(found[1])) in _SHAPES[dimension]:
            return Kind(name, dimension, nodes, *_SHAPES[dimension][nodes], analysis)
    if _NO_BODY.fullmatch(name):
        return Kind(name)
    first = block.data[0].text.partition(",")[0].strip()[:20] if block.data else ""
    raise block.line.error(
        f"element {first} is of the unsupported type {name}. Mesh with triangles, quadrilaterals, "
        "tetrahedra, wedges or hexahedra, of first or second order"
    )


def user_kinds(blocks: list[Block]) -> dict[str, Kind]:
    """A deck with none but user elements is taken to number their nodes in the usual way."""
    types = {b.options.get("TYPE", "").upper() for b in blocks if b.keyword == "ELEMENT"}
    found = {}
    for block in blocks if all(map(_NO_BODY.fullmatch, types)) else ():
        sizes = [block.options.get(key, "") for key in ("COORDINATES", "NODES")]
        if block.keyword == "USERELEMENT" and all(size.isdecimal() for size in sizes):
            name, (dimension, nodes) = block.required("TYPE").upper(), map(int, sizes)
            if shape := _SHAPES.get(dimension, {}).get(nodes):
                found[name] = Kind(name, dimension, nodes, *shape)
    return found
