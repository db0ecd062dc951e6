"""The stress state at which a crack starts."""

from dataclasses import replace

import numpy as np
import pytest

from fractune.fem import Loading, Material, Stop, simulate
from fractune.fem.shapes import Dogbone, RoundBar

STEEL = {"E": 200e3, "nu": 0.3, "sigma_y": 600, "H": 600, "l_f": 1.2}


def test_the_path_to_a_crack_that_jumps_is_that_of_the_undamaged_specimen():
    shape = Dogbone(12, 40, 36, gauge_length=30, notch_radius=6, notch_depth=3)
    specimen = replace(shape.build(0.6, "plane_strain", even=True), kinematics="finite")
    locus = {"eps_f": 1.0, "hc_a": 1.5, "hc_c": 0.11}
    sudden, harmless = (
        Material.from_parameters("HC", STEEL | locus | {"zeta": zeta}) for zeta in (300, 1e-9)
    )
    found = simulate(specimen, sudden, Loading(5, stop=Stop()))
    end = found.displacement[found.crack_start.step]
    undamaged = simulate(specimen, harmless, Loading(end)).paths
    assert np.abs(found.paths.triaxiality).max() < 1.5
    assert found.paths.mean_state()[0] == pytest.approx(undamaged.mean_state()[0], abs=0.02)
    assert found.paths.alpha[-1] == pytest.approx(undamaged.alpha[-1], rel=0.03)
    assert found.crack_start.lode == pytest.approx(0, abs=0.05)


@pytest.mark.parametrize(("end", "warns"), [(1, False), (-1, True)])
def test_a_work_threshold_warns_of_a_crack_under_pressure(end, warns):
    material = Material.from_parameters("M2", STEEL | {"psi_c": 10, "zeta": 2})
    found = simulate(RoundBar(2, 6).build(0.6), material, Loading(end, stop=Stop()))
    assert found.crack_start.triaxiality * end > 0.2
    assert any("under pressure" in text for text in found.warnings) == warns
