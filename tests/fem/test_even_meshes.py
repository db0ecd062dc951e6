"""Meshes that have the same elements wherever a specimen cracks."""

import math

import numpy as np
import pytest
from forward import centres, metal
from hypothesis import given
from hypothesis import strategies as st

from fractune.fem import Loading, simulate
from fractune.fem.meshes.cells import jacobians, volumes
from fractune.fem.meshes.resolution import element_sizes
from fractune.fem.shapes import Dogbone, PlateWithHole, RoundBar
from fractune.studies.inverse.verdicts.campaign import SAME_SIZE


def size_at(shape, x, size):
    mesh = shape.build(size, even=True).mesh
    return element_sizes(mesh)[np.linalg.norm(centres(mesh) - (x, 0), axis=1).argmin()]


@given(st.floats(8, 30), st.floats(0.1, 0.35), st.floats(0.2, 0.5))
def test_a_plate_with_a_hole_has_its_area_and_sound_elements(width, share, size):
    radius = share * width
    mesh = (
        PlateWithHole(width, 3 * width, radius, gauge_length=2 * width).build(size, even=True).mesh
    )
    area = (3 * width**2 - math.pi * radius**2) / 4
    assert volumes(mesh.points, mesh.cells).sum() == pytest.approx(area, rel=2e-3)
    assert jacobians(mesh.points, mesh.cells, at=1.0).min() > 0


@given(st.floats(2, 25), st.floats(1.5, 3), st.floats(0.2, 0.6))
def test_each_shape_cracks_in_elements_of_one_size(radius, depth, size):
    notch = {"notch_radius": radius, "notch_depth": depth}
    sheets = [
        size_at(Dogbone(10, 1, 30), 0, size),
        size_at(Dogbone(12, 1, 36, **notch), 0, size),
        size_at(PlateWithHole(12.5, 36, depth), depth, size),
    ]
    bars = [size_at(RoundBar(6, 30), 0, size), size_at(RoundBar(12, 36, **notch), 0, size)]
    assert max(sheets) < SAME_SIZE * min(sheets) and max(bars) < SAME_SIZE * min(bars)


def test_both_meshes_of_a_plate_with_a_hole_give_one_curve():
    plate, material = PlateWithHole(12.5, 36, 3, 1.4, 30), metal(damage=False)
    ours, gmsh = (simulate(plate.build(0.3, even=x), material, Loading(0.3)) for x in (True, False))
    u = [0.05, 0.15, 0.29]
    expected = np.interp(u, gmsh.displacement, gmsh.force)
    assert np.interp(u, ours.displacement, ours.force) == pytest.approx(expected, rel=0.006)
