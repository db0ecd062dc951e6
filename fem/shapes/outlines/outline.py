"""Any flat specimen, from its lines and arcs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial import ConvexHull

from ...controls import Controls
from ...loading import Loading
from ...material import Material
from ...mesh import Mesh
from ...meshes.bodies import bodies
from ...meshes.cells import jacobians
from ...simulation import simulate
from ...specimen import Analysis, Component, Specimen
from ..drawing import Drawing, Vertex, Zone
from ..shape import Shape, Symmetry, require
from ..spacing import square_side
from ..tension import gauged, gripped, reduced, thickened
from .edges import (
    Edge,
    Loop,
    closed_loops,
    corners,
    distance,
    encloses,
    half,
    is_mirrored,
    tolerance_of,
)
from .reading import edges_of, read_drawing

_NORMALS: dict[Component, complex] = {"x": 1, "y": 1j}
# A drawing that is this many times as long as it is high lies on its side.
LYING = 1.5
# The trial solve pulls a metal that hardly hardens by this fraction of the specimen's length, which
# takes it well past its limit load. Its mesh has about so many elements.
TRIAL_METAL = {"E": 200e3, "nu": 0.3, "sigma_y": 400, "H": 200}
TRIAL_PULL, TRIAL_ELEMENTS = 0.005, 600
# The crack zone is made of the most strained elements, which do this fraction of the plastic work.
# A graded mesh is finer still in its core.
OF_THE_WORK, IN_THE_CORE = 0.7, 0.3
# An element on an arc spans at most this angle, in radians.
ARC = 0.5


@dataclass(frozen=True, eq=False)
class Outline(Shape):
    """A flat specimen of any form: an `outline` with its `holes`, or a DXF `drawing`.

    It is held by its two straight ends, which are `clamped` or else free to contract.
    `pulled_along` is "x" or "y", in the outline's own axes. A `gauge_length` lies about its middle.
    Of a drawing, only one `layer` is read if that is given, and `units` overrule the drawing's own.
    """

    thickness: float
    outline: Sequence[Any] | None = None
    holes: Sequence[Any] = ()
    drawing: str | Path | None = None
    layer: str | None = None
    units: str | None = None
    gauge_length: float | None = None
    pulled_along: str | None = None
    clamped: bool = True

    analyses = ("plane_stress", "plane_strain", "3d")
    _not_numbers = ("outline", "holes", "drawing", "layer", "units", "pulled_along", "clamped")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Outline) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    @property
    def _identity(self) -> object:
        return self.loops, self.thickness, self.gauge_length, self.clamped

    @cached_property
    def _as_drawn(self) -> tuple[tuple[Loop, ...], str]:
        if self.drawing is None:
            holes = (edge for hole in self.holes for edge in edges_of(hole, "holes"))
            return closed_loops((*edges_of(self.outline, "outline"), *holes)), ""
        edges, note = read_drawing(Path(self.drawing), self.layer, self.units)
        return closed_loops(edges), note

    @cached_property
    def _axis(self) -> str:
        low, high = corners(self._as_drawn[0][0])
        lying = self.drawing and (high - low).real > LYING * (high - low).imag
        return self.pulled_along or ("x" if lying else "y")

    @cached_property
    def loops(self) -> tuple[Loop, ...]:
        """With their middle at the origin, and the pull along y."""
        loops = self._as_drawn[0]
        middle, turn = sum(corners(loops[0])) / 2, 1j if self._axis == "x" else 1
        return tuple(
            tuple(Edge(turn * (a - middle), turn * (b - middle), angle) for a, b, angle in loop)
            for loop in loops
        )

    @property
    def width(self) -> float:
        return 2 * corners(self.loops[0])[1].real

    @property
    def length(self) -> float:
        return 2 * corners(self.loops[0])[1].imag

    @property
    def reference_length(self) -> float:
        return self.gauge_length or self.length

    @property
    def notes(self) -> tuple[str, ...]:
        planes, holes = _symmetric_part(self.loops)[1], len(self.loops) - 1
        understood = (
            f"the outline is {self.width:.4g} mm wide and {self.length:.4g} mm long, and is loaded "
            f"along its {self._axis} axis. It has {holes or 'no'} hole{'s' * (holes != 1)}, and is "
            + (f"mirrored in {' and '.join(planes)}" if planes else "not symmetric")
        )
        return tuple(filter(None, (self._as_drawn[1], understood)))

    def _check_proportions(self) -> None:
        require((self.outline is None) != (self.drawing is None), "give an outline or a drawing")
        require(isinstance(self.holes, list | tuple), "holes must be a list of holes")
        require(not (self.holes and self.drawing), "holes belong in the drawing. Remove this")
        require(self.pulled_along in (None, "x", "y"), 'pulled_along must be "x" or "y"')
        require(isinstance(self.clamped, bool), "clamped must be true or false")
        for name in ("drawing", "layer", "units"):
            require(isinstance(getattr(self, name), str | Path | None), f"{name} must be text")
        for name in ("layer", "units") * (self.drawing is None):
            message = f"{name} is only for a drawing. Remove it, and give the outline in mm"
            require(getattr(self, name) is None, message)
        outer, limit = self.loops[0], tolerance_of(self.loops[0])
        for end in (self.length / 2, -self.length / 2):
            require(
                any(max(abs(z.imag - end) for z in edge.points()) <= limit for edge in outer),
                f"the outline needs a straight edge across each end in {self._axis}, where it is "
                "held. Cut it off at the grips, or set pulled_along",
            )
        require(
            self.reference_length <= self.length,
            f"gauge_length must not be over the outline's length ({self.length:g})",
        )
        self._gauge_x()

    def _gauge_x(self) -> float:
        """As near to the middle as there is metal at both ends of the gauge."""
        if self.gauge_length is None:
            return 0.0
        places = sorted(np.linspace(1, -1, 101) * self.width / 2, key=lambda x: round(abs(x), 9))
        # Beyond a mirror, the gauge starts on that.
        is_halved = "y" in _symmetric_part(self.loops)[1]
        ends = (0.5j * self.gauge_length, 0j if is_halved else -0.5j * self.gauge_length)
        found = next((x for x in places if all(self._holds(x + end) for end in ends)), None)
        require(found is not None, "gauge_length has no metal at both its ends. Change it")
        return float(found or 0.0)

    def _holds(self, point: complex) -> bool:
        inside = sum(encloses(loop, point) for loop in self.loops) == 1
        return inside or distance(self.loops, point) < 1e-9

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
        loops, planes = _symmetric_part(self.loops)
        fine = square_side(size) if even and not graded else size
        sizes = {OF_THE_WORK: fine} | ({IN_THE_CORE: square_side(size, graded)} if graded else {})
        zones = tuple(
            Zone(hull, side, side)
            for fraction, side in sizes.items()
            for hull in _flowing(loops, planes, self.clamped, fraction)
        )
        mesh = _mesh(loops, zones, max(min(self.width, self.length) / 4, fine))
        flat = reduced(mesh, analysis, planes, symmetry)
        specimen = gripped(thickened(flat, self.thickness, size, symmetry), self.clamped)
        return gauged(specimen, self.gauge_length, self._gauge_x())


@lru_cache(maxsize=8)
def _symmetric_part(loops: tuple[Loop, ...]) -> tuple[tuple[Loop, ...], tuple[Component, ...]]:
    planes: tuple[Component, ...] = tuple(
        name for name, n in _NORMALS.items() if is_mirrored(loops, n)
    )
    for plane in planes:
        loops = half(loops, _NORMALS[plane])
    return loops, planes


def _mesh(loops: Sequence[Loop], zones: tuple[Zone, ...], largest: float) -> Mesh:
    def vertices(loop: Loop) -> tuple[Vertex, ...]:
        counts = (math.ceil(abs(edge.turn) / 2) or 1 for edge in loop)  # gmsh takes no half circle.
        pieces = (
            p
            for e, n in zip(loop, counts, strict=True)
            for p in e.pieces([i / n for i in range(1, n)])
        )
        return tuple(Vertex(*_xy(p.end), _xy(p.centre) if p.turn else None) for p in pieces)

    details = []
    for edge in (edge for loop in loops for edge in loop):
        if edge.turn and (size := ARC * abs(edge.start - edge.centre)) < largest:
            details.append(Zone((_xy(edge.start), _xy(edge.end)), size, size))
    outer, *holes = map(vertices, loops)
    mesh = Drawing(outer, zones, largest, tuple(details), tuple(holes)).mesh()
    points, limit = mesh.points.copy(), tolerance_of(loops[0])
    for end in (points[:, 1].min(), points[:, 1].max()):  # A drawing's ends are not quite level.
        points[np.abs(points[:, 1] - end) <= limit, 1] = end
    return replace(mesh, points=points)


def _xy(point: complex) -> tuple[float, float]:
    return point.real, point.imag


@lru_cache(maxsize=8)
def _trial(
    loops: tuple[Loop, ...], planes: tuple[Component, ...], clamped: bool
) -> tuple[Mesh, np.ndarray]:
    """A coarse mesh, and its plastic strains past the limit load."""
    low, high = corners(loops[0])
    size = math.sqrt((high - low).real * (high - low).imag / TRIAL_ELEMENTS)
    mesh = _mesh(loops, (Zone((_xy(low),), 0.0, size),), size)
    specimen = gripped(reduced(mesh, "plane_stress", planes, True), clamped)
    metal = Material.from_parameters("M2", TRIAL_METAL, damage=False)
    pull = TRIAL_PULL * (high - low).imag * (1 + ("y" in planes))
    trial = simulate(specimen, metal, Loading(pull), Controls(frames=1, curve_tolerance=0.01))
    require(trial.ok, f"the trial solve of the outline failed: {trial.reason}. Give a mesh file")
    return mesh, trial.frames[-1].alpha


def _flowing(
    loops: tuple[Loop, ...], planes: tuple[Component, ...], clamped: bool, fraction: float
) -> list[Any]:
    """The convex hull of each region in which a trial solve does this fraction of its work."""
    mesh, alpha = _trial(loops, planes, clamped)
    order = np.argsort(-alpha, kind="stable")
    work = np.cumsum((alpha * jacobians(mesh.points, mesh.cells, at=1.0).mean(axis=1))[order])
    cells = mesh.cells[order[: np.searchsorted(work, fraction * work[-1]) + 1]]
    region = bodies(cells)[cells[:, 0]]
    groups = (mesh.points[np.unique(cells[region == each])] for each in np.unique(region))
    return [tuple(map(tuple, points[ConvexHull(points).vertices].tolist())) for points in groups]
