"""What must hold of any solve, and pairs of solves that must agree."""

import sys
from dataclasses import replace

import numpy as np
import pytest
from forward import CLAMPED, TIGHT, block, centres, metal, waisted, with_sets
from hypothesis import given, settings
from hypothesis import strategies as st

from fractune.fem import (
    Constraint,
    Controls,
    Loading,
    Material,
    Pressure,
    RandomField,
    Region,
    Specimen,
    Stop,
    simulate,
)
from fractune.fem.meshes import extrude, grid
from fractune.fem.meshes.refinement import refined
from fractune.fem.parameters import PARAMETERS
from fractune.fem.shapes import Dogbone, Holed, Notched, RoundBar
from fractune.surrogates import Curve

MODELS = ["M1", "M2", "M3"]
# How far the waisted block is pulled for some damage, short of a jump.
DAMAGED = {"M1": 0.06, "M2": 0.16, "M3": 0.2}
EXACT = replace(TIGHT, force_tolerance=1e-8, damage_tolerance=1e-7)


def scaled(material, power, c):
    given = {name: getattr(material, name) for name in PARAMETERS if name not in ("E", "nu")}
    return replace(
        material, **{n: v * c ** getattr(PARAMETERS[n], power) for n, v in given.items()}
    )


@pytest.mark.parametrize("model", MODELS)
@settings(max_examples=3)
@given(c=st.floats(0.3, 3))
def test_similarity_laws(model, c):
    """With adaptive steps, so the step control must scale too."""
    material = metal(model, Q=60, b=20, E_a=2e4, chi_a=2, phi=60)
    end = DAMAGED[model]
    base = simulate(waisted(), material, Loading(end), EXACT)
    assert base.frames[0].d.max() > 0.03
    first = simulate(waisted(), scaled(material, "stress_power", c), Loading(end), EXACT)
    assert first.force == pytest.approx(c * base.force, rel=1e-4)
    second = simulate(waisted(), scaled(material, "strain_power", c), Loading(end * c), EXACT)
    assert second.force == pytest.approx(c * base.force, rel=1e-4)
    assert second.displacement == pytest.approx(c * base.displacement, rel=1e-4)


def test_displacements_converge_at_second_order():
    """Lamé's thick cylinder under pressure."""
    m = Material.from_parameters("AT2", {"E": 2e5, "nu": 0.3}, damage=False)
    held, errors = (Constraint("BOTTOM", "y"), Constraint("TOP", "y")), []
    for n in (4, 8, 16):
        r = np.linspace(1, 2, n + 1)
        specimen = Specimen(grid(r, np.array([0, 0.1])), "axisymmetric", grips=held)
        found = simulate(specimen, m, Loading(factor=1, loads=(Pressure("LEFT", 1),)), TIGHT)
        exact = (1 + m.nu) / (3 * m.E) * ((1 - 2 * m.nu) * r + 4 / r)
        errors.append(np.abs(found.frames[0].u[: n + 1, 0] - exact).max())
    assert np.log2(np.divide(errors[:-1], errors[1:])) == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize(("model", "chi_a"), [("M2", 0), ("M1", 0), ("M2", 3)])
def test_damage_beside_a_precrack_converges_at_second_order(model, chi_a):
    material, errors = metal(model, l_f=1, chi_a=chi_a, phi=90), []
    length = np.sqrt((2 if model == "M2" else 1) * (1 + chi_a))
    for n in (10, 20, 40):
        specimen = block("plane_strain", (1, n), (1, 5))
        found = simulate(specimen, material, Loading(1e-7, precrack="BOTTOM"), TIGHT)
        exact = np.cosh((5 - specimen.mesh.points[:, 1]) / length) / np.cosh(5 / length)
        errors.append(np.abs(found.frames[0].d - exact).max())
    assert np.log2(np.divide(errors[:-1], errors[1:])) == pytest.approx(2, abs=0.1)


