"""The flat tensile specimen, smooth or notched."""

from dataclasses import dataclass

from ..specimen import Analysis, Specimen
from .profile import Grading, Waist, quarter, rise, widening
from .shape import Shape, Symmetry, require
from .tension import gauged, gripped, reduced, thickened


@dataclass(frozen=True)
class Dogbone(Shape):
    """A flat specimen: its parallel length alone, with ends free to contract, or with shoulders.

    Shoulders need all of `grip_width`, `grip_length` and `fillet_radius`, and are clamped at
    their far ends. With a `gauge_length` the displacement is an extensometer's. `width` is that
    of the middle; the parallel length widens by the fraction `taper` towards its ends, so that it
    fails in the middle. With `notch_radius` there is a notch in each edge, and no taper.
    `notch_depth` is the notch's radius unless given. With `notch_angle` it is a V whose flanks are
    that many degrees apart. Stress is force over the smallest section.
    """

    width: float
    thickness: float
    parallel_length: float
    gauge_length: float | None = None
    taper: float = 0.002
    notch_radius: float | None = None
    notch_depth: float | None = None
    grip_width: float | None = None
    grip_length: float | None = None
    fillet_radius: float | None = None
    notch_angle: float | None = None

    analyses = ("plane_stress", "plane_strain", "3d")
    _may_be_zero = ("taper",)

    @property
    def waist(self) -> Waist:
        notch = self.notch_radius, self.notch_depth, self.notch_angle
        lengths = self.parallel_length, self.gauge_length
        return Waist("width", self.width / 2, *lengths, self.taper, *notch)

    @property
    def area(self) -> float:
        return 2 * self.waist.root * self.thickness

    @property
    def reference_length(self) -> float:
        return self.gauge_length or self.parallel_length

    @property
    def largest_element(self) -> float:
        return self.waist.root / 3

    def _check_proportions(self) -> None:
        self.waist.check()
        shoulder = (self.grip_width, self.grip_length, self.fillet_radius)
        require(
            all(shoulder) or not any(shoulder),
            "shoulders need grip_width, grip_length and fillet_radius. Give all three, or none",
        )
        require(
            self.grip_width is None or self.grip_width > 2 * self.waist.end,
            f"grip_width must be more than the width at the shoulders ({2 * self.waist.end:g})",
        )

    def _build_even(
        self, size: float, analysis: Analysis, symmetry: Symmetry, graded: bool
    ) -> Specimen:
        return self._build(size, analysis, symmetry, True, graded)

    def _build(
        self,
        size: float,
        analysis: Analysis,
        symmetry: Symmetry,
        even: bool = False,
        graded: bool = False,
    ) -> Specimen:
        waist = self.waist
        pieces = waist.pieces()
        if self.grip_width and self.grip_length and self.fillet_radius:
            start, step = waist.length / 2, self.grip_width / 2 - waist.end
            end = start + rise(self.fillet_radius, step) + self.grip_length
            pieces += widening(waist.end, start, self.fillet_radius, step, end)
        part = quarter(
            pieces, Grading.of_sheet(waist, size, graded), waist.root if even else waist.half
        )
        flat = reduced(part, analysis, ("x", "y"), symmetry)
        specimen = gripped(thickened(flat, self.thickness, size, symmetry), bool(self.grip_width))
        return gauged(specimen, self.gauge_length)
