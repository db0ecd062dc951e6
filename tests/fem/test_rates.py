"""The rate law and the heating, against closed forms and scalar integrations."""

from dataclasses import replace

import numpy as np
import pytest
from forward import ANALYSES, TIGHT, block, metal, waisted
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from fractune.fem import Controls, Loading, ModelError, Stop, simulate
from fractune.fem.solver.branches import branched
from fractune.fem.solver.driver import Simulation
from fractune.fem.solver.staggered import Load
from fractune.surrogates import Curve

E, SIGMA_Y, H, C, RATE_0 = 70e3, 330, 250, 0.02, 1e-3
HOT = {"rate_C": C, "heating": 0.37, "softening": 0.002}


def factor(rate):
    return 1 + C * np.log1p(rate / RATE_0)


def steady(strain, k):
    """The stress of a bar whose flow stress is k times the slow one."""
    return k * (SIGMA_Y + H * strain) / (1 + k * H / E)


def pulled(rate, model="M2", analysis="axisymmetric", step=None, end=0.1, keys=None, **values):
    specimen, loading = block(analysis, **keys or {}), Loading(end, rate=rate, step=step)
    solution = simulate(specimen, metal(model, damage=False, **values), loading, TIGHT)
    assert solution.ok
    return solution, solution.force / (np.pi if analysis == "axisymmetric" else 1)


@pytest.mark.parametrize("step", [None, 0.1, 0.02, 0.001])
@pytest.mark.parametrize("rate", [1e-4, 1e-2, 1, 1e3])
@pytest.mark.parametrize("model", ["M2", "M3"])
def test_a_bar_meets_the_closed_form(model, rate, step):
    stress = pulled(rate, model, step=step, rate_C=C)[1]
    assert stress[-1] == pytest.approx(steady(0.1, factor(rate / (1 + H / E))), rel=1e-3)


@pytest.mark.parametrize("rate", [1e-4, 1e3])
def test_a_bar_at_finite_strain_slows_as_it_lengthens(rate):
    force = pulled(rate, end=0.5, keys={"kinematics": "finite"}, rate_C=C)[1]
    assert 1.5 * force[-1] == pytest.approx(steady(np.log(1.5), factor(rate / 1.5)), rel=1e-3)


@pytest.mark.parametrize("analysis", ["plane_stress", "3d"])
@pytest.mark.parametrize(
    "surface",
    [
        {},
        {"r_0": 0.8, "r_45": 1.2, "r_90": 1.6},
        {"yield_exponent": 6},
        {"yield_exponent": 8, "r_0": 0.6, "r_90": 0.7, "yield_90": 0.95},
    ],
)
def test_every_yield_function_takes_the_rate(analysis, surface):
    """Across the rolling direction the strength is k times that along it, and α̇ is k ε̇."""
    k = 1.17670 if surface.get("r_90") == 1.6 else surface.get("yield_90", 1)
    stress = pulled(100, "M2", analysis, keys={"direction": 90}, H=0, rate_C=C, **surface)[1]
    assert stress[-1] == pytest.approx(k * SIGMA_Y * factor(k * 100), rel=1e-4)


def test_the_flow_curve_holds_at_its_own_rate():
    assert pulled(5, H=0, rate_C=C, rate_flow=5)[1][-1] == pytest.approx(SIGMA_Y, rel=1e-6)


@pytest.mark.parametrize(("rate", "k"), [(1e-5, 1), (1e-2, 1), (1, 1.05), (100, 1.2), (1e5, 1.2)])
def test_a_table_is_met_at_its_rows_and_is_level_beyond_them(rate, k):
    material = replace(metal(damage=False, H=0), rate_table=((1e-2, 1), (1, 1.05), (100, 1.2)))
    solution = simulate(block("plane_stress"), material, Loading(0.1, rate=rate), TIGHT)
    assert solution.force[-1] == pytest.approx(k * SIGMA_Y, rel=1e-6)


@pytest.mark.parametrize(
    "table", [((1, 1),), ((1, 1), (1, 2)), ((1, 1.1), (2, 1)), ((-1, 1), (2, 1)), ((1, 0), (2, 1))]
)
def test_a_faulty_table_is_refused(table):
    with pytest.raises(ModelError, match="rate"):
        replace(metal(), rate_table=table).check()


