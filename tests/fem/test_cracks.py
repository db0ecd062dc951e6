"""Cracks that grow at finite strain, until the specimen has come apart."""

from dataclasses import replace

import numpy as np
import pytest
from forward import metal

from fractune.fem import Controls, Loading, Material, Stop, simulate
from fractune.fem.shapes import Dogbone, PlateWithHole, RoundBar, Shear

STEEL = {"E": 200e3, "nu": 0.3, "sigma_y": 900, "Q": 200, "b": 90, "H": 150, "hc_a": 1.4}
STEEL |= {"hc_c": 0.15, "zeta": 200, "l_f": 1.0}


def torn(shape, analysis, eps_f, stop):
    specimen = replace(shape.build(0.5, analysis, even=True), kinematics="finite")
    material = Material.from_parameters("HC", STEEL | {"eps_f": eps_f})
    return specimen, simulate(specimen, material, Loading(8, stop=stop), Controls(frames=30))


@pytest.mark.parametrize(
    ("shape", "analysis"),
    [
        (Dogbone(12, 1.5, 34, notch_radius=0.3, notch_depth=3, notch_angle=60), "plane_stress"),
        (RoundBar(8, 20, notch_radius=0.3, notch_depth=2, notch_angle=45), "axisymmetric"),
        (Shear(15, 1, 40), "plane_stress"),
    ],
)
def test_a_sharp_notch_and_a_shear_zone_come_apart(shape, analysis):
    found = torn(shape, analysis, 0.4, Stop(0.02))[1]
    assert found.status == "broken" and found.crack_start


@pytest.mark.slow
def test_gradual_damage_does_not_draw_a_shear_zone_into_a_thread():
    specimen = replace(Shear(15, 1.4, 50).build(0.6, "3d", even=True), kinematics="finite")
    material = Material.from_parameters("HC", STEEL | {"eps_f": 1.1, "zeta": 0.7, "hc_c": 0.08})
    assert simulate(specimen, material, Loading(15, stop=Stop(0.1))).status == "broken"


def test_behind_a_growing_crack_nothing_is_carried():
    specimen, found = torn(PlateWithHole(16, 50, 1), "3d", 1.8, Stop(0.1))
    assert found.status == "broken"
    late = [frame for frame in found.frames if frame.step > found.crack_start.step]
    frame = min(late, key=lambda frame: abs(frame.force / found.force.max() - 0.4))
    cells = specimen.mesh.cells
    on_the_path = specimen.heights[cells].min(axis=1) == 0
    d, stress = frame.d[cells].mean(axis=1)[on_the_path], frame.stress[on_the_path, 1]
    assert (stress == 0).any() and np.abs(stress[d > 0.85]).max() < 0.05 * STEEL["sigma_y"]
    assert stress[d < 0.1].max() > STEEL["sigma_y"]
    assert found.displacement[found.crack_start.step] < 0.7 * frame.displacement


def test_the_halves_of_a_bar_unload_completely():
    specimen = replace(RoundBar(5, 20).build(0.5), kinematics="finite")
    m = metal("M2", E=2e5, sigma_y=1100, H=500, psi_c=500, zeta=50, l_f=1)
    found = simulate(specimen, m, Loading(8))
    assert found.status == "finished" and abs(found.force[-1]) < 1e-4 * found.force.max()
