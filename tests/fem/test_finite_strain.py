"""Finite strain against closed forms, and the necking bar."""

from dataclasses import replace

import numpy as np
import pytest
from forward import ANALYSES, TIGHT, block, metal, waisted
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation

from fractune.fem import Constraint, Controls, Loading, Material, Stop, simulate
from fractune.fem.shapes import RoundBar
from fractune.fem.solver.driver import Simulation


@pytest.mark.parametrize("analysis", ["plane_strain", "plane_stress", "3d"])
def test_a_rotation_only_turns_the_stress(analysis):
    specimen = waisted(analysis, n=2, kinematics="finite")
    body = Simulation(specimen, metal(E_a=1e4, phi=20), Loading(1), Controls()).solver().equilibrium
    points, n = specimen.mesh.points, specimen.mesh.dimension
    R = Rotation.from_rotvec([0.4 * (n == 3), -0.7 * (n == 3), 2.0]).as_matrix()

    def stress(F):
        x = body.padded(points @ F[:n, :n].T - points)
        xx, yy, zz, xy, yz, xz = body.stress(x, body.blank_state(), body.g_e, body.g_p)[0]
        return np.array([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]])

    assert stress(R) == pytest.approx(0, abs=1e-8)
    F = np.array([[1.1, 0.3, 0], [0, 0.92, 0], [0, 0, 1]])
    assert stress(R @ F) == pytest.approx(R @ stress(F) @ R.T, abs=1e-6)


@pytest.mark.parametrize("analysis", ANALYSES[1:])
@pytest.mark.parametrize("model", ["M1", "M2", "M3"])
def test_a_uniform_bar_to_a_stretch_of_two(model, analysis):
    """Kirchhoff's stress follows the hardening law in logarithmic strain."""
    m = metal(model, damage=False, H=900, Q=90, b=30)
    found = simulate(block(analysis, kinematics="finite"), m, Loading(1.0, step=0.05), TIGHT)
    stretch = 1 + found.level[1:]

    def kirchhoff(strain):
        def excess(tau):
            alpha = strain - tau / m.E
            return m.sigma_y + m.H * alpha - m.Q * np.expm1(-m.b * alpha) - tau

        return brentq(excess, 0, min(m.E * strain, 1e4))

    tau = np.array([kirchhoff(strain) for strain in np.log(stretch)])
    area = np.pi if analysis == "axisymmetric" else 1
    assert found.force[1:] == pytest.approx(area * tau / stretch, rel=1e-7)
    true_stress = tau[-1] / np.exp(tau[-1] / (3 * m.K))
    assert found.frames[0].stress[0, 1] == pytest.approx(true_stress, rel=1e-7)


def test_the_peak_is_at_consideres_strain():
    """For Swift's law that is n - eps_0. The metal is stiff, so that elastic strain is nothing."""
    values = {"E": 1e7, "nu": 0.3, "sigma_y": 300, "eps_0": 0.02, "n": 0.2}
    m = Material.from_parameters("M2", values, damage=False)
    specimen = replace(RoundBar(2, 40, taper=1e-5).build(1), kinematics="finite")
    found = simulate(specimen, m, Loading(10, step=0.05, stop=Stop(0.99)))
    assert np.log1p(found.strain[found.force.argmax()]) == pytest.approx(0.18, abs=0.002)
    assert found.stress.max() == pytest.approx(300 * 10**0.2 * np.exp(-0.18), rel=1e-3)


@pytest.mark.parametrize("analysis", ANALYSES)
@pytest.mark.parametrize("model", ["M1", "M2", "M3"])
def test_small_loads_give_the_small_strain_answer(model, analysis):
    """The metal yields and breaks at a thousandth of the usual strain."""
    tiny = {"M1": {"G_c": 1e-5, "alpha_crit": 1e-4}, "M2": {"psi_c": 5e-6}, "M3": {"w_0": 1e-5}}
    m = metal(model, sigma_y=0.33, **tiny[model], **({"zeta": 0.1} if model != "M1" else {}))
    small, finite = (
        simulate(
            waisted(analysis, n=2, kinematics=k), m, Loading(8e-5, step=1e-5), Controls(frames=1)
        )
        for k in ("small", "finite")
    )
    assert small.frames[0].d.max() > 0.01
    assert finite.force == pytest.approx(small.force, rel=2e-3)