def test_a_held_bar_relaxes_as_a_scalar_integration_says():
    material = metal(damage=False, rate_C=C)
    simulation = Simulation(block("plane_stress"), material, Loading(1), TIGHT)
    solver = simulation.solver()
    state = solver.at_rest(None)

    def step(level, duration):
        load = Load(level, 1)
        return solver.step(state, load, solver.elastic_guess(state, load), duration, np.inf)

    for level in np.linspace(0.005, 0.05, 10):
        state = step(level, 0.005)
    first, times, stresses = state.reaction, np.geomspace(1e-6, 1, 400), []
    for duration in np.diff(times, prepend=0):
        state = step(0.05, duration)
        stresses.append(state.reaction)

    def fall(_, stress):
        return -E * RATE_0 * np.expm1((stress / (SIGMA_Y + H * (0.05 - stress / E)) - 1) / C)

    exact = solve_ivp(fall, (0, 1), [first], "LSODA", times, rtol=1e-9).y[0]
    assert stresses == pytest.approx(exact, rel=1e-3)
    assert stresses[-1] < 0.9 * first


@pytest.mark.parametrize("step", [None, 0.01])
@pytest.mark.parametrize(("rate", "kept"), [(1e-5, 1e-4), (0.1, 0.5), (1e3, 1)])
def test_the_temperature_meets_the_plastic_work(rate, kept, step):
    solution, stress = pulled(rate, end=0.5, step=step, **HOT)
    plastic = solution.displacement - stress / E
    work = np.trapezoid(stress[1:], plastic[1:]) + stress[1] * plastic[1]
    assert solution.temperature_rise[-1] == pytest.approx(0.37 * kept * work, rel=5e-3, abs=1e-3)

    def hot(alpha):
        cold = factor(rate) * (SIGMA_Y * alpha + H * alpha**2 / 2)
        return factor(rate) * (SIGMA_Y + H * alpha) / (1 + 0.002 * 0.37 * kept * cold)

    exact = hot(brentq(lambda alpha: alpha + hot(alpha) / E - 0.5, 0, 1))
    assert stress[-1] == pytest.approx(exact, rel=1e-3)


@pytest.mark.parametrize("analysis", ANALYSES)
def test_without_a_rate_law_the_speed_changes_nothing(analysis):
    slow, fast = (simulate(waisted(analysis, 2), metal(), Loading(0.3, rate=v)) for v in (1, 1e6))
    assert np.array_equal(slow.force, fast.force)
    assert slow.temperature_rise is None


@pytest.mark.parametrize(
    ("model", "name", "values", "more"),
    [
        ("M2", "psi_c", (30, 60), {}),
        ("M3", "w_0", (60, 120), {}),
        ("HC", "eps_f", (0.1, 0.2), {"ductility_rate": 0.9}),
    ],
)
def test_branches_equal_whole_solves(model, name, values, more):
    specimen = waisted("axisymmetric", kinematics="finite")
    loading = Loading(3.0, rate=2.0, stop=Stop())
    materials = [metal(model, **{name: x}, zeta=30, **HOT, **more) for x in values]
    drops = branched(specimen, materials, loading, Controls(), values[-1], Stop(0.1))[1]
    for material, drop in zip(materials, drops, strict=True):
        whole = simulate(specimen, material, loading)
        ends = [Curve(s.displacement, s.force).displacement_at(0.7) for s in (whole, drop)]
        assert ends[0] == pytest.approx(ends[1], rel=2e-3)
        assert drop.force.max() == pytest.approx(whole.force.max(), rel=3e-4)
        assert drop.temperature_rise[-1] == pytest.approx(whole.temperature_rise[-1], rel=0.02)


@pytest.mark.parametrize("rate", [1e-6, 1, 1e3])
def test_the_fracture_strain_follows_the_rate(rate):
    material = metal("HC", H=0, eps_f=1, ductility_rate=0.8)
    solution = simulate(block("axisymmetric"), material, Loading(0.1, rate=rate, step=1e-3), TIGHT)
    expected = (0.1 - SIGMA_Y / E) / 0.8 ** np.log10(1 + rate / RATE_0)
    assert solution.onset[-1] == pytest.approx(expected, rel=2e-3)
