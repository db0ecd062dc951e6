"""A specimen as the workshop makes it: its outline with ends for the grips, and its dimensions.

A point is x + iy, in mm. The pull is along x, and the middle of the specimen is the origin.
"""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...fem.directions.axes import label
from ...fem.shapes import Dogbone, GroovedPlate, Outline, PlateWithHole, RoundBar, Shape, Shear
from ...fem.shapes.outlines.edges import Edge, Loop, circle, corners
from ...fem.shapes.profile import Piece, rise, widening
from .catalogue import BAR_ENDS
from .orders import Order

# Each grip holds this many times the specimen's width or diameter.
GRIP = 2.0
# A smooth specimen's shoulders have a radius of this many times its width or diameter.
FILLET = 1.5
# A smaller taper stands for an imperfection, and is not machined.
LEAST_TAPER = 0.005


@dataclass(frozen=True)
class Dimension:
    """The distance between two points, shown along a line through the point `at`."""

    start: complex
    end: complex
    at: complex
    prefix: str = ""

    @property
    def is_along(self) -> bool:
        return abs((self.end - self.start).real) > abs((self.end - self.start).imag)

    @property
    def text(self) -> str:
        offset = self.end - self.start
        return f"{self.prefix}{abs(offset.real if self.is_along else offset.imag):.4g}"


@dataclass(frozen=True)
class Blueprint:
    """`rolling` is the rolling direction as a unit step, if it lies in the plane of the drawing."""

    loops: tuple[Loop, ...]
    dimensions: tuple[Dimension, ...]
    notes: tuple[str, ...]
    rolling: complex | None

    @property
    def edges(self) -> list[Edge]:
        return [edge for loop in self.loops for edge in loop]

    @property
    def corner(self) -> complex:
        return corners(self.loops[0])[1]

    @property
    def arcs(self) -> list[Edge]:
        """One of each radius, from the upper right."""
        arcs = sorted((e for e in self.edges if e.turn), key=lambda e: midpoint(e).imag)
        return list({round(abs(e.start - e.centre), 3): e for e in arcs}.values())


def midpoint(edge: Edge) -> complex:
    return complex(edge.at(np.array(0.5)))


def blueprint_of(order: Order, shape: Shape | None) -> Blueprint | None:
    """None for a mesh file, and for the shapes that copy a published specimen."""
    inner: list[Dimension] = []
    if isinstance(shape, Dogbone | RoundBar | GroovedPlate):
        loops, inner, free = _waisted(shape)
    elif isinstance(shape, PlateWithHole):
        end, side, free = shape.length / 2 + GRIP * shape.width, 0.5j * shape.width, shape.length
        loops = _mirrored([Edge(side, end + side)]), tuple(circle(0, shape.hole_radius))
    elif isinstance(shape, Shear):
        loops, free = (_slotted(shape),), shape.length
        half = shape.ligament / 2
        inner = [Dimension(-half, half, -0.3j * shape.width)]
    elif isinstance(shape, Outline):
        loops, free = tuple(map(_lying, shape.loops)), None
    else:
        return None
    corner = corners(loops[0])[1]
    gap, low, prefix = 0.06 * corner.real, -1j * corner.imag, "Ø" * isinstance(shape, RoundBar)
    has_shoulders = isinstance(shape, Dogbone | RoundBar) and corner.imag > shape.waist.end + 1e-6
    name = "parallel " if has_shoulders else "between the grips "
    spans = [(shape.gauge_length, "gauge "), (free, name), (2 * corner.real, "")]
    along = [
        Dimension(low - size / 2, low + size / 2, low - 1j * gap * (i + 1), text)
        for i, (size, text) in enumerate((size, text) for size, text in spans if size)
    ]
    across = Dimension(corner.conjugate(), corner, corner + gap, prefix)
    rolling = None
    if order.direction != "ND" and not isinstance(shape, RoundBar | GroovedPlate):
        rolling = cmath.rect(1, -math.radians(order.direction))
    return Blueprint(loops, (*along, across, *inner), _notes(order, shape), rolling)


