"""Outlines, drawings and the shapes for shear and plane strain, against other routes to each."""

import math
from dataclasses import replace

import ezdxf
import numpy as np
import pytest
from forward import metal
from hypothesis import given
from hypothesis import strategies as st

from fractune.fem import Loading, ModelError, simulate
from fractune.fem.meshes.cells import volumes
from fractune.fem.shapes import Dogbone, GroovedPlate, Outline, PlateWithHole, Shear
from fractune.fem.shapes.outlines.edges import Edge, circle, closed_loops, half, polygon
from fractune.fem.shapes.tension import pushed

STRIP = [[0, 0], [12, 0], [12, 40], [0, 40]]
HOLE = {"centre": [6, 20], "radius": 3}
SLOT = [
    *([7.5, -25], [7.5, 4.5], [2.5, 4.5], {"to": [0.5, 2.5], "centre": [2.5, 2.5]}),
    *({"to": [-1.5, 2.5], "through": [-0.5, 1.5]}, {"to": [1.5, 5.5], "centre": [1.5, 2.5]}),
    *([7.5, 5.5], [7.5, 25]),
]


def turned(x):
    return (
        {key: turned(point) for key, point in x.items()} if isinstance(x, dict) else [-x[0], -x[1]]
    )


def area(specimen):
    return volumes(specimen.mesh.points, specimen.mesh.cells).sum() * 2 ** len(specimen.mirrors)


def pulled(specimen, by, **changes):
    return simulate(specimen, metal(damage=False, **changes), Loading(by)).force[-1]


def test_a_holed_strip_is_the_built_in_one():
    drawn = Outline(1, STRIP, [HOLE], gauge_length=30, clamped=False).build(0.3)
    assert drawn.mirrors == ("x", "y")
    assert area(drawn) == pytest.approx(480 - 9 * math.pi, rel=0.003)
    own = PlateWithHole(12, 40, 3, gauge_length=30).build(0.3)
    assert pulled(drawn, 0.3) == pytest.approx(pulled(own, 0.3), rel=0.01)


def test_the_fine_zone_is_at_the_weakest_section():
    mesh = (
        Outline(1, STRIP, [{"centre": [5, 28], "radius": 3}, {"centre": [6, 9], "radius": 1}])
        .build(0.4)
        .mesh
    )
    heights = mesh.points[mesh.cells[mesh.elements("CRACK_ZONE")], 1] + 20
    assert heights.min() > 22 and heights.max() < 34


def test_the_shear_specimen_is_its_outline_and_yields_in_shear():
    own, drawn = Shear(15, 2, 50).build(0.2), Outline(2, SLOT + list(map(turned, SLOT))).build(0.2)
    assert drawn.mirrors == () and area(own) == pytest.approx(area(drawn), rel=0.002)
    limit = pulled(own, 0.5, H=0)
    assert limit == pytest.approx(pulled(drawn, 0.5, H=0), rel=0.02)
    assert limit == pytest.approx(own.area * metal().sigma_y / 3**0.5, rel=0.1)


def test_a_wide_grooved_plate_is_in_plane_strain():
    plate = GroovedPlate(60, 2, 12, notch_radius=8, notch_depth=0.6)
    flat, solid = (pulled(plate.build(0.2, each), 0.1, H=0) for each in ("plane_strain", "3d"))
    assert 1 < flat / (plate.area * metal().sigma_y * 2 / 3**0.5) < 1.05  # The groove constrains.
    assert solid == pytest.approx(flat, rel=0.02)


@pytest.mark.parametrize("angle", [30, 60, 120])
def test_a_v_notch_takes_away_a_triangle_with_a_round_tip(angle):
    r, tilt = 0.25, math.radians(angle / 2)
    shape = Dogbone(12, 1, 34, notch_radius=r, notch_depth=3, notch_angle=angle)
    sharp = 3 - r + r / math.sin(tilt)
    notch = sharp**2 * math.tan(tilt) - r**2 * (1 / math.tan(tilt) - math.pi / 2 + tilt)
    assert 12 * 34 - area(shape.build(0.3)) == pytest.approx(2 * notch, rel=1e-3)


@pytest.mark.parametrize("gauge", [None, 8])
def test_a_pushed_block_thickens_by_the_closed_form(gauge):
    block = replace(Dogbone(4, 1, 10, gauge, taper=0).build(2), kinematics="finite")
    found = pulled(pushed(block), 0.02 * (gauge or 10), E=2e5, H=0)
    assert found == pytest.approx(4 * metal().sigma_y / 0.98, rel=0.002)


@given(st.floats(-0.9, 0.9), st.floats(0.1, 0.9), st.randoms())
def test_the_halves_of_a_ring_add_up_however_its_edges_are_listed(x, hole, random):
    edges = [*circle(x + 0.3j, 1), *circle(x + 0.3j, hole)]
    random.shuffle(edges)
    loops = closed_loops(tuple(e.backwards() if random.random() < 0.5 else e for e in edges))

    def enclosed(part):
        outer, *holes = (
            abs((z.conj() * np.roll(z, -1)).imag.sum()) / 2 for z in map(polygon, part)
        )
        return outer - sum(holes)

    if abs(abs(x) - hole) > 0.01:
        total = enclosed(half(loops, 1)) + enclosed(half(loops, -1))
        assert total == pytest.approx(math.pi * (1 - hole**2), rel=0.002)


