"""Flat specimens in plane-stress elements of one size, as a crash model would mesh them."""

import math
from dataclasses import replace

import numpy as np

from ..mesh import Mesh
from ..meshes.cells import oriented
from ..meshes.structured import grid
from ..shapes import Dogbone, PlateWithHole, Shape
from ..shapes.profile import Grading, Waist, quarter, sweep
from ..shapes.tension import gauged, gripped, reduced, thickened
from ..specimen import Specimen

# An element counts as one of a size if it is within this factor of it.
NEAR = 1.35
# The smallest and the largest solids of a sheet, in thicknesses. Smaller ones would be too many,
# and larger ones would leave one layer in half the thickness, which cannot form a neck.
SOLIDS = (0.3, 0.45)


def in_shells(shape: Shape, size: float, symmetry: bool = True) -> Specimen | None:
    """None if the elements do not fit: two must span each ligament, and one must be no larger than
    the radius of a notch or a hole. Shapes other than strips keep their own grading."""
    if "plane_stress" not in shape.analyses:
        return None
    if not isinstance(shape, Dogbone | PlateWithHole):
        fits = size <= NEAR * shape.largest_element
        built = shape.build(size, "plane_stress", symmetry, coarse=True) if fits else None
        return built and replace(built, kinematics="finite")
    half, holed = shape.width / 2, isinstance(shape, PlateWithHole)
    if isinstance(shape, PlateWithHole):
        radius = shape.hole_radius
        waist = Waist("width", half, shape.length, shape.gauge_length, 0.0, radius, radius)
    else:
        waist = shape.waist
    across, ligament = elements_across(shape, size), waist.root * (1 if holed else 2)
    if not 1 / NEAR <= ligament / across / size <= NEAR or size > (waist.notch_radius or size):
        return None
    # A strip's axis is a plane of symmetry of the mesh only if it runs between two elements.
    fractions = np.linspace(0 if holed else -1, 1, across + 1).round(12)
    is_halved = holed or across % 2 == 0
    part = _squares(waist, size, fractions[fractions >= 0] if is_halved else fractions)
    if holed:
        points = ((half, 0) + part.points * (-1, 1)).round(12)
        part = Mesh(points, oriented(points, part.cells))
    flat = reduced(part, "plane_stress", ("x", "y") if is_halved else ("y",), symmetry)
    flat = replace(flat, crack_zone=None, thickness=shape.thickness, kinematics="finite")
    return gauged(gripped(flat, clamped=False), shape.gauge_length, half * holed)


def elements_across(shape: Shape, size: float) -> int:
    """How many span the narrowest ligament of a flat shape, in `in_shells`."""
    if isinstance(shape, PlateWithHole):
        return max(round((shape.width / 2 - shape.hole_radius) / size + 1e-9), 2)
    if isinstance(shape, Dogbone):
        return max(round(2 * shape.waist.root / size + 1e-9), 2)
    width = shape.area / vars(shape)["thickness"] if shape.area else 4 * size
    return round(width / size)


def _squares(waist: Waist, size: float, fractions: np.ndarray) -> Mesh:
    """The columns end at these fractions of the half-width. The first row, which cracks, is `size`
    high on average, since a card's strain holds only for the length that it was found for."""
    pieces = [piece for piece in waist.pieces() if piece.length > 1e-6 * waist.length]
    rows, along = [pieces[0].rows(np.zeros(1))], np.linspace(0, 1, 41)
    for piece in pieces:
        heights = sweep(piece.rows(along), np.abs(fractions))[1].mean(axis=1)
        start, ends = 0.0, []
        if piece is pieces[0] and heights[-1] > NEAR * size:
            ends = [start := float(np.interp(size, heights, along))]
        length, turn = (1 - start) * piece.length, (1 - start) * piece.turn
        count = max(round(length / size), math.ceil(turn / (math.pi / 3)), 1)
        rows.append(piece.rows(np.append(ends, np.linspace(start, 1, count + 1)[1:])))
    x, y = sweep(np.vstack(rows), np.abs(fractions))
    cells = grid(np.arange(x.shape[1]), np.arange(x.shape[0])).cells
    return Mesh(np.column_stack([(x * np.sign(fractions)).ravel(), y.ravel()]), cells)


def notched(thickness: float, ligament: float) -> Dogbone:
    """A sheet whose round notches leave a ligament this many thicknesses wide. It is twice as wide
    as that, and the notches' radius is as large as the ligament."""
    b = ligament * thickness
    return Dogbone(2 * b, thickness, 4 * b, notch_radius=b, notch_depth=b / 2)


def panel(thickness: float) -> Dogbone:
    """A notched sheet whose ligament is 20 thicknesses wide, so that a neck is small beside it."""
    t = thickness
    return Dogbone(30 * t, t, 40 * t, notch_radius=10 * t, notch_depth=5 * t)


def in_solids(shape: Dogbone, element_size: float, graded: bool) -> Specimen:
    """An eighth of it. A `graded` mesh is that of a study with this `crack_size`. Any other has
    elements as large as a cube of that size along its ligament."""
    if graded:
        size = float(np.clip(element_size, *np.multiply(SOLIDS, shape.thickness)))
        return replace(shape.build(size, "3d", even=True, graded=True), kinematics="finite")
    size = float(np.clip(1.5 * element_size, *np.multiply(SOLIDS, shape.thickness)))
    grading = Grading(size, size / 2, 2 * shape.thickness, size)
    part = quarter(shape.waist.pieces(), grading, shape.waist.root)
    solid = thickened(reduced(part, "3d", ("x", "y"), True), shape.thickness, size, True)
    return replace(gripped(solid, clamped=False), kinematics="finite")
