"""The plane-strain tensile specimen."""

from dataclasses import dataclass, replace

from ..specimen import Analysis, Specimen
from .profile import Grading, Waist, quarter
from .shape import Shape, Symmetry
from .tension import gauged, gripped, reduced, thickened

# The strain hardly varies along the groove, so so many elements span the width.
ACROSS = 16


@dataclass(frozen=True)
class GroovedPlate(Shape):
    """A wide plate with a groove across each face, whose metal cannot contract along the groove.

    That is plane strain, if the `width` is many times what the grooves leave of the `thickness`. In
    the mesh, x runs through the thickness and z along the grooves. `notch_depth` is the groove's
    radius unless given. Stress is force over the smallest section.
    """

    width: float
    thickness: float
    parallel_length: float
    notch_radius: float
    notch_depth: float | None = None
    gauge_length: float | None = None

    analyses = ("3d", "plane_strain")

    @property
    def waist(self) -> Waist:
        lengths, notch = (
            (self.parallel_length, self.gauge_length),
            (self.notch_radius, self.notch_depth),
        )
        return Waist("thickness", self.thickness / 2, *lengths, 0.0, *notch)

    @property
    def area(self) -> float:
        return 2 * self.waist.root * self.width

    @property
    def reference_length(self) -> float:
        return self.gauge_length or self.parallel_length

    def _check_proportions(self) -> None:
        self.waist.check()

    def _build(self, size: float, analysis: Analysis, symmetry: Symmetry) -> Specimen:
        waist = self.waist
        size = min(size, waist.root / 2)
        part = quarter(waist.pieces(), Grading.of_sheet(waist, size), waist.root)
        flat = reduced(part, analysis, ("x", "y"), symmetry)
        solid = thickened(flat, self.width, max(size, self.width / ACROSS), symmetry)
        return gauged(gripped(replace(solid, normal="x"), clamped=False), self.gauge_length)