def test_m3_without_its_length_scale_is_m2():
    def gap(specimen):
        materials = metal("M2", H=1000, zeta=0.1), metal("M3", H=1000, zeta=0.1, l_p=0)
        a, b = (simulate(specimen, m, Loading(0.3, step=0.01), EXACT) for m in materials)
        assert a.frames[0].d.max() > 0.05
        return np.abs(a.force - b.force).max() / a.force.max()

    assert gap(block("plane_strain")) < 1e-6
    coarse, medium, fine = (gap(waisted(n=n)) for n in (2, 4, 8))
    assert fine < medium / 1.5 < coarse / 1.5**2


@pytest.mark.parametrize("kinematics", ["small", "finite"])
@pytest.mark.parametrize("model", MODELS)
def test_one_layer_in_3d_is_plane_strain(model, kinematics):
    flat = waisted(kinematics=kinematics, thickness=0.7)
    held = Constraint("BACK", "z"), Constraint("FRONT", "z")
    mesh = extrude(flat.mesh, np.array([0, 0.7]))
    solid = Specimen(mesh, "3d", grips=flat.grips + held, kinematics=kinematics)
    material = metal(model, E_a=1e4, chi_a=2, phi=30)
    a, b = (simulate(s, material, Loading(DAMAGED[model], step=0.01), EXACT) for s in (flat, solid))
    assert a.frames[0].d.max() > 0.03
    assert b.force == pytest.approx(a.force, rel=1e-4, abs=1e-4 * a.force.max())


def test_work_done_is_stored_or_dissipated():
    m, specimen = metal("M2", damage=False, Q=60, b=20), waisted(n=16)
    found = simulate(specimen, m, Loading(0.15), Controls(frames=1, curve_tolerance=2e-5))
    x, y = specimen.mesh.points[specimen.mesh.cells].T
    volume = (x * np.roll(y, -1, axis=0) - y * np.roll(x, -1, axis=0)).sum(axis=0) / 2
    alpha, stress = found.frames[0].alpha, found.frames[0].stress
    mean = stress[:, :3].mean(axis=1)
    shear = ((stress[:, :3] - mean[:, None]) ** 2).sum(axis=1) + 2 * (stress[:, 3:] ** 2).sum(
        axis=1
    )
    elastic = mean**2 / (2 * m.K) + shear / (4 * m.mu)
    plastic = (m.sigma_y + m.Q) * alpha + m.H * alpha**2 / 2 + m.Q / m.b * np.expm1(-m.b * alpha)
    work = np.trapezoid(found.force, found.displacement)
    assert work == pytest.approx(volume @ (elastic + plastic), rel=2e-3)


@pytest.mark.parametrize("model", MODELS)
@settings(max_examples=4)
@given(path=st.lists(st.floats(-0.05, 0.2), min_size=1, max_size=3))
def test_damage_and_plastic_strain_never_fall(model, path):
    found = simulate(waisted(), metal(model), Loading([0.1, *path]), Controls(frames=10_000))
    assert found.status == "finished"
    assert found.displacement[-1] == pytest.approx(path[-1], abs=1e-12)
    d, alpha = (np.array([getattr(f, name) for f in found.frames]) for name in ("d", "alpha"))
    assert np.diff(d, axis=0).min() >= 0
    assert np.diff(alpha, axis=0).min() >= 0
    assert 0 < d.max() <= 1


def test_unloading_is_elastic_and_is_no_break():
    m = metal("M2")
    loading = Loading([0.08, 0.0755, 0.08], stop=Stop(0.5))
    found = simulate(block("plane_stress"), m, loading, TIGHT)
    assert found.status == "finished"
    turn, low = found.level.argmax(), np.flatnonzero(np.isclose(found.level, 0.0755))[-1]
    slope = (found.force[turn] - found.force[low]) / 0.0045
    assert slope == pytest.approx((1 - found.frames[0].d[0]) ** 2 * m.E, rel=1e-5)
    assert found.force[-1] == pytest.approx(found.force[turn], rel=1e-5)


