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
    columns = elements_across(shape, size) // (2 - holed)
    if not 1 / NEAR <= waist.root / columns / size <= NEAR or size > (waist.notch_radius or size):
        return None
    part = _squares(waist, size, columns)
    if holed:
        points = ((half, 0) + part.points * (-1, 1)).round(12)
        part = Mesh(points, oriented(points, part.cells))
    flat = replace(reduced(part, "plane_stress", ("x", "y"), symmetry), crack_zone=None)
    specimen = gripped(replace(flat, thickness=shape.thickness, kinematics="finite"), False)
    return gauged(specimen, shape.gauge_length, half * holed)


def elements_across(shape: Shape, size: float) -> int:
    """How many span the narrowest ligament of a flat shape, in `in_shells`."""
    if isinstance(shape, PlateWithHole):
        return max(round((shape.width / 2 - shape.hole_radius) / size + 1e-9), 2)
    if isinstance(shape, Dogbone):
        return 2 * max(round(shape.waist.root / size + 1e-9), 1)
    width = shape.area / vars(shape)["thickness"] if shape.area else 4 * size
    return round(width / size)


def _squares(waist: Waist, size: float, columns: int) -> Mesh:
    pieces = [piece for piece in waist.pieces() if piece.length > 1e-6 * waist.length]
    rows = [pieces[0].rows(np.zeros(1))]
    for piece in pieces:
        count = max(round(piece.length / size), math.ceil(piece.turn / (math.pi / 3)), 1)
        rows.append(piece.rows(np.linspace(0, 1, count + 1)[1:]))
    x, y = sweep(np.vstack(rows), np.linspace(0, 1, columns + 1))
    cells = grid(np.arange(x.shape[1]), np.arange(x.shape[0])).cells
    return Mesh(np.column_stack([x.ravel(), y.ravel()]), cells)


def panel(thickness: float) -> Dogbone:
    """A notched sheet whose ligament is 20 thicknesses wide, so that a neck is small beside it."""
    t = thickness
    return Dogbone(30 * t, t, 40 * t, notch_radius=10 * t, notch_depth=5 * t)


def in_solids(shape: Dogbone, element_size: float) -> Specimen:
    """An eighth of it, with elements as large as a cube of that size along its ligament."""
    size = 1.5 * element_size
    grading = Grading(size, size / 2, 2 * shape.thickness, size)
    part = quarter(shape.waist.pieces(), grading, shape.waist.root)
    solid = thickened(reduced(part, "3d", ("x", "y"), True), shape.thickness, size, True)
    return replace(gripped(solid, clamped=False), kinematics="finite")
