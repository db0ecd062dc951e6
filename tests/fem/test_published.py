"""The forward model against published solutions, and against the reference curves."""

from dataclasses import replace

import numpy as np
import pytest
from forward import TIGHT, block, reference, with_sets

from fractune.fem import (
    Constraint,
    Controls,
    Loading,
    Material,
    Pressure,
    Specimen,
    Stop,
    Traction,
    simulate,
)
from fractune.fem.meshes import grid
from fractune.fem.meshes.cells import oriented
from fractune.surrogates import Curve

FIELDS = Controls(frames=1)


def agrees(found, expected, **tolerance):
    """Prints both, so that `pytest -rP` gives the figures of the verification page."""
    print("found", np.round(found, 9), "expected", expected)
    assert found == pytest.approx(expected, **tolerance)


def plastic(**parameters):
    return Material.from_parameters("M2", parameters, damage=False)


def test_one_element():
    """HYPLAS, as quoted by cpmech/pmsim."""
    step = 0.006240377207533829
    material = plastic(E=1500, nu=0.25, sigma_y=9, H=800)
    found = simulate(block("plane_strain"), material, Loading(-5 * step, step=step), TIGHT)
    expected = [-9.98460353, -13.98625002, -17.93461000, -21.86859180, -25.79776553]
    agrees(found.force[1:], expected, abs=1e-6)
    assert found.frames[0].stress[0, 1] == pytest.approx(expected[-1], abs=1e-6)


def cylinder(analysis):
    radii = np.linspace(100, 200, 21)
    if analysis == "axisymmetric":
        held = Constraint("BOTTOM", "y"), Constraint("TOP", "y")
        return Specimen(grid(radii, np.array([0.0, 5.0])), analysis, grips=held)
    mesh = grid(radii, np.linspace(0, np.pi / 2, 25))
    r, angle = mesh.points.T
    mesh = replace(mesh, points=np.column_stack([r * np.cos(angle), r * np.sin(angle)]))
    return Specimen(mesh, analysis, mirrors=("x", "y"))


@pytest.mark.parametrize("analysis", ["plane_strain", "axisymmetric"])
def test_thick_cylinder(analysis):
    """HYPLAS."""
    specimen, material = cylinder(analysis), plastic(E=210e3, nu=0.3, sigma_y=240)

    def inflate(pressure):
        loading = Loading(factor=pressure, loads=(Pressure("LEFT", 1),))
        return simulate(specimen, material, loading, FIELDS)

    bore = [inflate(pressure).frames[0].u[0, 0] for pressure in (100, 140, 180)]
    agrees(bore, [0.0908607, 0.1394435, 0.2628598], rel=0.01)
    burst = inflate(200)
    agrees(burst.level[-1], 192.09, rel=0.01)
    assert burst.status == "failed"
    assert "all that the specimen can carry" in burst.reason


def test_strip_footing_does_not_lock():
    """Prandtl's slip-line solution."""
    fine = 50 * np.geomspace(1, 10, 9)
    near = 50 * np.linspace(0, 1, 17) ** 1.8
    xs = np.unique(np.concatenate([50 - near, 50 + near, fine[3:]]))
    mesh = grid(xs, np.unique(-np.concatenate([near, 50 * np.geomspace(1, 10, 13)[1:]])))
    x, y = mesh.points.T
    held = Constraint("LEFT", "x"), Constraint("RIGHT", "x"), Constraint("BOTTOM", "y")
    specimen = Specimen(
        with_sets(mesh, {"PUNCH": (y == 0) & (x <= 50)}),
        "plane_strain",
        grips=(*held, Constraint("PUNCH", "y", -1)),
    )
    material = plastic(E=1e7, nu=0.48, sigma_y=848.7)

    def pressure(controls):
        found = simulate(specimen, material, Loading(0.2), controls)
        return np.interp([0.15, 0.2], found.displacement, found.force) / 50 / (848.7 / np.sqrt(3))

    earlier, last = pressure(Controls())
    agrees(last, 5.14, rel=0.03)
    agrees(last, earlier, rel=0.002)
    assert pressure(Controls(mean_dilatation=False))[1] > 1.03 * 5.14


