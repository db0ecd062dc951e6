"""Forces are the derivative of the energy, and the tangent is that of the forces."""

from dataclasses import replace

import numpy as np
import pytest
from forward import ANALYSES, block, metal

from fractune.fem import Controls, FlowCurve, Loading, ModelError
from fractune.fem.solver.driver import Simulation

MATERIALS = {
    "linear": {},
    "voce and swift": {"Q": 90, "b": 30, "eps_0": 0.01, "n": 0.15, "swift_share": 0.4},
    "table": {
        "flow_curve": FlowCurve((0, 0.001, 0.006, 0.02), (300, 330, 331, 380)),
        "tail_1": 0.3,
    },
    "fibres": {"E_a": 4e4, "phi": 35, "Q": 90, "b": 30},
    "viscous": {"rate_C": 0.03, "Q": 90, "b": 30},
    "viscous barlat": {"rate_C": 0.03, "yield_exponent": 8, "r_0": 0.6, "r_90": 0.7},
    "hill": {"r_0": 0.8, "r_45": 1.2, "r_90": 1.6, "Q": 90, "b": 30},
    "barlat 6": {"yield_exponent": 6, "r_0": 1.8, "r_45": 1.2, "r_90": 2.1, "yield_90": 1.03},
    "barlat 8": {"yield_exponent": 8, "r_0": 0.6, "r_90": 0.7, "yield_45": 0.96, "Q": 90, "b": 30},
}


def deformed(analysis, model, kinematics, material, uniform=False):
    """A distorted mesh with random damage, loaded twice, so that some of its points yield."""
    rng = np.random.default_rng(3)
    specimen = block(analysis, (3, 3, 1), kinematics=kinematics, direction=30)
    points = specimen.mesh.points + 0.5 + rng.uniform(-0.05, 0.05, specimen.mesh.points.shape)
    specimen = replace(specimen, mesh=replace(specimen.mesh, points=points))
    inputs = specimen, metal(model, **MATERIALS[material]), Loading(1), Controls()
    body = Simulation(*inputs).solver().equilibrium
    body.g_e, body.g_p = rng.uniform(0.2, 1, (2, *body.space.w.shape))
    size = 0.04 if kinematics == "finite" else 0.003
    x = rng.uniform(-size, size, body.pattern.size)
    if uniform:
        x = body.padded(0.1 * points)
    x[~body.displacements] = rng.uniform(1e-4, 1e-3, (~body.displacements).sum())
    body.take_time(0.1, body.old.alpha)
    body.evaluate(x, tangent=False)
    body.begin(x, body.converged(), 0)
    body.take_time(0.1, body.old.alpha)
    if not uniform:
        x = x + rng.uniform(-size, size, len(x)) / 2 * body.displacements
    return body, x + 1e-4 * ~body.displacements, rng.normal(size=len(x))


def check(body, x, direction):
    def at(t):
        assert body.evaluate(x + t * direction, tangent=True)
        return body.energy, body.gradient.copy()

    (low, before), (high, after), (_, forces) = at(-1e-8), at(1e-8), at(0)
    scale = np.linalg.norm(forces) * np.linalg.norm(direction)
    # The energy leaves out the viscous work. The solver goes by the forces alone.
    if not body.history.is_timed:
        assert (high - low) / 2e-8 == pytest.approx(forces @ direction, abs=1e-6 * scale)
    exact = body.pattern.times(body.matrix, direction)
    assert (after - before) / 2e-8 == pytest.approx(exact, abs=1e-5 * np.abs(exact).max())


@pytest.mark.parametrize("material", MATERIALS)
@pytest.mark.parametrize("kinematics", ["small", "finite"])
@pytest.mark.parametrize("model", ["M2", "M3"])
@pytest.mark.parametrize("analysis", ANALYSES)
def test_against_finite_differences(analysis, model, kinematics, material):
    if "r_0" in MATERIALS[material] and (model == "M3" or analysis == "axisymmetric"):
        with pytest.raises(ModelError, match=r"M3 has no parameter|turns oval"):
            deformed(analysis, model, kinematics, material)
        return
    body, x, direction = deformed(analysis, model, kinematics, material)
    check(body, x, direction)
    assert (body.new.alpha > body.old.alpha).any()


@pytest.mark.parametrize("analysis", ["plane_strain", "3d"])
def test_at_equal_stretches(analysis):
    body, x, direction = deformed(analysis, "M2", "finite", "linear", uniform=True)
    body.begin(x, body.blank_state(), 0)
    check(body, x, direction)
