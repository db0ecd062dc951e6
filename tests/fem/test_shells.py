"""Necking, and the deletion of elements, against closed forms and against each other."""

from dataclasses import replace

import numpy as np
import pytest
from forward import block
from hypothesis import given, settings
from hypothesis import strategies as st

from fractune.fem import FlowCurve, Loading, Material
from fractune.fem.meshes.resolution import element_sizes
from fractune.fem.shapes import Dogbone, PlateWithHole, RoundBar
from fractune.fem.shells.deletion import Rule, pull
from fractune.fem.shells.forming_limit import GROOVE, States, limit_strains
from fractune.fem.shells.meshes import in_shells, in_solids, notched
from fractune.fem.shells.strip import Strip, strains_over

BREAKING = {"eps_f": 1.2, "hc_a": 1.5, "hc_c": 0.03, "zeta": 200, "l_f": 0.5}


def power_law(n=0.2, **others):
    values = {"E": 200e3, "nu": 0.3, "sigma_y": 600 * 1e-4**n, "eps_0": 1e-4, "n": n}
    return Material.from_parameters("HC", values | BREAKING | others)


def majors(m, ratios, groove=GROOVE, angle=0, **options):
    states = States.of(m.yield_surface, angle)
    own = states.at(states.triaxiality_of(np.array(ratios)))
    return limit_strains(states, own.triaxiality, [m], [groove], **options)[0] * own.major


@pytest.mark.parametrize("n", [0.08, 0.25])
@pytest.mark.parametrize("others", [{}, {"r_0": 1.6, "r_90": 2.0}, {"yield_exponent": 8}])
def test_the_limit_meets_hills_as_the_groove_vanishes(n, others):
    ratios, m = np.array([-0.5, -0.25, 0]), power_law(n, **others)
    errors = [majors(m, ratios, groove) * (1 + ratios) / n - 1 for groove in (1e-2, 1e-4, 1e-7)]
    assert (np.diff(errors, axis=0) > 0).all() and np.abs(errors[-1]).max() < 0.01


def test_a_groove_lowers_the_limit_in_plane_strain_as_hutchinson_and_neale_found():
    (found,) = majors(power_law(0.2), [0], 0.01) / 0.2
    assert found**0.2 * np.exp(0.2 * (1 - found)) == pytest.approx(0.99, abs=2e-4)


def test_a_higher_exponent_lowers_the_stretching_side_and_viscosity_raises_all():
    plain, ratios = majors(power_law(), [0, 1]), [0, 1]
    assert majors(power_law(yield_exponent=8), ratios)[1] < 0.7 * plain[1]
    assert (majors(power_law(rate_C=0.01, rate_0=1e-6), ratios) > 1.03 * plain).all()


def test_a_yield_plateau_is_no_neck():
    strain = np.append([0, 0.02], np.linspace(0.025, 0.6, 40))
    curve = FlowCurve(strain, 600 * np.maximum(strain, 0.02) ** 0.2)
    m = Material.from_parameters("M2", {"E": 2e5, "nu": 0.3}, damage=False, flow_curve=curve)
    assert majors(m, [-0.5, 0]) == pytest.approx(majors(power_law(), [-0.5, 0]), rel=0.02)


def test_a_sheet_that_cracks_first_does_so_at_its_fracture_strain():
    fracture = np.full((1, 801), 0.1)
    assert majors(power_law(0.3), [-0.5, 1], 1e-7, fracture=fracture) == pytest.approx(
        [0.1, 0.05], rel=0.01
    )


@pytest.mark.parametrize("ratio", [-0.5, 0.0, 0.25])
def test_a_strip_of_solids_necks_where_the_two_zones_do(ratio):
    m = power_law()
    (major,) = majors(m, [ratio])
    near, far = strains_over(Strip(1.0, 0.25, ratio, major).solve(m), np.array([0.5, 2, 20, 40]))
    # Stress through the thickness steadies a solid's neck. In very small steps it comes 6% later in
    # plane strain, and 18% later at a ratio of 0.25.
    later = far[-1] / (major * np.sqrt(4 / 3 * (1 + ratio + ratio**2)))
    assert later == pytest.approx(1.15, abs=0.05) if ratio > 0 else abs(later - 1) < 0.12
    added = near[-1] - far[-1]
    # Once an element holds the whole neck, that adds a fixed length to it.
    assert added[0] > added[1] > added[2] and added[2] == pytest.approx(2 * added[3], rel=0.03)


@pytest.mark.parametrize("fade", [None, np.full((1, 1), 0.2)])
def test_one_element_fades_and_is_deleted_by_the_rule(fade):
    m, specimen = power_law(0.4), block("plane_stress", kinematics="finite")
    rule = Rule(lambda eta, _: (0.3 * eta, 0.9 * eta), 3.0, fade)
    found = pull(specimen, m, Loading(0.6), rule)
    alpha = np.log1p(found.displacement)
    alpha -= m.yield_stress(alpha) / m.E
    left = 1 - np.clip((alpha - 0.1) / 0.2, 0, 1) ** 3
    expected = left * m.yield_stress(np.maximum(alpha, 0)) / (1 + found.displacement)
    assert found.force[5:] == pytest.approx(expected[5:], abs=0.08 * expected.max())
    assert alpha[-1] == pytest.approx(0.1 + 0.2 * 0.55 ** (1 / 3), rel=0.04)
    sudden = pull(specimen, m, Loading(0.6), replace(rule, exponent=500.0))
    assert np.log1p(sudden.displacement[-1]) == pytest.approx(0.302, rel=0.01)


@settings(max_examples=20)
@given(st.floats(0.4, 3), st.floats(3, 20), st.booleans())
def test_a_mesh_has_the_size_that_was_asked_for_where_it_is_narrowest(size, radius, holed):
    notched = Dogbone(24, 1, 60, notch_radius=radius, notch_depth=3)
    found = in_shells(PlateWithHole(2 * radius + 18, 90, radius) if holed else notched, size)
    points, cells = found.mesh.points, found.mesh.cells
    first_row = (points[cells, 1] == 0).any(axis=1)
    assert np.median(element_sizes(found.mesh)[first_row]) == pytest.approx(size, rel=0.35)
    whole = 18 if not holed and "x" not in found.mirrors else 9
    assert np.ptp(points[points[:, 1] == 0, 0]) == pytest.approx(whole)


@pytest.mark.parametrize(("size", "across"), [(1, 6), (2, 3), (3, 2)])
def test_the_elements_that_crack_are_squares(size, across):
    found = in_shells(Dogbone(12, 1, 36, notch_radius=6, notch_depth=3), size, symmetry=False)
    corners = found.mesh.points[found.mesh.cells]
    first_row = corners[corners[..., 1].min(axis=1) == 0]
    assert len(first_row) == across
    assert 2 * first_row[..., 1].mean() == pytest.approx(size, rel=0.03)


@pytest.mark.parametrize("graded", [False, True])
@pytest.mark.parametrize("size", [0.01, 5])
def test_a_sheet_in_solids_can_neck_whatever_the_calibrations_elements(size, graded):
    points = in_solids(notched(1.5, 8), size, graded).mesh.points
    assert np.unique(points[points[:, 1] == 0, 2]) == pytest.approx([0, 0.375, 0.75])


def test_elements_that_do_not_fit_give_no_mesh():
    assert in_shells(Dogbone(12, 1, 36, notch_radius=2, notch_depth=3), 3) is None
    assert in_shells(PlateWithHole(12.5, 36, 3), 3) is None
    assert in_shells(RoundBar(6, 20), 1) is None
