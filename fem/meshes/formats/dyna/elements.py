"""The nodes and elements of an LS-DYNA keyword file."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...splitting import EDGES, true_corners, with_mid_sides
from ..lines import Line
from .cards import Block

# The further cards that each option brings to an element. None of them changes its shape.
_OPTIONS = {"ORTHO": 2, "DOF": 1, "OFFSET": 1, "TET4TOTET10": 0, "H8TOH20": 0, "H8TOH27": 0}
_OPTIONS |= {"SHL4": 0, "TO": 0, "SHL8": 0, "H20": 0, "THICKNESS": 0, "BETA": 0, "MCID": 0}
FAMILIES = {"SOLID": 3, "TSHELL": 3, "SHELL": 2}


class Element(NamedTuple):
    """`nodes` are a row of `Listing.cells`."""

    family: str
    label: int
    part: int
    corners: int
    nodes: list[int]
    thickness: tuple[float, ...]
    line: Line


class Nodes:
    """`held` lists the nodes by the code of their own translational constraint."""

    def __init__(self, blocks: list[Block]) -> None:
        found: dict[int, tuple[float, ...]] = {}
        self.held: dict[int, tuple[Line, list[int]]] = {}
        for block, line in ((b, line) for b in blocks if b.keyword == "NODE" for line in b.cards):
            word, *words = block.fields(line, (8, 16, 16, 16, 8))
            label, (*point, code) = line.label(word), map(line.real, words)
            if found.setdefault(label, tuple(point)) != tuple(point):
                raise line.error(f"node {label} is defined twice. Give each node its own number")
            if code:
                self.held.setdefault(int(code), (line, []))[1].append(label)
        self.index = {label: i for i, label in enumerate(found)}
        self.points = np.array(list(found.values()))

    def find(self, labels: list[int], line: Line) -> list[int]:
        """0 stands for none."""
        if missing := [label for label in labels if label and label not in self.index]:
            raise line.error(f"node {missing[0]} is not defined. Add it to *NODE")
        return [self.index[label] for label in labels if label]


def elements_of(block: Block, nodes: Nodes) -> Iterator[Element]:
    _, family, *options = block.keyword.split("_")
    if block.from_gmsh and {*options} <= {"H20", "P15"}:
        yield from _of_gmsh(block, family, nodes)
        return
    if not {*options} <= _OPTIONS.keys():
        raise block.line.error(f"{block.name} is not supported. Save plain *ELEMENT_{family} cards")
    further = sum(_OPTIONS[option] for option in options)
    has_thickness = bool({*options} & {"THICKNESS", "BETA", "MCID"})
    lines = iter(block.data)
    for line in (line for line in lines if line.text.strip()):
        label, part, *own = block.labels(line, (8,) * 10)
        if family == "SOLID" and not any(own):
            cards = (next(lines, line) for _ in range(1 + ("H20" in options)))
            own = [node for card in cards for node in block.labels(card, (8,) * 10)]
        thickness: tuple[float, ...] = ()
        if has_thickness:
            card = next(lines, line._replace(text=""))
            thickness = tuple(map(card.real, block.fields(card, (16,) * 4)))
        for _ in range(further + (has_thickness and family == "SHELL" and any(own[4:]))):
            next(lines, None)
        shaped = _shaped(nodes.find(own, line), FAMILIES[family], nodes.points)
        if shaped is None:
            raise line.error(
                f"element {label} is a pyramid, or lacks nodes. Mesh with triangles, "
                "quadrilaterals, tetrahedra, wedges or hexahedra"
            )
        yield Element(family, label, part, *shaped, thickness * (family == "SHELL"), line)


def _of_gmsh(block: Block, family: str, nodes: Nodes) -> Iterator[Element]:
    """It breaks a line after a comma, and lists a wedge's triangles in turn."""
    dimension, labels = FAMILIES[family], []
    for line in block.cards:
        labels += map(line.label, line.fields())
        if not line.text.rstrip().endswith(","):
            own = nodes.find(list(dict.fromkeys(labels[2:])), line)
            shapes = (
                shape for shape, edges in EDGES.items() if len(own) - shape[1] in (0, len(edges))
            )
            if (shape := next((each for each in shapes if each[0] == dimension), None)) is None:
                raise line.error("this element is a pyramid, or lacks nodes. Mesh with others")
            corners, extra = own[: shape[1]], own[shape[1] :]
            row = with_mid_sides(nodes.points, corners, extra, shape) if extra else corners
            yield Element(family, labels[0], labels[1], shape[1], row, (), line)
            labels = []


def _shaped(nodes: list[int], dimension: int, points: np.ndarray) -> tuple[int, list[int]] | None:
    """Triangles, tetrahedra and wedges repeat nodes, and a tetrahedron of ten has four corners."""
    count = 4 if len(nodes) == 10 else 2**dimension
    if len(nodes) < count and len(nodes) != dimension + 1:
        return None
    if (corners := true_corners(nodes[:count], dimension)) is None:
        return None
    shape, extra = (dimension, len(corners)), sorted({*nodes[count:]} - {*corners})
    if not extra:
        return len(corners), corners
    whole = len(extra) >= len(EDGES[shape])
    return (len(corners), with_mid_sides(points, corners, extra, shape)) if whole else None