def _waisted(
    shape: Dogbone | RoundBar | GroovedPlate,
) -> tuple[tuple[Loop, ...], list[Dimension], float]:
    """The loops, the dimension of the smallest section, and the parallel length."""
    waist, across = shape.waist, 2 * shape.waist.half
    if waist.taper < LEAST_TAPER:
        waist = replace(waist, taper=0.0)
    pieces, start = waist.pieces(), waist.length / 2
    grip = GRIP * (shape.width if isinstance(shape, GroovedPlate) else across)
    ends, fillet = (across if waist.notch_radius else BAR_ENDS * across), FILLET * across
    if isinstance(shape, Dogbone) and shape.grip_width:
        ends, fillet = shape.grip_width, shape.fillet_radius or fillet
        grip = shape.grip_length or grip
    if (step := ends / 2 - waist.end) > 0:
        pieces += widening(waist.end, start, fillet, step, start + rise(fillet, step) + grip)
    else:
        pieces.append(Piece(waist.end, start, grip))
    edges = []
    for piece in (piece for piece in pieces if piece.length > 1e-9):
        (x0, y0, *_), (x1, y1, *_) = piece.rows(np.array([0.0, 1.0]))
        edges.append(Edge(complex(y0, x0), complex(y1, x1), piece.turn))
    root = Dimension(-1j * waist.root, 1j * waist.root, 0, "Ø" * isinstance(shape, RoundBar))
    return (_mirrored(edges),), [root], waist.length


def _mirrored(edges: Sequence[Edge]) -> Loop:
    """The whole outline, from the upper edge of its right half."""
    upper = [Edge(-e.end.conjugate(), -e.start.conjugate(), e.turn) for e in edges[::-1]]
    half = [*upper, *edges, Edge(edges[-1].end, edges[-1].end.conjugate())]
    return *half, *(Edge(-e.start, -e.end, e.turn) for e in half)


def _slotted(shape: Shear) -> Loop:
    vertices = replace(shape, length=shape.length + 2 * GRIP * shape.width).outline
    edges = []
    for before, vertex in zip((vertices[-1], *vertices), vertices, strict=False):
        start, end = complex(before.x, before.y), complex(vertex.x, vertex.y)
        centre = complex(*vertex.centre) if vertex.centre else None
        turn = 0.0 if centre is None else cmath.phase((end - centre) / (start - centre))
        edges.append(Edge(start, end, turn))
    return _lying(tuple(edges))


def _lying(loop: Loop) -> Loop:
    """Turned so that the pull is along x, and no longer along y."""
    return tuple(Edge(-1j * edge.start, -1j * edge.end, edge.turn) for edge in loop)


def _notes(order: Order, shape: Shape) -> tuple[str, ...]:
    if isinstance(shape, RoundBar):
        form = "Round. Thread the ends if the grips need it."
    elif isinstance(shape, GroovedPlate):
        form = f"Seen from the side. Width {shape.width:g}, with the grooves right across it."
    else:
        form = f"Thickness {getattr(shape, 'thickness', 0):g}."
    if isinstance(shape, Shear):
        form += (
            f" The slots are {shape.slot_width:g} wide, and the centres of their ends lie "
            f"{shape.notch_offset:g} past the centre line."
        )
    cut = f"Pull at {label(order.direction)} to the rolling direction."
    cut = "Pull along the rolling direction, or a bar's axis." if order.direction == 0 else cut
    cut = "Pull through the thickness of the plate." if order.direction == "ND" else cut
    return (
        f"{order.specimen}. Sizes in mm. {form}",
        f"{cut} The machine needs {order.machine_force / 1000:.3g} kN and "
        f"{order.machine_travel:.2g} mm of travel.",
        "Record the force and the extensometer until the specimen is in two pieces.",
    )
