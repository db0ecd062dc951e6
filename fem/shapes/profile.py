"""Structured meshes of a bar or strip, from the profile of its edge above the mid-plane.

Each row of nodes runs from the axis to a point of the edge. Where the edge turns outwards, in a
notch or a fillet, level rows would meet it at a grazing angle, so there they are lifted towards
the axis and come down on the edge at a slant.
"""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ..mesh import Mesh
from ..meshes.checks import check_size
from ..meshes.structured import grid
from .coarsening import THIN, halved, merged
from .shape import CRACK_ZONE, require
from .spacing import TOO_FINE, count, divide

# How fast the element size grows with distance, inside the crack zone and beyond it.
_INNER_GROWTH, _OUTER_GROWTH = 0.15, 0.2
# A graded sheet's first row is this fraction of the element size, since the error in a neck falls
# with the height of the rows and hardly with their width. The rows then grow this fast.
_NECK_ROW, _NECK_GROWTH = 0.2, 0.2
# Its crack zone is this fraction of the root's half-width high, and beyond it the rows grow this
# fast. A smooth sheet's neck is far longer than that between notches.
_BETWEEN_NOTCHES, _SMOOTH = (0.45, 0.4), (0.65, 0.25)
# It has half as many columns wherever the rows are so many times as high as those are wide.
_HALVING = 1.25


@dataclass(frozen=True)
class Piece:
    """A stretch of the edge from (x, y), `heading` radians outwards of the y axis and turning by
    `turn`. The rows' slope at the edge goes linearly through `slopes`, and dies out over a
    distance `reach` from it."""

    x: float
    y: float
    length: float
    heading: float = 0.0
    turn: float = 0.0
    slopes: tuple[float, float] = (0.0, 0.0)
    reach: float = 1.0

    def rows(self, fractions: np.ndarray) -> np.ndarray:
        """Columns x, y, slope and reach, at these fractions of the piece."""
        chord = self.length * fractions * np.sinc(self.turn * fractions / (2 * np.pi))
        direction = self.heading + self.turn * fractions / 2
        x, y = self.x + chord * np.sin(direction), self.y + chord * np.cos(direction)
        slope = np.interp(fractions, (0, 1), self.slopes)
        return np.column_stack([x, y, slope, np.full_like(x, self.reach)])


def rise(radius: float, depth: float, vee: float = 0.0) -> float:
    """How far along y a notch or fillet runs while the edge moves outwards by `depth`. `vee` is the
    angle in degrees between a notch's flanks."""
    angle, flank = _opening(radius, depth, vee)
    return radius * math.sin(angle) + flank * math.sin(math.radians(vee / 2))


def _opening(radius: float, depth: float, vee: float) -> tuple[float, float]:
    """The angle of the arc, and the length of the straight flank after it."""
    tilt = math.radians(vee / 2)
    angle = math.acos(max(math.sin(tilt), 1 - depth / radius))
    return angle, max(0.0, depth - radius * (1 - math.sin(tilt))) / math.cos(tilt)


def straight(start: tuple[float, float], end: tuple[float, float]) -> Piece:
    dx, dy = end[0] - start[0], end[1] - start[1]
    return Piece(*start, math.hypot(dx, dy), math.atan2(dx, dy))


def widening(
    x: float, y: float, radius: float, depth: float, until: float, vee: float = 0.0
) -> list[Piece]:
    """From (x, y) round an arc and outwards by `depth`, then straight on to the height `until`."""
    (angle, flank), top = _opening(radius, depth, vee), y + rise(radius, depth, vee)
    arc, tilt = radius * angle, math.radians(vee / 2)
    foot = x + radius * (1 - math.sin(tilt)), y + radius * math.sin(angle)
    slope = math.tan(angle / 2)
    reach = min(max(radius, depth), x, (until - top) / (2 * slope))
    settled = min(until, top + 3 * reach * slope)
    if until - settled < reach * slope:
        settled = until
    knee = slope * (arc + flank / 2) / (arc + flank)
    pieces = [
        Piece(x, y, arc, turn=angle, slopes=(0, knee)),
        Piece(*foot, flank, heading=math.pi / 2 - tilt, slopes=(knee, slope)),
        Piece(x + depth, top, settled - top, slopes=(slope, 0)),
        Piece(x + depth, settled, until - settled),
    ]
    return [replace(piece, reach=reach) for piece in pieces]


