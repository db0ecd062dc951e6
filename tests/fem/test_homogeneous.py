"""A uniform bar against the models' equations for one point, solved here without the solver."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from forward import ANALYSES, TIGHT, block, metal, with_sets
from scipy.integrate import quad
from scipy.interpolate import CubicHermiteSpline, PchipInterpolator
from scipy.optimize import brentq

from fractune.fem import Constraint, FlowCurve, Loading, Material, Specimen, Traction, simulate

KAPPA = 1e-8
# A knee, a plateau and then hardening. The bars go well past its end.
TABLE = FlowCurve((0, 0.001, 0.006, 0.012, 0.02, 0.03), (300, 330, 330, 360, 385, 400))
HARDENING = {
    "linear": {},
    "voce": {"Q": 90, "b": 30},
    "swift": {"H": 0, "eps_0": 0.01, "n": 0.15},
    "table": {"flow_curve": TABLE, "tail_1": 0.5, "tail_2": 0.2},
    "mixed": {"Q": 90, "b": 30, "eps_0": 0.01, "n": 0.15, "swift_share": 0.4},
}


def root(function, low, high):
    return brentq(function, low, high, xtol=1e-15, rtol=1e-13)


@cache
def tabulated(first, second):
    x, y = np.array(TABLE.plastic_strain), np.array(TABLE.stress)
    slopes = [*PchipInterpolator(x, y)(x[:-1], 1), 1500, 1500 * first, 1500 * first * second]
    gains = np.cumsum([0.03 * (1 + first) / 2, 0.12 * first * (1 + second) / 2])
    return CubicHermiteSpline([*x, 0.06, 0.18], [*y, *(400 + 1500 * gains)], slopes)


def Y(m, alpha):
    if m.flow_curve:
        return m.sigma_y / 300 * tabulated(m.tail_1, m.tail_2)(alpha)
    voce = m.sigma_y + m.Q * (1 - np.exp(-m.b * alpha))
    swift, share = m.sigma_y * (1 + alpha / m.eps_0) ** m.n, m.swift_share * (m.n > 0)
    return share * swift + (1 - share) * voce + m.H * alpha


def work(m, alpha):
    if m.flow_curve:
        return m.sigma_y / 300 * tabulated(m.tail_1, m.tail_2).integrate(0, alpha)
    return quad(lambda s: Y(m, s), 0, alpha)[0]


def degradation(m, d, alpha):
    g = (1 - KAPPA) * (1 - d) ** (2 * alpha / m.alpha_crit if m.model == "M1" else 2) + KAPPA
    return g, 1 if m.model == "M1" else g


def stretched(m, strain, plastic, alpha_n, d):
    """Principal stresses, plastic strains, alpha and the tensile energy, in tension."""
    I1 = strain.sum()
    trial = strain - I1 / 3 - plastic
    size = np.sqrt(2 / 3 * trial @ trial)

    def excess(step):
        g_e, g_p = degradation(m, d, alpha_n + step)
        return 3 * m.mu * g_e * (size - step) - g_p * Y(m, alpha_n + step)

    step = root(excess, 0, size) if excess(0) > 0 else 0
    e = trial * (1 - step / size)
    stress = degradation(m, d, alpha_n + step)[0] * (m.K * I1 + 2 * m.mu * e)
    return stress, plastic + trial - e, alpha_n + step, m.K / 2 * I1**2 + m.mu * e @ e


def scalar_bar(m, strains, plane_strain, dt=1.0):
    plastic, alpha, d, history, stresses = np.zeros(3), 0.0, 0.0, 0.0, []

    def at(eps, trial_d):
        def state(lateral):
            strain = np.array([lateral, eps, 0 if plane_strain else lateral])
            return stretched(m, strain, plastic, alpha, trial_d)

        stress, new_plastic, a, psi = state(root(lambda x: state(x)[0][0], -eps, 0))
        if m.model == "M1":
            p, H = a / m.alpha_crit, max(history, 2 * m.l_f * psi / m.G_c)
            return p * (1 - trial_d) ** (2 * p - 1) * H - trial_d, stress, new_plastic, a, H
        threshold = m.psi_c if m.model == "M2" else m.w_0 / 2
        H = max(history, m.zeta * ((psi + work(m, a)) / threshold - 1))
        drag = m.eta_f / (2 * threshold) * (trial_d - d) / dt
        return (1 - trial_d) * H - trial_d - drag, stress, new_plastic, a, H

    for eps in strains:
        new_d = d
        if at(eps, d)[0] > 0:
            beyond = next(x for x in np.arange(d + 0.02, 1, 0.02) if at(eps, x)[0] < 0)
            new_d = root(lambda x, eps=eps: at(eps, x)[0], d, beyond)
        _, stress, plastic, alpha, history = at(eps, new_d)
        d = new_d
        stresses.append(stress[1])
    return np.array(stresses), d, alpha


@pytest.mark.parametrize("hardening", HARDENING)
@pytest.mark.parametrize("analysis", ANALYSES)
@pytest.mark.parametrize("model", ["M1", "M2", "M3"])
def test_homogeneous_bar(model, analysis, hardening):
    material, end = metal(model, **HARDENING[hardening]), 0.045 if model == "M1" else 0.12
    specimen = block(analysis, size=(0.1, 0.1, 0.1), thickness=0.1)
    found = simulate(specimen, material, Loading(0.1 * end, step=0.1 * end / 15), TIGHT)
    stress, d, alpha = scalar_bar(material, found.level[1:] / 0.1, analysis == "plane_strain")
    assert d > 0.05
    area = 0.01 * (np.pi if analysis == "axisymmetric" else 1)
    assert found.force[1:] / area == pytest.approx(stress, rel=1e-5)
    assert found.frames[0].d == pytest.approx(d, abs=1e-5)
    assert found.frames[0].alpha == pytest.approx(alpha, rel=1e-5)


def test_crack_viscosity():
    material = metal("M2", eta_f=60)
    found = simulate(block("plane_stress"), material, Loading(0.12, step=0.008, rate=0.02), TIGHT)
    stress, d, _ = scalar_bar(material, found.level[1:], False, dt=0.4)
    assert found.force[1:] == pytest.approx(stress, rel=1e-5)
    assert d < 0.9 * scalar_bar(metal("M2"), found.level[1:], False)[1]


@pytest.mark.parametrize("split", [True, False])
@pytest.mark.parametrize("sign", [1, -1])
def test_brittle_bar_in_tension_and_compression(sign, split):
    """Without lateral strain, d = H / (1 + H), and the split spares the pressure."""
    m = Material.from_parameters("AT2", {"mu": 3e4, "K": 7e4, "G_c": 1, "l_f": 1}, split=split)
    specimen = block("plane_strain")
    specimen = replace(specimen, grips=(*specimen.grips, Constraint("RIGHT", "x")))
    found = simulate(specimen, m, Loading(sign * 0.005), TIGHT)
    spared = m.K if split and sign < 0 else 0
    modulus = m.K + 4 / 3 * m.mu - spared
    H = 2 * m.l_f / m.G_c * modulus / 2 * found.level**2
    assert found.force == pytest.approx((modulus / (1 + H) ** 2 + spared) * found.level, rel=1e-6)


@pytest.mark.parametrize(("phi", "theta"), [(90, 0), (0, 0), (30, 0), (50, 25)])
def test_elastic_fibres(phi, theta):
    """Against the compliance of C + E_a M⊗M, with every face free to slide and to tilt."""
    values = {"E": 7e4, "nu": 0.3, "E_a": 5e4, "phi": phi, "theta": theta}
    m = Material.from_parameters("AT2", values, damage=False)
    mesh = block("3d").mesh
    corner = {
        n: (mesh.points == at).all(axis=1)
        for n, at in {"O": 0, "X": (1, 0, 0), "Z": (0, 0, 1)}.items()
    }
    pins = [Constraint(n, c) for n, axes in {"O": "xyz", "X": "yz", "Z": "y"}.items() for c in axes]
    loads = Traction("TOP", (0, 100, 0)), Traction("BOTTOM", (0, -100, 0))
    specimen = Specimen(with_sets(mesh, corner), "3d", grips=tuple(pins))
    u = simulate(specimen, m, Loading(factor=1, loads=loads), TIGHT).frames[0].u
    M, eye = np.outer(m.fibre_direction, m.fibre_direction).ravel(), np.eye(3).ravel()
    C = (m.K - 2 / 3 * m.mu) * np.outer(eye, eye) + 2 * m.mu * np.eye(9) + m.E_a * np.outer(M, M)
    expected = np.linalg.solve(C, 100 * np.eye(9)[4]).reshape(3, 3)
    gradient = np.linalg.lstsq(mesh.points, u)[0]
    assert (gradient + gradient.T) / 2 == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("model", ["M2", "M3"])
def test_yield_with_fibres(model):
    """Along the fibres the bar is stiffer, but flows at the same stress and keeps its volume."""
    m = metal(model, damage=False, E_a=5e4, phi=90, Q=90, b=30)
    found = simulate(block("3d"), m, Loading(0.05), TIGHT)
    alpha = found.frames[0].alpha[0]
    assert found.force[-1] == pytest.approx(Y(m, alpha), rel=1e-7)
    assert alpha == pytest.approx(0.05 - found.force[-1] / (m.E + m.E_a), rel=1e-7)