def simo(analysis, size):
    """The bar of Simo (1988), whose middle is 1.8% thinner than its ends, pulled by 12 mm."""
    values = {"K": 164206, "mu": 80193.8, "sigma_y": 450, "Q": 265, "b": 16.93, "H": 129.24}
    shape = RoundBar(2 * 0.982 * 6.413, 53.334, taper=1 / 0.982 - 1)
    specimen = replace(shape.build(size, analysis), kinematics="finite")
    material = Material.from_parameters("M2", values, damage=False)
    found = simulate(specimen, material, Loading(12), Controls(frames=1))
    assert found.status == "finished"
    points = specimen.mesh.points
    neck = (points + found.frames[0].u)[points[:, 1] == 0, 0].max()
    return found.force.max(), found.force[-1], neck


def test_the_necking_bar_converges():
    coarse, medium, fine = (np.array(simo("axisymmetric", size)) for size in (1.6, 0.8, 0.4))
    assert (np.abs(fine - medium)[1:] < np.abs(medium - coarse)[1:] / 1.5).all()
    assert medium == pytest.approx(fine, rel=0.03)


@pytest.mark.slow
def test_the_necking_bar_in_3d_is_the_axisymmetric_one():
    solid, ring = simo("3d", 0.8), simo("axisymmetric", 0.8)
    assert solid == pytest.approx(ring, rel=0.03)


@pytest.mark.parametrize("analysis", ANALYSES[1:])
def test_the_state_where_a_uniform_bar_cracks(analysis):
    """Half the stiffness is gone where the work is √2 psi_c, and plastic flow keeps the volume."""
    m = metal("M2", E=1e7, H=900, psi_c=150, l_f=30)
    found = simulate(block(analysis, kinematics="finite"), m, Loading(0.8, step=0.004))
    alpha = brentq(lambda a: 330 * a + 450 * a**2 - 150 * 2**0.5, 0, 1)
    start = found.crack_start
    assert start.alpha == pytest.approx(alpha, abs=0.004)
    assert start.triaxiality == pytest.approx(1 / 3, abs=1e-3)
    assert start.reduction_of_area == pytest.approx(-100 * np.expm1(-start.alpha), abs=0.01)


def test_a_necking_bar_breaks_from_its_centre():
    specimen = replace(RoundBar(5, 30, 25).build(0.5), kinematics="finite")
    m = metal("M2", E=2e5, sigma_y=1100, H=500, Q=80, b=40, psi_c=800, zeta=3, l_f=1)
    found = simulate(specimen, m, Loading(6, stop=Stop()))
    assert found.status == "broken"
    assert np.hypot(*found.crack_start.position) < 0.6
    assert found.crack_start.triaxiality > 0.5


@pytest.mark.parametrize("analysis", ["plane_strain", "plane_stress", "3d"])
@pytest.mark.parametrize("model", ["M2", "M3"])
def test_simple_shear_does_not_soften(model, analysis):
    held = [
        Constraint(end, axis)
        for end in ("BOTTOM", "TOP")
        for axis in "yz"[: 1 + (analysis == "3d")]
    ]
    grips = (*held, Constraint("BOTTOM", "x"), Constraint("TOP", "x", 1))
    specimen = replace(block(analysis, kinematics="finite"), grips=grips)
    m = metal(model, damage=False, H=0)
    found = simulate(specimen, m, Loading(3.0), Controls(frames=1))
    assert found.status == "finished"
    assert found.force[found.level > 0.05] == pytest.approx(m.sigma_y / 3**0.5, rel=0.005)
    assert found.frames[0].alpha[0] == pytest.approx(3**0.5, rel=0.01)


@pytest.mark.parametrize("analysis", ["plane_strain", "3d"])
def test_a_rotation_after_plastic_flow_changes_nothing(analysis):
    specimen = waisted(analysis, n=2, kinematics="finite")
    body = Simulation(specimen, metal(), Loading(1), Controls()).solver().equilibrium
    points, n = specimen.mesh.points, specimen.mesh.dimension
    R = Rotation.from_rotvec([0.4 * (n == 3), -0.7 * (n == 3), 2.0]).as_matrix()
    F = np.array([[1.25, 0.9, 0], [0, 0.8, 0], [0, 0, 1]])
    states = [body.blank_state()]
    for each in (F, R @ F):
        x = body.padded(points @ each[:n, :n].T - points)
        body.begin(x, states[-1], 0)
        assert body.evaluate(x, tangent=False)
        states.append(body.converged())
    assert states[1].alpha.min() > 0.5
    assert states[2].alpha == pytest.approx(states[1].alpha, abs=1e-12)
    assert states[2].psi_plus == pytest.approx(states[1].psi_plus, rel=1e-9)
