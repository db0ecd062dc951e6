import math

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from fractune.fem.errors import ModelError
from fractune.fem.meshes.cells import volumes
from fractune.fem.meshes.checks import check_mesh
from fractune.fem.shapes import Dogbone, Holed, Notched, PlateWithHole, RoundBar, Sandia


def whole_volume(specimen):
    mesh = specimen.mesh
    sizes = volumes(mesh.points, mesh.cells)
    if specimen.analysis == "axisymmetric":
        sizes = sizes * 2 * math.pi * mesh.points[mesh.cells, 0].mean(axis=1)
    elif mesh.dimension == 2:
        sizes = sizes * specimen.thickness
    return sizes.sum() * 2 ** len(specimen.mirrors)


def i_shape(grip_length):
    """The area of the paper's I-specimen: grips, the strip between them, and four fillets."""
    radius, step = 3.625, 3.6
    rise = math.sqrt(radius**2 - (radius - step) ** 2)
    fillet = radius * rise - (radius - step) * rise / 2 - radius**2 * math.asin(rise / radius) / 2
    return 2 * 22 * grip_length + 14.8 * (110 - 2 * grip_length) + 4 * fillet


GROOVE = math.pi * 2**2 / 2 * 2 * math.pi * (5 - 4 * 2 / (3 * math.pi))  # Pappus
SANDIA = 58 * 80 - 22 * 6.5 - math.pi * (3.25**2 / 2 + 3**2 + 2 * 1.75**2)
VOLUMES = [
    (RoundBar(5, 30, 25, taper=0), math.pi * 2.5**2 * 30),
    (RoundBar(10, 30, notch_radius=2), math.pi * 25 * 30 - GROOVE),
    (Dogbone(12, 3, 50, 40, taper=0.1), 12 * 1.05 * 3 * 50),
    (Dogbone(12, 3, 50, notch_radius=2), 3 * (12 * 50 - math.pi * 4)),
    (
        Dogbone(12, 2, 40, taper=0, grip_width=20, grip_length=10, fillet_radius=4),
        2 * (12 * 40 + 2 * 20 * 14 - math.pi * 16),
    ),
    (PlateWithHole(20, 40, 3, 2, gauge_length=25), 2 * (800 - math.pi * 9)),
    (Notched(), i_shape(25) - math.pi * 2.5**2),
    (Holed(), i_shape(28.6) - math.pi * 2.5**2),
    (Sandia(), 2 * SANDIA),
]


@pytest.mark.parametrize(("shape", "volume"), VOLUMES, ids=lambda v: type(v).__name__)
def test_every_analysis_and_symmetry_meshes_the_same_body(shape, volume):
    for analysis in shape.analyses:
        for symmetry in (True, False):
            specimen = shape.build(0.8, analysis, symmetry)
            check_mesh(specimen.mesh)
            assert whole_volume(specimen) == pytest.approx(volume, rel=2e-3)
            assert specimen.area == shape.area
            for grip in specimen.grips:
                assert len(specimen.mesh.nodes(grip.nodes))


@pytest.mark.parametrize("shape", [shape for shape, _ in VOLUMES], ids=lambda v: type(v).__name__)
def test_elements_in_the_crack_zone_have_the_size_asked_for(shape):
    specimen = shape.build(0.5, shape.analyses[shape.analyses[0] == "3d"])
    mesh = specimen.mesh
    sizes = np.sqrt(volumes(mesh.points, mesh.cells[mesh.elements(specimen.crack_zone)]))
    assert np.median(sizes) <= 0.51
    assert sizes.max() <= 1.5 * 0.5


@given(
    diameter=st.floats(1, 20),
    slenderness=st.floats(1.5, 10),
    radius=st.floats(0.02, 2),
    depth=st.floats(0.02, 0.4),
    size=st.floats(0.03, 0.5),
)
def test_any_grooved_bar_is_meshed_soundly(diameter, slenderness, radius, depth, size):
    assume(2 * min(radius, math.sqrt(2 * radius * depth)) < 0.85 * slenderness)
    notch = {"notch_radius": radius * diameter, "notch_depth": depth * diameter}
    mesh = RoundBar(diameter, slenderness * diameter, **notch).build(size * diameter).mesh
    check_mesh(mesh)
    neck = mesh.points[mesh.points[:, 1] == 0, 0].max()
    assert neck == pytest.approx(diameter * (0.5 - depth))