def test_elastic_plate_with_a_hole():
    """Stein (2003), as quoted by DOpElib."""
    mesh = grid(np.linspace(0, 1, 49) ** 2, np.linspace(0, np.pi / 2, 49))
    out, angle = mesh.points.T
    radius = 10 + out * (100 / np.maximum(np.cos(angle), np.sin(angle)) - 10)
    points = np.column_stack([100 - radius * np.cos(angle), radius * np.sin(angle)])
    mesh = replace(mesh, points=points, cells=oriented(points, mesh.cells))
    mesh = with_sets(mesh, {"PULLED": np.isclose(points[:, 1], 100)})
    specimen = Specimen(
        mesh, "plane_strain", grips=(Constraint("BOTTOM", "y"), Constraint("TOP", "x"))
    )
    moduli = {"mu": 80193.8, "K": 110743.8 + 2 / 3 * 80193.8}
    material = Material.from_parameters("AT2", moduli, damage=False)
    loading = Loading(factor=1, loads=(Traction("PULLED", (0, 450)),))
    found = simulate(specimen, material, loading, FIELDS)

    def at(x, y):
        return found.frames[0].u[np.hypot(*(points - (x, y)).T).argmin()]

    measured = [at(90, 0)[0], at(100, 100)[1], at(0, 100)[0]]
    agrees(measured, [0.021290, 0.20951, 0.076758], rel=0.005)
    assert found.force[-1] == pytest.approx(450 * 100)


@pytest.mark.parametrize(
    ("force", "alpha"),
    [
        (104.811963, 1.16598e-4),
        (146.159408, 6.12542e-4),
        (250.078993, 1.90521e-3),
        (875.079453, 9.69341e-3),
    ],
)
def test_gradient_plasticity_column(force, alpha):
    """The analytical solution of code_aster's case SSNV156."""
    held = Constraint("LEFT", "x"), Constraint("RIGHT", "x"), Constraint("TOP", "y")
    specimen = replace(block("plane_strain", (1, 200), (0.1, 2)), grips=held)
    parameters = {"E": 1e5, "nu": 0.3, "sigma_y": 100, "H": 11111.11, "l_p": 33.015873**0.5}
    material = Material.from_parameters("M3", parameters, damage=False)
    found = simulate(specimen, material, Loading(factor=force, body_force=(0, -1)), FIELDS)
    agrees(found.frames[0].alpha[-1], alpha, rel=0.005)


def brittle_plate():
    mesh = grid(np.linspace(0, 1, 201), np.linspace(0, 0.5, 101))
    x, y = mesh.points.T
    grips = Constraint("AHEAD", "y"), Constraint("TOP", "x"), Constraint("TOP", "y", 1)
    specimen = Specimen(
        with_sets(mesh, {"AHEAD": (y == 0) & (x > 0.5)}), "plane_strain", grips=grips
    )
    parameters = {"E": 210e3, "nu": 0.3, "G_c": 2.7, "l_f": 0.015}
    return specimen, Material.from_parameters("AT2", parameters, split=False)


def test_brittle_notched_plate_first_step():
    """PhaseFieldX, example 1713."""
    found = simulate(*brittle_plate(), Loading(5e-5, step=5e-5))
    agrees(found.force[1], 14.048, rel=0.005)


@pytest.mark.slow
def test_brittle_notched_plate_peak():
    found = simulate(*brittle_plate(), Loading(0.003, stop=Stop(0.98)))
    assert found.status == "broken"
    agrees(found.force.max(), 692.7, rel=0.03)
    agrees(found.displacement[found.force.argmax()], 0.00277, rel=0.03)


@pytest.mark.parametrize("steps", ["free", pytest.param("fixed", marks=pytest.mark.slow)])
@pytest.mark.parametrize("model", ["M1", "M2", "M3"])
def test_reference_curves(model, steps):
    specimen, material, table, (u, force) = reference(model)
    step = table["step"] if steps == "fixed" else None
    found = simulate(specimen, material, Loading(table["displacement"], step=step, stop=Stop(0.6)))
    assert found.ok
    rising = slice(force.argmax() + 1)
    ours = np.interp(u[rising], found.displacement, found.force)
    agrees(np.abs(ours - force[rising]).max() / force.max(), 0, abs=0.005)
    agrees(
        Curve(found.displacement, found.force).displacement_at(0.7),
        Curve(u, force).displacement_at(0.7),
        rel=0.01,
    )


def test_mean_dilatation_against_plain_elements():
    """torch-fem, whose elements are plain, gives 4407 N. A separate B-bar code gives 4197 N."""
    specimen, material, *_ = reference("M2")
    for mean_dilatation, force in ((True, 4197), (False, 4407)):
        controls = Controls(mean_dilatation=mean_dilatation)
        found = simulate(specimen, replace(material, damage=False), Loading(0.6), controls)
        agrees(found.force[-1], force, rel=1e-3)
