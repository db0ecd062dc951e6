"""Tests that are pushed, and sections that are only nominal, against closed forms."""

import numpy as np
import pytest

from fractune.studies import calibrate

STUDY = """
model = "M2"
damage = false
[specimen]
shape = "round_bar"
diameter = 6
parallel_length = 9
gauge_length = 9
taper = 0
kinematics = "finite"
pushed = true
[parameters]
E = 200000
nu = 0.3
H = [200, 1500]
{sigma_y}
[[data]]
file = "a.csv"
"""


def calibrated(folder, executor, sigma_y, more="", section=1.0):
    """A cylinder of Y = 400 + 800 alpha, whose record has the machine's negative signs."""
    strain = np.append(np.linspace(0, 0.004, 40), np.linspace(0.005, 0.3, 200))
    stress = np.minimum(2e5 * strain, (400 + 800 * strain) / (1 + 800 / 2e5))
    rows = np.c_[9 * np.expm1(-strain), -section * 9 * np.pi * stress * np.exp(strain)]
    np.savetxt(folder / "a.csv", rows, delimiter=",", header="extensometer_mm,force_N", comments="")
    (folder / "study.toml").write_text(STUDY.format(sigma_y=sigma_y) + more)
    return calibrate(folder / "study.toml", folder / "run", executor=executor).summary


def test_a_pushed_cylinder_gives_its_flow_curve(tmp_path, executor, recwarn):
    found = calibrated(tmp_path, executor, "sigma_y = [300, 500]")["parameters"]
    assert [found[name]["mean"] for name in ("sigma_y", "H")] == pytest.approx([400, 800], rel=0.02)
    assert not any("compression" in str(warning.message) for warning in recwarn)


def test_a_nominal_section_is_found_and_does_not_bias_the_hardening(tmp_path, executor):
    found = calibrated(tmp_path, executor, "sigma_y = 400", "section_uncertainty = 0.05", 1.04)
    assert found["nuisances"]["section"]["mean"] == pytest.approx(1.04, abs=0.005)
    assert found["parameters"]["H"]["mean"] == pytest.approx(800, rel=0.02)