@given(step=st.floats(0.05, 2), fillet=st.floats(0.05, 5), grip=st.floats(0.2, 4))
def test_any_shoulder_is_meshed_soundly(step, fillet, grip):
    shoulder = {"grip_width": 10 + 20 * step, "grip_length": 10 * grip}
    mesh = Dogbone(10, 1, 40, **shoulder, fillet_radius=10 * fillet).build(1.0).mesh
    check_mesh(mesh)
    assert mesh.points[:, 0].max() == pytest.approx(5 + 10 * step)


def test_a_round_bar_is_small_and_its_middle_rows_can_stretch():
    specimen = RoundBar(5.003, 30, 25).build(0.5)
    heights = np.unique(specimen.mesh.points[:, 1])
    assert len(specimen.mesh.cells) <= 100
    assert 2.5 * heights[1] <= 0.5
    assert np.isclose(heights, 12.5).any()
    assert specimen.extensometer.end == (0, 12.5)
    assert specimen.extensometer.scale == 2


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: RoundBar(-5, 30), "diameter must be a number above 0"),
        (lambda: RoundBar(5, 20, 25), "gauge_length"),
        (lambda: RoundBar(5, 30, notch_radius=3), "cuts through"),
        (lambda: RoundBar(5, 30).build(0.5, "plane_strain"), "axisymmetric, 3d"),
        (lambda: RoundBar(5, 30).build(1e-5), "over the limit"),
        (lambda: Notched().build(1e-4), "over the limit"),
        (lambda: Dogbone(12, 3, 50, grip_width=20), "all three"),
        (lambda: PlateWithHole(10, 30, 5), "does not fit"),
    ],
)
def test_impossible_shapes_are_refused_by_name(make, words):
    with pytest.raises(ModelError, match=words):
        make()


def sized(rng):
    """One of each shape, with ordinary proportions."""
    pick = rng.uniform
    width = round(pick(6, 30), 1)
    length = round(width * pick(1.5, 6))
    gauge = rng.choice([None, round(length * pick(0.6, 1))])
    radius = round(width * pick(0.05, 0.3), 1)
    notch = rng.choice([{}, {"notch_radius": width * pick(0.1, 1), "notch_depth": radius / 2}])
    strip = {"width": width, "grip_width": width * pick(1.2, 2), "grip_length": width * pick(1, 2)}
    strip |= {"fillet_radius": width * pick(0.15, 0.8), "length": width * pick(8.5, 11)}
    return width, [
        PlateWithHole(width, length, radius, width / 8, gauge),
        RoundBar(width, length, gauge, **notch),
        Dogbone(width, width / 8, length, gauge, **notch),
        Notched(**strip, notch_radius=radius, notch_offset=width * pick(0, 1.2)),
        Holed(**strip, hole_radius=radius),
    ]


def assert_sound(mesh):
    """Every corner of every element is convex, by a margin."""
    corners = mesh.points[mesh.cells]
    ahead, behind = (np.roll(corners, step, axis=1) - corners for step in (-1, 1))
    areas = ahead[..., 0] * behind[..., 1] - ahead[..., 1] * behind[..., 0]
    assert (areas.min(axis=1) > 0.1 * areas.mean(axis=1)).all()


@settings(max_examples=12)
@given(seed=st.integers(0, 10**6))
def test_every_shape_of_ordinary_size_is_meshed_soundly(seed):
    rng = np.random.default_rng(seed)
    width, shapes = sized(rng)
    for shape in shapes:
        assert_sound(shape.build(width / rng.uniform(8, 25), even=rng.random() < 0.3).mesh)
    assert_sound(Sandia().build(rng.uniform(0.6, 2), "plane_stress").mesh)


@pytest.mark.parametrize("gauge", [30, 33.9])
def test_a_gauge_may_end_near_the_end_of_a_holed_plate(gauge):
    specimen = PlateWithHole(12.5, 34, 3, 1, gauge).build(0.9)
    assert_sound(specimen.mesh)
    assert whole_volume(specimen) == pytest.approx(12.5 * 34 - 9 * math.pi, rel=2e-3)
