"""Lines and arcs in the plane, and the closed loops that they make. A point is x + iy."""

import cmath
import math
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from ...errors import ModelError

# Points count as one if they are within this fraction of the outline's size. Drawings are rounded
# to about a hundredth of a millimetre.
TOLERANCE = 2e-4
# For tests of distance and crossing, an arc is a chain of chords of this angle.
CHORD = math.radians(2)


class Edge(NamedTuple):
    """An arc that turns anticlockwise by `turn` radians, or a line if that is 0."""

    start: complex
    end: complex
    turn: float = 0.0

    @classmethod
    def through(cls, start: complex, middle: complex, end: complex) -> "Edge":
        turn = 2 * cmath.phase((end - middle) * (middle - start).conjugate())
        return cls(start, end, turn if abs(turn) > 1e-6 else 0.0)

    @property
    def centre(self) -> complex:
        return self.start - (self.end - self.start) / (cmath.exp(1j * self.turn) - 1)

    def at(self, fractions: np.ndarray) -> np.ndarray:
        if self.turn:
            fractions = np.expm1(1j * self.turn * fractions) / np.expm1(1j * self.turn)
        return self.start + (self.end - self.start) * fractions

    def points(self) -> np.ndarray:
        return self.at(np.linspace(0, 1, 2 + int(abs(self.turn) / CHORD)))

    def pieces(self, fractions: Sequence[float]) -> list["Edge"]:
        """Split at these fractions of its length."""
        ends = [self.start, *self.at(np.array(fractions)).tolist(), self.end]
        turns = self.turn * np.diff([0, *fractions, 1])
        return [
            Edge(a, b, turn) for (a, b), turn in zip(pairwise(ends), turns.tolist(), strict=True)
        ]

    def backwards(self) -> "Edge":
        return Edge(self.end, self.start, -self.turn)


Loop = tuple[Edge, ...]


def circle(centre: complex, radius: float) -> list[Edge]:
    corners = [centre + radius * z for z in (1, 1j, -1, -1j, 1)]
    return [Edge(a, b, math.pi / 2) for a, b in pairwise(corners)]


def place(point: complex) -> str:
    return f"({round(point.real, 6):z.6g}, {round(point.imag, 6):z.6g})"


def corners(edges: Iterable[Edge]) -> tuple[complex, complex]:
    """Of the box round them."""
    z = np.concatenate([edge.points() for edge in edges])
    x, y = np.real(z), np.imag(z)
    return complex(x.min(), y.min()), complex(x.max(), y.max())


def tolerance_of(edges: Iterable[Edge]) -> float:
    low, high = corners(edges)
    return TOLERANCE * abs(high - low)


def polygon(loop: Loop) -> np.ndarray:
    return np.concatenate([edge.points()[:-1] for edge in loop])


def encloses(loop: Loop, point: complex) -> bool:
    rays = polygon(loop) - point
    return abs(np.angle(np.roll(rays, -1) * rays.conj()).sum()) > math.pi


def distance(loops: Sequence[Loop], point: complex) -> float:
    start, step = _chords(tuple(loops))
    along = np.clip(((point - start) / step).real, 0, 1)
    return float(np.abs(start + along * step - point).min())


@lru_cache(maxsize=16)
def closed_loops(edges: tuple[Edge, ...]) -> tuple[Loop, ...]:
    """The outer loop and then the holes, from edges in any order and direction."""
    tolerance = tolerance_of(edges)
    left, loops = _distinct(edges, tolerance), []
    while left:
        chain = [left.pop(0)]
        while True:
            end = chain[-1].end
            following = [e for e in left if min(abs(e.start - end), abs(e.end - end)) <= tolerance]
            closes = abs(chain[0].start - end) <= tolerance
            if len(following) + closes > 1:
                raise ModelError(
                    f"more than two edges of the outline meet at {place(end)}. Remove those "
                    "that do not bound the specimen"
                )
            if closes:
                break
            if not following:
                raise ModelError(f"the outline is open at {place(end)}. Close the gap")
            left.remove(edge := following[0])
            edge = edge if abs(edge.start - end) <= tolerance else edge.backwards()
            chain.append(edge._replace(start=end))
        loops.append((*chain[:-1], chain[-1]._replace(end=chain[0].start)))
    if not loops or not all(_area(loop) > tolerance**2 for loop in _uncrossed(loops)):
        raise ModelError("the outline, or one of its holes, encloses no area. Check its points")
    outer, *holes = sorted(loops, key=_area, reverse=True)
    for hole in holes:
        if [loop for loop in loops if loop != hole and encloses(loop, hole[0].start)] != [outer]:
            raise ModelError(
                f"the loop through {place(hole[0].start)} is a separate piece, and no hole in the "
                "specimen. Keep one specimen, with no frame round it"
            )
    return outer, *holes