def test_an_arc_through_three_points():
    arc = Edge.through(1, -1, -1j)
    assert (arc.turn, arc.centre) == pytest.approx((1.5 * math.pi, 0))


def drawing(path, units=4, scale=1.0, gap=0.0):
    """The holed strip on its side, with a centre line, a dimension and a hidden frame."""
    document = ezdxf.new(setup=True, units=units)
    space = document.modelspace()
    corners = scale * np.array([[0, 0], [40, 0], [40, 12], [0, 12]])
    space.add_lwpolyline(corners[:3].tolist())
    space.add_line(corners[3], corners[2])
    space.add_line(corners[3], corners[2])
    space.add_line((0, gap), corners[3])
    space.add_arc((20 * scale, 6 * scale), 3 * scale, 30, 200)
    # A mirrored arc is stored as seen from behind.
    space.add_arc(
        (-20 * scale, 6 * scale), 3 * scale, 150, 340, dxfattribs={"extrusion": (0, 0, -1)}
    )
    space.add_line((-5, 6), (45, 6), dxfattribs={"linetype": "CENTER"})
    space.add_linear_dim((0, -5), (0, 0), (40, 0)).render()
    document.layers.add("frame").off()
    space.add_circle((20, 6), 90, dxfattribs={"layer": "frame"})
    document.saveas(path)
    return path


@pytest.mark.parametrize(("units", "scale"), [(4, 1), (1, 1 / 25.4), (0, 1)])
def test_a_drawing_gives_the_same_strip(tmp_path, units, scale):
    shape = Outline(1, drawing=drawing(tmp_path / "a.dxf", units, scale))
    assert (shape.width, shape.length) == pytest.approx((12, 40))
    assert ("no unit" in shape.notes[0]) == (units == 0)
    specimen = shape.build(0.5)
    assert specimen.mirrors == ("x", "y")
    assert area(specimen) == pytest.approx(480 - 9 * math.pi, rel=0.003)


def test_a_faulty_drawing_is_refused_with_the_place(tmp_path):
    with pytest.raises(ModelError, match=r"open at \(0, 0.5\)"):
        Outline(1, drawing=drawing(tmp_path / "a.dxf", gap=0.5))
    with pytest.raises(ModelError, match="mm across"):
        Outline(1, drawing=drawing(tmp_path / "a.dxf", units=6))
    (tmp_path / "cut.dxf").write_bytes((tmp_path / "a.dxf").read_bytes()[:3000])
    with pytest.raises(ModelError, match="dxf cannot be read"):
        Outline(1, drawing=tmp_path / "cut.dxf")


@pytest.mark.parametrize(
    ("outline", "holes", "message"),
    [
        ([[0, 0], [12, 0], [0, 40], [12, 40]], [], r"crosses itself or a hole at \(6, 20\)"),
        (STRIP, [{"centre": [11, 20], "radius": 3}], r"crosses itself or a hole at \(12, 22.8"),
        (STRIP, [{"centre": [30, 20], "radius": 3}], r"\(33, 20\) is a separate piece"),
        ([[0, 0], [12, 0], [6, 40]], [], "needs a straight edge across each end"),
        ([*STRIP, {"to": [0, 20], "centre": [0, 30]}], [], "could go either way"),
        ([*STRIP, {"to": [0, 20], "centre": [9, 33]}], [], "from its centre"),
        ([[0, 0], [1, "a"]], [], "for a point"),
        ([[0, 0], [0, 0]], [], "encloses no area"),
    ],
)
def test_a_faulty_outline_is_refused_with_the_place(outline, holes, message):
    with pytest.raises(ModelError, match=message):
        Outline(1, outline, holes)


@pytest.mark.slow
def test_a_graded_shear_band_has_the_strain_of_a_fine_mesh_by_either_route():
    """It is the strain that starts damage, and so the fracture strain that a calibration finds."""
    steel = metal("HC", E=2e5, sigma_y=1000, H=200, Q=400, b=30, eps_f=50, hc_a=1.3, hc_c=0)

    def strain(shape, size, graded=True):
        specimen = shape.build(size, "plane_stress", even=True, graded=graded)
        found = simulate(replace(specimen, kinematics="finite"), steel, Loading(1.2))
        return found.onset[-1], len(specimen.mesh.cells)

    own, drawn = Shear(15, 1.5, 50), Outline(1.5, SLOT + list(map(turned, SLOT)))
    found = strain(own, 0.5, False), strain(own, 0.5), strain(drawn, 0.5), strain(own, 0.15, False)
    print(found)
    (plain, many), (graded, few), (outline, _), (fine, _) = found
    assert few < 1.1 * many and abs(graded - fine) < 0.5 * abs(plain - fine)
    assert outline == pytest.approx(graded, rel=0.1)