@pytest.mark.parametrize("model", MODELS)
def test_a_precrack_carries_no_tension_and_does_not_heal(model):
    specimen = block("plane_strain", (2, 8), (1, 4))
    cut = np.abs(centres(specimen.mesh)[:, 1] - 2.25) < 0.1
    specimen = replace(specimen, mesh=with_sets(specimen.mesh, elements={"CUT": cut}))
    found = simulate(specimen, metal(model), Loading([0.002, 0, 0.002], precrack="CUT"), EXACT)
    assert found.ok
    assert found.force.max() < 1e-5 * simulate(specimen, metal(model), Loading(0.002)).force[-1]
    assert (found.frames[0].d[specimen.mesh.cells[cut]] == 1).all()


@pytest.mark.parametrize("model", MODELS)
def test_an_elastic_region_is_a_spring_in_series(model):
    specimen = block("plane_stress", (1, 2), (1, 2))
    mesh = with_sets(specimen.mesh, elements={"PIN": centres(specimen.mesh)[:, 1] > 1})
    specimen = replace(specimen, mesh=mesh, regions={"PIN": Region(10, elastic=True)})
    held = Constraint("RIGHT", "x")
    specimen = replace(specimen, grips=(*specimen.grips, held))
    m = metal(model, nu=0)
    found = simulate(specimen, m, Loading(0.03), EXACT)
    frame = found.frames[0]
    assert frame.u[-1, 1] - frame.u[2, 1] == pytest.approx(found.force[-1] / (10 * m.E), rel=1e-5)
    assert frame.alpha[1] == 0 < frame.alpha[0]
    assert frame.d[-1] == 0


def test_a_random_field_gives_springs_in_series():
    field = RandomField(["E"], spread=0.8, seed=4)
    specimen = block("plane_stress", (1, 20), (1, 20), variation=field)
    found = simulate(specimen, metal(nu=0), Loading(0.01), TIGHT)
    compliance = (1 / (70e3 * field.factors(specimen.mesh)["E"])).sum()
    assert found.force[-1] == pytest.approx(0.01 / compliance)


def test_a_region_has_its_own_parameters():
    specimen = block("plane_stress", (2, 1), (2, 1))
    mesh = with_sets(specimen.mesh, elements={"WELD": np.array([True, False])})
    specimen = replace(specimen, mesh=mesh, regions={"WELD": Region(parameters={"sigma_y": 200})})
    found = simulate(specimen, metal(damage=False, H=0), Loading(0.05))
    assert found.force[-1] == pytest.approx(200 + 330, rel=1e-4)


@pytest.mark.parametrize("analysis", ["axisymmetric", "plane_stress", "3d"])
def test_symmetry_changes_nothing(analysis):
    notch = {"gauge_length": 3, "notch_radius": 1, "notch_depth": 0.3}
    shape = RoundBar(2, 4, **notch) if analysis == "axisymmetric" else Dogbone(2, 0.3, 4, **notch)
    part, whole = (
        simulate(shape.build(1, analysis, symmetry), metal(), Loading(0.1, step=0.002))
        for symmetry in (True, False)
    )
    assert 0.1 <= part.displacement[-1] < 0.1002
    assert np.interp(part.displacement, whole.displacement, whole.force) == pytest.approx(
        part.force, abs=1e-3 * part.force.max()
    )


def test_the_extensometer_reads_its_own_length():
    specimen = RoundBar(5, 30, gauge_length=23, taper=0).build(0.5)
    found = simulate(specimen, metal(), Loading(0.5))
    assert found.displacement == pytest.approx(found.level * 23 / 30, rel=1e-3)
    assert found.stress[1] / found.strain[1] == pytest.approx(70e3, rel=1e-4)


def test_loads_are_applied_first_and_held():
    loading = Loading(0.001, loads=(Pressure("RIGHT", 40),))
    found = simulate(block("plane_stress"), metal(), loading, TIGHT)
    assert found.force[-1] == pytest.approx(70e3 * 0.001 - 0.3 * 40)


