"""Sheets with flat elements in the neck, and fewer columns and layers away from it."""

from dataclasses import replace

import numpy as np
import pytest
from forward import TIGHT, metal
from hypothesis import given, settings
from hypothesis import strategies as st

from fractune.fem import Controls, Loading, Stop, simulate
from fractune.fem.meshes.cells import volumes
from fractune.fem.meshes.checks import check_mesh
from fractune.fem.shapes import Dogbone, PlateWithHole, RoundBar
from fractune.fem.solver.driver import Simulation

SHEETS = st.builds(
    lambda width, thickness, kind, cut: [
        Dogbone(width, thickness, 3 * width, 2.5 * width),
        Dogbone(width, thickness, 3 * width, notch_radius=cut * width, notch_depth=width / 4),
        PlateWithHole(width, 3 * width, 0.7 * cut * width, thickness, 2.5 * width),
    ][kind],
    st.floats(6, 25),
    st.floats(0.5, 3),
    st.integers(0, 2),
    st.floats(0.05, 0.5),
)


@settings(max_examples=15)
@given(SHEETS, st.floats(10, 22), st.sampled_from([True, False, "mid-plane"]))
def test_they_fill_the_shape_and_have_no_gaps(sheet, across, symmetry):
    graded, plain = (
        sheet.build(sheet.width / across, "3d", symmetry, even=True, graded=x)
        for x in (True, False)
    )
    check_mesh(graded.mesh)
    sizes = [volumes(each.mesh.points, each.mesh.cells).sum() for each in (graded, plain)]
    assert sizes[0] == pytest.approx(sizes[1], rel=2e-3)
    # The patch test: an even strain leaves no force on a node inside.
    body = Simulation(graded, metal(), Loading(1), Controls()).solver().equilibrium
    points = graded.mesh.points
    body.evaluate(
        (points * [0, 0, 1e-4]).ravel() - 1e-4 * 0.3 * (points * [1, 1, 0]).ravel(), False
    )
    forces, z = np.abs(body.u(body.gradient)).max(axis=1), points[:, 2]
    assert forces[(z > z.min()) & (z < z.max())].max(initial=0) < 1e-9 * forces.max()


def test_the_tangent_holds_in_elements_that_repeat_a_node():
    sheet = Dogbone(10, 1.4, 30).build(0.5, "3d", even=True, graded=True)
    assert (np.diff(np.sort(sheet.mesh.cells), axis=1) == 0).any()
    body = Simulation(sheet, metal(), Loading(1), Controls()).solver().equilibrium
    x = 1e-6 * np.random.default_rng(0).normal(size=body.pattern.size)
    body.evaluate(x, tangent=True)
    assert body.pattern.times(body.matrix, x) == pytest.approx(body.gradient, abs=1e-10)


def test_the_mirrors_change_nothing():
    sheet = PlateWithHole(10, 24, 2, 1.4, 20)
    found = [
        simulate(
            sheet.build(0.6, "3d", x, even=True, graded=True),
            metal(),
            Loading(0.1, step=0.05),
            TIGHT,
        )
        for x in (True, "mid-plane", False)
    ]
    assert [each.force[-1] for each in found] == pytest.approx([found[0].force[-1]] * 3, rel=1e-6)


@pytest.mark.slow
def test_a_neck_has_half_the_error_with_fewer_elements():
    """Against elements that are half as large again, in the displacement at which damage starts."""
    sheet = Dogbone(12, 1.2, 36, 30, notch_radius=6, notch_depth=3)
    steel = metal("HC", E=2e5, sigma_y=800, H=100, Q=300, b=20, eps_f=50)

    def onset(size, graded):
        specimen = replace(sheet.build(size, "3d", even=True, graded=graded), kinematics="finite")
        found = simulate(specimen, steel, Loading(1.4))
        return np.interp(0.9, found.onset, found.displacement), len(specimen.mesh.cells)

    (plain, many), (graded, few), (fine, _) = (
        onset(0.43, False),
        onset(0.43, True),
        onset(0.2, True),
    )
    print(f"plain: {many} elements, {plain / fine - 1:.1%}; graded: {few}, {graded / fine - 1:.1%}")
    assert few < 0.6 * many and 0 < graded - fine < 0.6 * (plain - fine)


def test_long_steps_do_not_pass_over_the_start_of_a_neck():
    """A taper this slight leaves the even state all but a solution, long after it is unstable."""
    bar = replace(RoundBar(6, 30, taper=1e-4).build(0.75), kinematics="finite")
    for n in np.linspace(0.1, 0.2, 6):
        steel = metal(E=2e5, sigma_y=400, H=0, eps_0=0.004, n=n, psi_c=700, zeta=50)
        found = simulate(bar, steel, Loading(20, stop=Stop()), Controls(curve_tolerance=2e-3))
        near = np.abs(found.level / found.level[found.force.argmax()] - 1.02) < 0.05
        assert found.crack_start.position[1] < 1 and near.sum() >= 2
