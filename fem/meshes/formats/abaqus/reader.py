"""Abaqus and CalculiX input decks, flat or with parts and instances, as one mesh.

meshio is not used: it rejects CPE4, and loses instances, sets and the file's own labels.
"""

from collections import Counter
from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from ....errors import ModelError
from ...listing import Listing, Sets, padded
from ..includes import Includes
from ..lines import not_applied
from .deck import Block, read_blocks
from .kinds import user_kinds
from .model import Reader
from .parts import Part
from .sets import Numbering

_EXPLICIT = "Write the mesh out from CAE, which lists every node and element"
# Skipping one of these would give another body than the deck describes.
_REFUSED = {
    **dict.fromkeys(("NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY", "IMPORT"), _EXPLICIT),
    "SYMMETRICMODELGENERATION": _EXPLICIT,
}


def read_inp(files: Includes) -> Listing:
    parts = _placed_parts(read_blocks(files))
    deck = Numbering(parts)
    elements = [element for _, element in deck.elements]
    dimensions = np.array([element.kind.dimension for element in elements], dtype=int)
    if not dimensions.any():
        others = ", ".join(sorted({element.kind.name for element in elements}))
        raise ModelError(
            f"{files.main}: no elements {'of a sheet or a solid ' * bool(others)}were found"
            f"{others and ', only ' + others}. An Abaqus mesh needs *NODE and *ELEMENT, and each "
            "*PART an *INSTANCE"
        )
    body = np.flatnonzero(dimensions == dimensions.max())
    reader = Reader(deck, body)
    for part in parts:
        reader.read(part)
    outside = (elements[i] for i in np.flatnonzero(dimensions < dimensions.max()))
    skipped = [(f"{e.kind.name} elements", e.batch) for e in outside if not e.from_gmsh]
    listing = _listing(deck, body, reader)
    return listing.noting(*not_applied([*skipped, *reader.skipped]))


def _listing(deck: Numbering, body: np.ndarray, reader: Reader) -> Listing:
    names, elements = zip(*(deck.elements[i] for i in body), strict=True)
    node_sets, element_sets = deck.named("NSET"), {}
    for name, members in deck.named("ELSET").items():
        inside = np.flatnonzero(np.isin(body, members))
        if len(members) and not len(inside):
            node_sets.setdefault(name, np.array(sorted(deck.nodes_of(members)), dtype=int))
        else:
            element_sets[name] = inside
    instances = {
        name: np.flatnonzero(np.isin(body, list(deck.index["ELSET", key].values())))
        for key, name in deck.names.items()
        if key
    }
    batches: dict[object, int] = {}
    # gmsh calls every 2D element a plane-stress one.
    meant = {e.kind.name: e.kind.analysis for e in elements if e.kind.analysis and not e.from_gmsh}
    return Listing(
        np.array(deck.points),
        padded([deck.cells[i] for i in body]),
        np.array([element.kind.corners for element in elements]),
        elements[0].kind.dimension,
        np.array([batches.setdefault(element.batch, len(batches)) for element in elements]),
        node_sets,
        element_sets,
        lambda index: f"{names[index]} ({elements[index].line.place})",
        _new(deck.named("SURFACE"), node_sets) | reader.links.followers(node_sets),
        _new(instances, element_sets),
        replace(reader.model(), kinds=Counter(e.kind.name for e in elements), analyses=meant),
    )


def _new(sets: Sets, taken: Sets) -> dict[str, np.ndarray]:
    names = {name.lower() for name in taken}
    return {name: members for name, members in sets.items() if name.lower() not in names}


def _placed_parts(blocks: list[Block]) -> list[Part]:
    """The instances, moved into place, and last what stands outside any part."""
    top, parts, instances = Part(), {}, []
    current, users = top, user_kinds(blocks)
    for block in blocks:
        if block.keyword in _REFUSED:
            raise block.line.error(f"*{block.keyword} is not supported. {_REFUSED[block.keyword]}")
        if block.keyword == "PART":
            current = parts[block.required("NAME").upper()] = Part()
        elif block.keyword == "INSTANCE":
            if (part := parts.get(block.required("PART").upper())) is None:
                raise block.line.error(f"no *PART is named '{block.options['PART']}'. Define it")
            current = part.copy(block.required("NAME"))
            instances.append((current, block))
        elif block.keyword in ("ENDPART", "ENDINSTANCE"):
            current = top
        else:
            current.add(block, users)
    for instance, block in instances:
        _place(instance, block)
    placed = [instance for instance, _ in instances]
    if not placed and not top.elements and len(parts) == 1:
        placed = [part.copy(name) for name, part in parts.items()]
    return [*placed, top]


def _place(instance: Part, block: Block) -> None:
    """Translate, and then turn about the axis through two points by an angle in degrees."""
    points = np.array(list(instance.nodes.values())).reshape(-1, 3)
    for line in block.data:
        values = [line.real(text) for text in line.fields()]
        if len(values) <= 3:
            points = points + np.pad(values, (0, 3 - len(values)))
        elif len(values) == 7 and values[:3] != values[3:6]:
            origin, axis = np.array(values[:3]), np.subtract(values[3:6], values[:3])
            turn = Rotation.from_rotvec(values[6] * axis / np.linalg.norm(axis), degrees=True)
            points = (points - origin) @ turn.as_matrix().T + origin
        else:
            raise line.error(
                "an instance is placed by a translation (3 numbers) and a rotation (two different "
                "points of its axis and an angle, 7 numbers). Correct this line"
            )
    instance.nodes = dict(zip(instance.nodes, map(tuple, points.tolist()), strict=True))
