"""The round tensile bar, smooth or notched."""

import math
from dataclasses import dataclass

import numpy as np

from ..mesh import Mesh
from ..meshes.cells import oriented
from ..meshes.checks import check_size
from ..meshes.structured import extrude, grid
from ..specimen import Analysis, Specimen
from .profile import Grading, Waist, quarter, row_ends, sweep, with_crack_zone
from .shape import Shape, Symmetry
from .spacing import TOO_FINE, count
from .tension import gauged, gripped, reduced


@dataclass(frozen=True)
class RoundBar(Shape):
    """The parallel length of a round bar, with its ends free to contract.

    With a `gauge_length` the displacement is an extensometer's. `diameter` is that of the middle;
    the ends are wider by the fraction `taper`, so that the bar fails in the middle. A bar with a
    groove of `notch_radius` has no taper. `notch_depth` is measured from the surface, and is the
    notch's radius unless given. With `notch_angle` it is a V whose flanks are that many degrees
    apart. Stress is force over the smallest section.
    """

    diameter: float
    parallel_length: float
    gauge_length: float | None = None
    taper: float = 0.002
    notch_radius: float | None = None
    notch_depth: float | None = None
    notch_angle: float | None = None

    analyses = ("axisymmetric", "3d")
    _may_be_zero = ("taper",)

    @property
    def waist(self) -> Waist:
        notch = self.notch_radius, self.notch_depth, self.notch_angle
        lengths = self.parallel_length, self.gauge_length
        return Waist("diameter", self.diameter / 2, *lengths, self.taper, *notch)

    @property
    def area(self) -> float:
        return math.pi * self.waist.root**2

    @property
    def reference_length(self) -> float:
        return self.gauge_length or self.parallel_length

    @property
    def largest_element(self) -> float:
        return self.waist.root / 4

    def _check_proportions(self) -> None:
        self.waist.check()

    def _build_even(
        self, size: float, analysis: Analysis, symmetry: Symmetry, graded: bool
    ) -> Specimen:
        return self._build(size, analysis, symmetry, even=True)

    def _build(
        self, size: float, analysis: Analysis, symmetry: Symmetry, even: bool = False
    ) -> Specimen:
        waist = self.waist
        radius = waist.root if even else waist.half
        # A neck stretches the middle rows to over twice their height while it narrows them.
        grading = Grading.of(waist, size, first=size / 3, zone=max(waist.root, 8 * size))
        if analysis == "3d":
            specimen = reduced(_octant(waist, grading, radius), analysis, ("x", "y", "z"), symmetry)
        else:
            half = quarter(waist.pieces(), grading, radius)
            specimen = reduced(half, analysis, ("y",), symmetry)
        return gauged(gripped(specimen, clamped=False), self.gauge_length)


def _octant(waist: Waist, grading: Grading, radius: float) -> Mesh:
    """Its section is divided to suit this radius."""
    sides = count(math.pi / 4 * radius / grading.size)
    check_size(sides**2, TOO_FINE)
    section = _quarter_disc(sides, grading.columns(radius / 2))
    rows = row_ends(waist.pieces(), grading)
    _, y = sweep(rows, np.linalg.norm(section.points, axis=1))
    # The polygon is widened until it has the circle's area, or every force would be too low.
    angle = math.pi / (4 * sides)
    x, z = section.points.T[:, None, :] * rows[:, :1] * math.sqrt(angle / math.sin(angle))
    points = np.column_stack([x.ravel(), y.ravel(), z.ravel()])
    cells = oriented(points, extrude(section, np.arange(len(rows))).cells)
    return with_crack_zone(points, cells, grading)


def _quarter_disc(sides: int, layers: np.ndarray) -> Mesh:
    """An O-grid of radius 1: a core of `sides` by `sides` elements, and rings of elements round it
    at the fractions `layers` of the way to the rim."""
    line = np.linspace(0, 1, sides + 1)
    core = grid(line, line)
    # Pulling in the core's corner shares 360 degrees evenly among the three elements there.
    points = 0.55 * core.points * (1 - 0.18 * core.points[:, ::-1] ** 2)
    edge = np.concatenate([core.nodes("RIGHT"), core.nodes("TOP")[-2::-1]])
    angles = np.linspace(0, math.pi / 2, len(edge))
    rim = np.column_stack([np.cos(angles), np.cos(angles[::-1])]).round(15)
    rings = points[edge] + layers[1:, None, None] * (rim - points[edge])
    index = np.concatenate([edge, len(points) + np.arange(rings.size // 2)])
    ring_cells = index[grid(angles, layers).cells[:, ::-1]]
    return Mesh(np.vstack([points, rings.reshape(-1, 2)]), np.vstack([core.cells, ring_cells]))
