"""Flat specimens with holes or offset notches, meshed by gmsh."""

import math
from dataclasses import dataclass, replace

from ..mesh import Mesh
from ..meshes.cells import oriented
from ..specimen import Analysis, Specimen
from .drawing import Drawing, Vertex, Zone
from .profile import Grading, Waist, quarter, rise
from .shape import Shape, Symmetry, require
from .tension import gauged, gripped, reduced, thickened


@dataclass(frozen=True)
class PlateWithHole(Shape):
    """A rectangular plate with a central hole, its ends free to contract.

    With a `gauge_length` the displacement is that of an extensometer on the edge. Stress is force
    over the section through the hole.
    """

    width: float
    length: float
    hole_radius: float
    thickness: float = 1.0
    gauge_length: float | None = None

    analyses = ("plane_stress", "plane_strain", "3d")

    @property
    def area(self) -> float:
        return (self.width - 2 * self.hole_radius) * self.thickness

    @property
    def reference_length(self) -> float:
        return self.gauge_length or self.length

    @property
    def largest_element(self) -> float:
        return (self.width / 2 - self.hole_radius) / 2

    def _check_proportions(self) -> None:
        _check_hole(self.hole_radius, min(self.width, self.length))
        require(
            (self.gauge_length or 0) <= self.length,
            f"gauge_length must not be over the plate's length ({self.length:g})",
        )

    def _build(self, size: float, analysis: Analysis, symmetry: Symmetry) -> Specimen:
        x, y = self.width / 2, self.length / 2
        edge = [Vertex(x, y)]
        if self.gauge_length and self.gauge_length < self.length:
            edge.insert(0, Vertex(x, self.gauge_length / 2))
        drawing = _quarter_with_hole(edge, x, self.hole_radius, size, steepest=45)
        return self._from_quarter(drawing.mesh(), size, analysis, symmetry)

    def _build_even(
        self, size: float, analysis: Analysis, symmetry: Symmetry, graded: bool
    ) -> Specimen:
        """A quarter of the plate is the mirror image of one with a half-round notch."""
        half, radius = self.width / 2, self.hole_radius
        if 2 * radius > 0.9 * self.reference_length:  # The gauge ends too near the hole for that.
            return self._build(size, analysis, symmetry)
        waist = Waist("width", half, self.length, self.gauge_length, 0.0, radius, radius)
        notched = quarter(waist.pieces(), Grading.of_sheet(waist, size, graded), waist.root)
        points = ((half, 0) + notched.points * (-1, 1)).round(12)
        part = replace(notched, points=points, cells=oriented(points, notched.cells))
        return self._from_quarter(part, size, analysis, symmetry)

    def _from_quarter(
        self, part: Mesh, size: float, analysis: Analysis, symmetry: Symmetry
    ) -> Specimen:
        flat = reduced(part, analysis, ("x", "y"), symmetry)
        specimen = gripped(thickened(flat, self.thickness, size, symmetry), clamped=False)
        return gauged(specimen, self.gauge_length, self.width / 2)


@dataclass(frozen=True)
class _IShape(Shape):
    """A strip between two wider grips, which are clamped at their far ends."""

    length: float = 110.0
    width: float = 14.8
    thickness: float = 1.0
    grip_width: float = 22.0
    grip_length: float = 25.0
    fillet_radius: float = 3.625

    analyses = ("plane_strain", "plane_stress", "3d")

    @property
    def _parallel_length(self) -> float:
        fillet = rise(self.fillet_radius, (self.grip_width - self.width) / 2)
        return self.length - 2 * (self.grip_length + fillet)

    @property
    def reference_length(self) -> float:
        return self._parallel_length

    def _check_proportions(self) -> None:
        require(
            self.grip_width > self.width, f"grip_width must be more than width ({self.width:g})"
        )
        require(
            self._parallel_length > 0,
            "the grips and fillets take up the whole length. Raise length, or lower grip_length",
        )

    def _shoulder(self) -> list[Vertex]:
        """The right edge, from the top of the parallel length to the top of the grip."""
        x, y, radius = self.width / 2, self._parallel_length / 2, self.fillet_radius
        outer, foot = self.grip_width / 2, self.length / 2 - self.grip_length
        fillet = [Vertex(x, y), Vertex(min(outer, x + radius), foot, (x + radius, y))]
        flank = [Vertex(outer, foot)] if outer - x > radius * (1 + 1e-9) else []
        return [*fillet, *flank, Vertex(outer, self.length / 2)]

    def _meshed(self, drawing: Drawing, size: float) -> Mesh:
        x, y, radius = self.width / 2, self._parallel_length / 2, self.fillet_radius
        centres = [(i * (x + radius), j * y) for i in (-1, 1) for j in (-1, 1)]
        fillets = [Zone((centre,), radius, max(radius / 2, 3 * size)) for centre in centres]
        return replace(drawing, details=(*drawing.details, *fillets)).mesh()