@dataclass(frozen=True)
class Waist:
    """The parallel part of a bar or strip, tapered or notched. `half` is its radius or half its
    width, and `across` the key that gives twice that."""

    across: str
    half: float
    length: float
    gauge_length: float | None
    taper: float
    notch_radius: float | None
    notch_depth: float | None
    notch_angle: float | None = None

    @property
    def depth(self) -> float:
        return self.notch_depth or self.notch_radius or 0.0

    @property
    def root(self) -> float:
        return self.half - self.depth

    @property
    def end(self) -> float:
        return self.half if self.notch_radius else self.half * (1 + self.taper)

    def check(self) -> None:
        gauge = self.gauge_length or self.length
        require(
            gauge <= self.length,
            f"gauge_length ({gauge:g}) is over parallel_length ({self.length:g}). The "
            "extensometer must sit on the parallel part",
        )
        require(self.taper <= 0.2, f"taper is a fraction, at most 0.2, not {self.taper:g}")
        if self.notch_radius is None:
            require(self.notch_depth is None, "notch_depth needs a notch_radius. Give both")
            require(
                self.notch_angle is None, "notch_angle needs a notch_radius, which is its root's"
            )
            return
        require(
            self.root > 0,
            f"a notch {self.depth:g} deep cuts through the {self.across} of {2 * self.half:g}. "
            "Give a notch_depth under half of that",
        )
        if self.notch_angle is not None:
            require(self.notch_angle < 180, "notch_angle is between the flanks, and under 180")
            require(self.notch_depth is not None, "notch_angle needs a notch_depth. Give both")
        height = 2 * rise(self.notch_radius, self.depth, self.notch_angle or 0.0)
        require(
            height <= 0.9 * gauge,
            f"the notch is {height:g} long, and must fit within 90% of the gauge ({gauge:g}). "
            "Lower notch_radius, or raise gauge_length or parallel_length",
        )

    def pieces(self) -> list[Piece]:
        """The edge, with a joint at the end of the gauge so that a row of nodes lies there."""
        gauge = (self.gauge_length or self.length) / 2
        joint = (self.half + (self.end - self.half) * gauge / (self.length / 2), gauge)
        beyond = straight(joint, (self.end, self.length / 2))
        if self.notch_radius is None:
            return [straight((self.half, 0.0), joint), beyond]
        vee = self.notch_angle or 0.0
        return [*widening(self.root, 0.0, self.notch_radius, self.depth, gauge, vee), beyond]


@dataclass(frozen=True)
class Grading:
    """Rows are `first` high at the mid-plane, grow to `size`, and keep that up to the height
    `zone`, where the crack zone ends. `surface` is the width of the outermost column. A
    `graded` mesh loses columns and layers beyond that zone."""

    size: float
    first: float
    zone: float
    surface: float
    graded: bool = False
    growth: tuple[float, float] = (_INNER_GROWTH, _OUTER_GROWTH)

    @staticmethod
    def of(waist: Waist, size: float, first: float, zone: float) -> "Grading":
        surface = min(size, waist.notch_radius / 3) if waist.notch_radius else size
        return Grading(size, min(first, surface), zone, surface)

    @staticmethod
    def of_sheet(waist: Waist, size: float, graded: bool = False) -> "Grading":
        if graded:
            zone, growth = _BETWEEN_NOTCHES if waist.notch_radius else _SMOOTH
            found = Grading.of(waist, size, _NECK_ROW * size, max(zone * waist.root, 3 * size))
            return replace(found, graded=True, growth=(_NECK_GROWTH, growth))
        # A band through the centre can slant by up to 45 degrees.
        return Grading.of(waist, size, first=size / 2, zone=waist.root + 2 * size)

    def heights(self, along: np.ndarray, y: np.ndarray) -> np.ndarray:
        inner, outer = self.growth
        within = np.minimum(self.first + inner * along, self.size)
        return within + outer * np.maximum(y - self.zone, 0)

    def columns(self, width: float) -> np.ndarray:
        """Fractions of `width`, from its inner end to the surface."""
        depths = divide(0, width, lambda d: np.minimum(self.surface + _OUTER_GROWTH * d, self.size))
        return 1 - depths[::-1] / width


