"""The DXF of a specimen, as the reader of outlines and ezdxf read it back."""

import math
from dataclasses import replace

import ezdxf
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fractune.fem.shapes import SHAPES, Dogbone, Outline, RoundBar, Sandia
from fractune.fem.shapes.outlines.edges import distance
from fractune.studies.planning.blueprints import blueprint_of
from fractune.studies.planning.catalogue import Stock, built_in
from fractune.studies.planning.drawings import write_dxf, write_picture
from fractune.studies.planning.orders import Order

ORDER = Order("$a", "any", 45.0, 0.5, 0.1, 1, 1e4, 1.0, 1.2e4, 2.0, 0.3, 1.0, "")


def shapes(stock, crack_size=None):
    for keys in built_in(stock, crack_size):
        keys.pop("analysis", None)
        yield SHAPES[keys.pop("shape")](**keys)


SHEET, BAR = list(shapes(Stock(False, 1.5, 10, 30))), list(shapes(Stock(True, 10, 6, 25)))
OWN = [
    Dogbone(8, 1, 30, grip_width=24, grip_length=10, fillet_radius=5),
    Dogbone(10, 1, 30, notch_radius=0.5, notch_depth=2, notch_angle=60),
    Outline(1, [[0, 0], [8, 0], [8, 30], [0, 30]], [{"centre": [3, 15], "radius": 1.5}]),
]


@pytest.mark.parametrize("shape", [*SHEET, *BAR[:2], *OWN], ids=lambda x: type(x).__name__)
def test_the_edge_of_the_solved_mesh_lies_on_the_drawing(shape, tmp_path):
    write_dxf(blueprint_of(ORDER, shape), tmp_path / "a.dxf")
    drawn = Outline(1, drawing=tmp_path / "a.dxf", pulled_along="x")
    analysis = "axisymmetric" if isinstance(shape, RoundBar) else "plane_strain"
    mesh = shape.build(0.7, analysis, symmetry=False).mesh
    sides = np.sort(np.stack([mesh.cells, np.roll(mesh.cells, 1, axis=1)], -1).reshape(-1, 2))
    sides, counts = np.unique(sides, axis=0, return_counts=True)
    x, y = mesh.points[np.unique(sides[counts == 1])].T
    free = (np.abs(y) < 0.999 * y.max()) & ((x > 0) | (analysis != "axisymmetric"))
    assert free.sum() > 10
    assert max(distance(drawn.loops, z) for z in (x + 1j * y)[free]) < 0.011
    document = ezdxf.readfile(tmp_path / "a.dxf")
    assert not document.audit().has_errors
    sizes = [each.get_measurement() for each in document.modelspace().query("DIMENSION")]
    for size in filter(None, (drawn.length, drawn.width, shape.gauge_length)):
        assert min(abs(x - size) for x in sizes) < 1e-3


def test_the_rolling_direction_is_drawn_as_the_solver_takes_it(tmp_path):
    """At 45° to one side a shear specimen stretches along it, and to the other side across it."""
    shear = SHEET[4]
    R = replace(shear.build(1.0), direction=45.0).material_axes[0]
    blueprint = blueprint_of(ORDER, shear)
    assert 1j * blueprint.rolling == pytest.approx(complex(*R[:2]))
    write_picture(blueprint, tmp_path / "a.png")
    assert (tmp_path / "a.png").stat().st_size > 10_000
    assert blueprint_of(ORDER, Sandia()) is None


@given(st.floats(2, 60), st.floats(0.2, 1), st.floats(1, 10))
def test_every_built_in_specimen_can_be_cut_from_its_stock(size, section, gauge):
    root = section * size / 1.5
    for shape in shapes(Stock(True, size, root, gauge * root), root / 10):
        if isinstance(shape, RoundBar):
            assert 2 * blueprint_of(ORDER, shape).corner.imag < size + 0.01
        else:
            assert math.hypot(shape.width, shape.thickness) <= size
    sheet = Stock(False, section * size / 4, size, gauge * size)
    assert {shape.thickness for shape in shapes(sheet, size / 14)} == {sheet.size}