@dataclass(frozen=True)
class Notched(_IShape):
    """An I-shaped specimen with a half-round notch in each edge, the right one `notch_offset`
    above the left. The defaults are Example 1 of Noii et al. Its only plane of symmetry is that
    of the sheet. Stress is force over the smallest level section."""

    notch_radius: float = 2.5
    notch_offset: float = 10.0

    _may_be_zero = ("notch_offset",)

    @property
    def area(self) -> float:
        # Level sections that pass through both notches lose width to each.
        both = 2 * math.sqrt(max(0.0, self.notch_radius**2 - self.notch_offset**2 / 4))
        return (self.width - max(self.notch_radius, both)) * self.thickness

    def _check_proportions(self) -> None:
        super()._check_proportions()
        require(
            2 * self.notch_radius < self.width,
            f"notch_radius must be under half the width ({self.width / 2:g})",
        )
        require(
            self.notch_offset + 2 * self.notch_radius < self._parallel_length,
            f"the notches do not fit in the parallel length ({self._parallel_length:g}). Lower "
            "notch_offset or notch_radius",
        )

    def _build(self, size: float, analysis: Analysis, symmetry: Symmetry) -> Specimen:
        x, y, radius = self.width / 2, self.notch_offset / 2, self.notch_radius
        size = min(size, (x - radius) / 2)
        notch = [
            Vertex(x, y - radius),
            Vertex(x - radius, y, (x, y)),
            Vertex(x, y + radius, (x, y)),
        ]
        right = [*_mirrored(self._shoulder()), *notch, *self._shoulder()]
        left = [vertex.turned() for vertex in right]
        root = x - radius
        if self.notch_offset <= 0.8 * self.width:
            zone = Zone(((-root, -y), (root, y)), max(radius, 3 * size), size)
        else:
            # Notches this far apart do not link up: either may crack across the whole width.
            zone = Zone(((-x, -y - x), (x, -y - x), (x, y + x), (-x, y + x)), 0.0, size)
        details = tuple(Zone(((s * x, s * y),), radius, radius / 3) for s in (-1, 1))
        drawing = Drawing((*right, *left), (zone,), min(self.grip_width / 4, 10 * size), details)
        flat = reduced(self._meshed(drawing, size), analysis, (), symmetry)
        return gripped(thickened(flat, self.thickness, size, symmetry), clamped=True)


@dataclass(frozen=True)
class Holed(_IShape):
    """An I-shaped specimen with a central hole, meshed for a crack at up to 60 degrees either way
    from the x axis. The defaults are Example 2 of Noii et al. Stress is force over the section
    through the hole."""

    grip_length: float = 28.6
    hole_radius: float = 2.5

    @property
    def area(self) -> float:
        return (self.width - 2 * self.hole_radius) * self.thickness

    def _check_proportions(self) -> None:
        super()._check_proportions()
        _check_hole(self.hole_radius, min(self.width, self._parallel_length))

    def _build(self, size: float, analysis: Analysis, symmetry: Symmetry) -> Specimen:
        radius = self.hole_radius
        drawing = _quarter_with_hole(self._shoulder(), self.width / 2, radius, size, steepest=60)
        flat = reduced(self._meshed(drawing, size), analysis, ("x", "y"), symmetry)
        return gripped(thickened(flat, self.thickness, size, symmetry), clamped=True)


def _check_hole(radius: float, room: float) -> None:
    require(2 * radius < room, f"the hole does not fit: hole_radius must be under {room / 2:g}")


def _mirrored(edge: list[Vertex]) -> list[Vertex]:
    """The image of an edge in the x axis, run through backwards so that it still goes up."""
    centres = [*(vertex.centre for vertex in edge[1:]), None]
    image = [Vertex(v.x, -v.y, c and (c[0], -c[1])) for v, c in zip(edge, centres, strict=True)]
    return image[::-1]


def _quarter_with_hole(
    edge: list[Vertex], half_width: float, radius: float, size: float, steepest: float
) -> Drawing:
    """`edge` is the right edge above y = 0. The crack zone is a wedge from the hole, which opens
    to `steepest` degrees."""
    size = min(size, (half_width - radius) / 2)
    hole = [Vertex(0.0, radius), Vertex(radius, 0.0, (0.0, 0.0))]
    outline = (*hole, Vertex(half_width, 0.0), *edge, Vertex(0.0, edge[-1].y))
    wedge = (
        (0.0, 0.0),
        (half_width, 0.0),
        (half_width, half_width * math.tan(math.radians(steepest))),
    )
    rim = Zone(((0.0, 0.0),), radius, radius / 4)
    return Drawing(outline, (Zone(wedge, 2 * size, size),), min(edge[-1].x / 2, 10 * size), (rim,))