def is_mirrored(loops: Sequence[Loop], normal: complex) -> bool:
    """About the line through the origin with this normal, which is 1 or 1j."""
    z, limit = np.concatenate([polygon(loop) for loop in loops]), tolerance_of(loops[0])
    return all(distance(loops, image) <= limit for image in -(normal**2) * z.conj())


def half(loops: Sequence[Loop], normal: complex) -> tuple[Loop, ...]:
    """The part on the side of the origin to which the `normal` points."""
    limit, kept = tolerance_of(loops[0]), []

    def height(z: np.ndarray) -> np.ndarray:
        return (z / normal).real

    def snapped(z: complex) -> complex:
        return 1j * normal * (z / normal).imag if abs((z / normal).real) <= limit else z

    for edge in (edge for loop in loops for edge in loop):
        fractions = np.linspace(0, 1, 65)
        clear = fractions[np.abs(height(edge.at(fractions))) > limit]
        sides = np.sign(height(edge.at(clear)))
        crossings = [
            brentq(lambda t, edge=edge: height(edge.at(t)), *clear[i : i + 2])
            for i in np.flatnonzero(np.diff(sides))
        ]
        for piece in edge.pieces(np.array(crossings).tolist()):
            if height(piece.at(np.array(0.5))) > 0:
                kept.append(Edge(snapped(piece.start), snapped(piece.end), piece.turn))
    ends = [z for edge in kept for z in edge[:2] if (z / normal).real == 0]
    ends = sorted((z for z in ends if ends.count(z) == 1), key=lambda z: (z / normal).imag)
    return closed_loops((*kept, *map(Edge, ends[::2], ends[1::2])))


def _area(loop: Loop) -> float:
    z = polygon(loop)
    return abs(np.imag(z.conj() * np.roll(z, -1)).sum()) / 2


def _distinct(edges: Iterable[Edge], tolerance: float) -> list[Edge]:
    """Without those of no length, and those that are drawn twice."""
    kept, marks = [], np.empty((0, 3))
    for edge in edges:
        own = edge.at(np.array([0, 0.5, 1]))
        again = any((np.abs(marks - z).max(axis=1) <= tolerance).any() for z in (own, own[::-1]))
        if abs(edge.end - edge.start) > tolerance and not again:
            kept, marks = [*kept, edge], np.vstack([marks, own])
    return kept


@lru_cache(maxsize=4)
def _chords(loops: tuple[Loop, ...]) -> tuple[np.ndarray, np.ndarray]:
    """Where each starts, and the step to its end."""
    points = [polygon(loop) for loop in loops]
    return np.concatenate(points), np.concatenate([np.roll(z, -1) - z for z in points])


def _uncrossed(loops: list[Loop]) -> list[Loop]:
    start, step = _chords(tuple(loops))
    for i, (origin, unit) in enumerate(zip(start, step, strict=True)):
        # Seen from this chord, which then runs from 0 to 1.
        a, b = ((z[i + 1 :] - origin) / unit for z in (start, start + step))
        joined = np.minimum(np.abs(a - 1), np.abs(b)) < 1e-9
        meets = (a.imag * b.imag <= 0) & (np.abs(a.imag - b.imag) > 1e-9) & ~joined
        a, b = a[meets], b[meets]
        at = a.real + (b.real - a.real) * a.imag / (a.imag - b.imag)
        if len(within := at[(at >= 0) & (at <= 1)]):
            raise ModelError(
                f"the outline crosses itself or a hole at {place(origin + within[0] * unit)}. "
                "Correct the edges there"
            )
    return loops
