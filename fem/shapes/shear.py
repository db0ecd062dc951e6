"""The in-plane shear specimen."""

from dataclasses import dataclass

from ..specimen import Analysis, Specimen
from .drawing import Drawing, Vertex, Zone
from .shape import Shape, Symmetry, require
from .spacing import square_side
from .tension import gauged, gripped, reduced, thickened

# The strain peaks in a narrow band. A graded mesh is fine only this near its middle, as a fraction
# of the notch's radius.
_GRADED_BAND = 0.2


@dataclass(frozen=True)
class Shear(Shape):
    """A strip with a curved slot from each edge, which leave a ligament along the pull.

    Each slot is `slot_width` wide at the edge, bends with an outer radius of `slot_radius`, and
    ends in a half circle of `notch_radius`. The two ends are `ligament` apart along the pull, and
    each reaches `notch_offset` past the centre line. `length` is that between the grips, which
    clamp it. Stress is the shear stress: force over the section along the ligament.
    """

    width: float
    thickness: float
    length: float
    gauge_length: float | None = None
    ligament: float = 3.0
    notch_radius: float = 1.0
    notch_offset: float = 0.5
    slot_radius: float = 3.0
    slot_width: float = 1.0

    analyses = ("plane_stress", "plane_strain", "3d")
    _may_be_zero = ("notch_offset",)

    @property
    def area(self) -> float:
        return self.ligament * self.thickness

    @property
    def reference_length(self) -> float:
        return self.gauge_length or self.length

    @property
    def largest_element(self) -> float:
        return self.ligament / 4

    def _check_proportions(self) -> None:
        inner = self.slot_radius - self.slot_width
        require(
            inner > 0 and self.slot_width < 2 * self.notch_radius + inner,
            f"slot_width is too large for a slot_radius of {self.slot_radius:g}. Lower it",
        )
        wide = 2 * (self.notch_radius + self.notch_offset + self.slot_radius)
        require(self.width > wide, f"width must be over {wide:g}, or the slots do not fit")
        long = self.ligament + 2 * (self.notch_radius + self.slot_radius)
        require(self.length > long, f"length must be over {long:g}, or the slots do not fit")
        require(
            long < self.reference_length <= self.length,
            f"gauge_length must span the slots ({long:g}), and fit in the length ({self.length:g})",
        )

    def _build_even(
        self, size: float, analysis: Analysis, symmetry: Symmetry, graded: bool
    ) -> Specimen:
        return self._build(size, analysis, symmetry, True, graded)

    @property
    def outline(self) -> tuple[Vertex, ...]:
        edge, r, outer = self.width / 2, self.notch_radius, self.slot_radius
        x, y, inner = -self.notch_offset, self.ligament / 2 + r, outer - self.slot_width
        right = [
            *(Vertex(edge, -self.length / 2), Vertex(edge, y + inner)),
            *(Vertex(x + r + inner, y + inner), Vertex(x + r, y, (x + r + inner, y))),
            *(Vertex(x, y - r, (x, y)), Vertex(x - r, y, (x, y))),
            *(Vertex(x - r + outer, y + outer, (x - r + outer, y)), Vertex(edge, y + outer)),
            Vertex(edge, self.length / 2),
        ]
        return *right, *(vertex.turned() for vertex in right)

    def _build(
        self,
        size: float,
        analysis: Analysis,
        symmetry: Symmetry,
        even: bool = False,
        graded: bool = False,
    ) -> Specimen:
        r = self.notch_radius
        x, y = -self.notch_offset, self.ligament / 2 + r
        fine = square_side(size, graded) if even else size
        band = Zone(((0.0, r - y), (0.0, y - r)), _GRADED_BAND * r if graded else r, fine)
        ends = tuple(Zone(((s * x, s * y),), r, r / 2) for s in (1, -1))
        mesh = Drawing(self.outline, (band,), self.width / 3, ends, growth=0.6).mesh()
        flat = reduced(mesh, analysis, (), symmetry)
        specimen = gripped(thickened(flat, self.thickness, size, symmetry), clamped=True)
        return gauged(specimen, self.gauge_length)