def row_ends(pieces: list[Piece], grading: Grading) -> np.ndarray:
    """Where the rows meet the edge, as `Piece.rows` gives them."""
    along = np.cumsum([0, *(piece.length for piece in pieces)])
    rows = [pieces[0].rows(np.zeros(1))]
    for piece, (start, end) in zip(pieces, pairwise(along), strict=True):
        if piece.length > 1e-7 * along[-1]:
            rows.append(piece.rows(_fractions(piece, start, end, grading)[1:]))
    return np.vstack(rows)


def _fractions(piece: Piece, start: float, end: float, grading: Grading) -> np.ndarray:
    # Rows that fan out are higher at the axis than at the edge.
    fan = 1 + max(0.0, piece.slopes[1] - piece.slopes[0]) * piece.reach / piece.length
    longest = piece.length / count(piece.turn / 0.25)

    def size(along: np.ndarray) -> np.ndarray:
        y = piece.rows((along - start) / piece.length)[:, 1]
        return np.minimum(grading.heights(along, y) / fan, longest)

    return (divide(start, end, size) - start) / (end - start)


def sweep(rows: np.ndarray, fractions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Distance from the axis and height, (rows, fractions), at fractions of the way to the edge."""
    check_size(len(rows) * len(fractions), TOO_FINE)
    x, y, slope, reach = rows.T[:, :, None]
    return x * fractions, y - slope * reach * np.expm1(-x * (1 - fractions) / reach)


def with_crack_zone(points: np.ndarray, cells: np.ndarray, grading: Grading) -> Mesh:
    zone = np.flatnonzero(points[cells, 1].mean(axis=1) <= grading.zone)
    return Mesh(points, cells, element_sets={CRACK_ZONE: zone})


def quarter(pieces: list[Piece], grading: Grading, width: float) -> Mesh:
    """The part with x and y positive. The columns suit the half-width `width`."""
    x, y = sweep(row_ends(pieces, grading), grading.columns(width))
    cells = grid(np.arange(x.shape[1]), np.arange(x.shape[0])).cells
    mesh = with_crack_zone(np.column_stack([x.ravel(), y.ravel()]), cells, grading)
    return _coarsened(mesh, y[:, -1], grading) if grading.graded else mesh


def _coarsened(mesh: Mesh, heights: np.ndarray, grading: Grading) -> Mesh:
    """The rows of nodes meet the edge at these `heights`. Columns and layers never merge in the
    same row, which would leave pyramids."""
    columns = len(mesh.points) // len(heights)
    sizes = grading.heights(np.array(np.inf), heights) / grading.size
    into, times, thin = np.arange(len(mesh.points)).reshape(-1, columns), 0, None
    for row, size in enumerate(sizes):
        if size > 1 and thin is None:
            thin = row
        elif size > _HALVING * 2**times and columns > 4 << times:
            times += 1
        into[row] = into[row, halved(columns, times)]
    sets = {} if thin is None else {THIN: np.arange(thin * columns, into.size)}
    return merged(replace(mesh, node_sets=sets), into.ravel())
