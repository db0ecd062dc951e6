import numpy as np
import pytest

from fractune.fem import Frame
from fractune.fem.fields.probes import Probe
from fractune.fem.shapes import PlateWithHole, RoundBar

POINTS = np.random.default_rng(0).uniform((-11, -22), (11, 22), (3000, 2))


def frame(specimen, u):
    mesh = specimen.mesh
    height = np.abs(mesh.points[:, 1])
    alpha = height[mesh.cells].mean(axis=1)
    return Frame(1, 1, 1, u(mesh.points), height, alpha, np.zeros((len(alpha), 6)))


@pytest.mark.parametrize("analysis", ["plane_stress", "3d"])
def test_a_linear_field_is_read_exactly_all_over_a_mirrored_plate(analysis):
    specimen = PlateWithHole(20, 40, 3).build(0.8, analysis)
    stretched = frame(specimen, lambda p: p * [-0.3, 1, -0.3][: p.shape[1]])
    probe = Probe.of(specimen, "u", POINTS)
    x, y = np.abs(POINTS.T)
    margin = np.min([10 - x, 20 - y, np.hypot(x, y) - 3], axis=0)
    assert probe.inside[margin > 0].all() and not probe.inside[margin < -0.5].any()
    seen = POINTS[probe.inside]
    np.testing.assert_allclose(probe.read(stretched), seen * [-0.3, 1], atol=1e-6)
    d, alpha = (Probe.of(specimen, name, seen).read(stretched)[:, 0] for name in ("d", "alpha"))
    np.testing.assert_allclose(d, np.abs(seen[:, 1]), atol=1e-6)
    assert np.abs(alpha - d).mean() < 0.8


@pytest.mark.parametrize("analysis", RoundBar.analyses)
def test_a_camera_sees_the_surface_of_a_round_bar(analysis):
    def bulge(points):
        radial = points * [1, 0, 1][: points.shape[1]]
        return radial * np.sum(radial**2, axis=1, keepdims=True)

    specimen = RoundBar(10, 40, taper=0).build(1.0, analysis)
    probe = Probe.of(specimen, "u", POINTS)
    x = POINTS[probe.inside, 0]
    assert np.abs(x).max() == pytest.approx(5, abs=0.1)
    np.testing.assert_allclose(probe.read(frame(specimen, bulge))[:, 0], 25 * x, rtol=0.03)