@pytest.mark.parametrize("model", MODELS)
def test_acceleration_reaches_the_same_crack(model):
    specimen = replace(waisted(n=6), grips=CLAMPED)
    loading, material = Loading(1.0, stop=Stop(0.5)), metal(model, l_f=0.6)
    fast, plain = (
        simulate(specimen, material, loading, Controls(frames=1, accelerate=on))
        for on in (True, False)
    )
    assert fast.effort.factorisations < plain.effort.factorisations
    assert Curve(fast.displacement, fast.force).displacement_at(0.7) == pytest.approx(
        Curve(plain.displacement, plain.force).displacement_at(0.7), rel=0.005
    )
    assert np.corrcoef(fast.frames[0].d, plain.frames[0].d)[0, 1] > 0.97


def test_scipy_stands_in_for_cholmod(monkeypatch):
    inputs = waisted(kinematics="finite"), metal("M3"), Loading(0.3, step=0.02), EXACT
    expected = simulate(*inputs).force
    monkeypatch.setitem(sys.modules, "cvxopt.cholmod", None)
    assert simulate(*inputs).force == pytest.approx(expected, rel=1e-4)


def test_frames_and_the_end_of_the_path_do_not_change_the_steps():
    short = simulate(waisted(), metal(), Loading(0.2))
    long = simulate(waisted(), metal(), Loading(0.4), Controls(frames=5))
    assert list(long.force[: len(short.force) - 2]) == list(short.force[:-2])


def test_a_refined_mesh_is_the_finer_grid():
    for analysis in ("plane_strain", "3d"):
        coarse, fine = block(analysis, (1, 2, 1)), block(analysis, (3, 6, 3))
        clamp = (*fine.grips, Constraint("BOTTOM", "x"))
        coarse = replace(coarse, mesh=refined(coarse.mesh, 3))
        a, b = (
            simulate(s, metal(), Loading(0.02, constraints=clamp), EXACT) for s in (coarse, fine)
        )
        assert a.force[-1] == pytest.approx(b.force[-1], rel=1e-5)


@pytest.mark.slow
def test_the_damage_band_turns_with_the_fibres():
    """The paper's second example, with its parameters for M2."""
    specimen, angles = Holed().build(0.6, "plane_strain", symmetry=False), []
    values = {"mu": 26100, "K": 92100, "sigma_y": 354, "H": 245, "psi_c": 25.25, "zeta": 1.01}
    for phi in (30, 45, 60):
        fibres = {"l_f": 1.2, "E_a": 52, "chi_a": 52, "phi": phi}
        material = Material.from_parameters("M2", values | fibres)
        d = simulate(specimen, material, Loading(5, stop=Stop()), Controls(frames=1)).frames[0].d
        points = specimen.mesh.points
        band = points[(d > 0.8 * d.max()) & (points[:, 0] > 2.5)]
        angles.append(np.degrees(np.arctan(np.polyfit(*band.T, 1)[0])))
    print("found", np.round(angles))
    assert angles == pytest.approx([30, 45, 60], abs=8)


@pytest.mark.parametrize(("G_c", "alpha_crit"), [(1.8, 0.65), (1.3, 0.17)])
def test_m1_finishes_where_its_equation_is_singular(G_c, alpha_crit):
    """With little toughness d reaches 1 while the exponent is still under a half."""
    material, controls = metal("M1", G_c=G_c, alpha_crit=alpha_crit), Controls(max_passes=400)
    found = simulate(Notched().build(1.2), material, Loading(5, stop=Stop()), controls)
    assert found.status == "broken"


def test_m1_gets_through_a_jump_that_leaves_it_flowing():
    """Here d reaches 1 at so little plastic strain that the band is not yet weak. It cannot weaken
    but by yielding, and M1's yield stress is not degraded, so the force stays up."""
    material, controls = metal("M1", G_c=1.7, alpha_crit=0.027), Controls(frames=1, max_passes=400)
    found = simulate(Notched().build(1.2), material, Loading(0.36), controls)
    assert found.status == "finished"
    assert found.frames[0].d.max() == pytest.approx(1, abs=1e-3)
    assert 0.5 < found.force[-1] / found.force.max() < 0.95
