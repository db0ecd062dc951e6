"""The Hosford–Coulomb locus, alone and in the solver, against its definition."""

import numpy as np
import pytest
from forward import ANALYSES, TIGHT, block, metal, strained
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from fractune.fem import Loading, ModelError, simulate
from fractune.fem.locus import lode_parameter, severity

# Principal stresses, triaxiality, ξ, Lode parameter, and fracture strain for 0.8, 1.5 and 0.05.
TABLE = [
    ((1, 0, -1), 0, 0, 0, 0.888692),
    ((1, 0, 0), 0.333333, 1, 1, 0.8),
    ((4, 1, 0), 0.462250, 0.746712, 0.536737, 0.604508),
    ((2, 1, 0), 0.577350, 0, 0, 0.517480),
    ((1, 1, 0), 0.666667, -1, -1, 0.8),
    ((5, 2, 2), 1, 1, 1, 0.432262),
]


def defined(principal, a, c):
    """The fracture strain over eps_f, the triaxiality and ξ, from the principal stresses."""
    deviator = np.array(principal) - np.mean(principal)
    mises = np.sqrt(1.5 * deviator @ deviator)
    s3, s2, s1 = np.sort(principal) / mises
    g = (((s1 - s2) ** a + (s2 - s3) ** a + (s1 - s3) ** a) / 2) ** (1 / a) + c * (s1 + s3)
    strain = ((1 + c) / g) ** 10 if g > 0 else np.inf
    return strain, np.mean(principal) / mises, 13.5 * deviator.prod() / mises**3


@pytest.mark.parametrize(("principal", "eta", "xi", "lode", "strain"), TABLE)
def test_the_locus_at_known_states(principal, eta, xi, lode, strain):
    assert lode_parameter(xi) == pytest.approx(lode, abs=2e-6)
    assert 0.8 / severity(eta, lode, 1.5, 0.05) == pytest.approx(strain, rel=5e-6)


@given(st.tuples(*[st.floats(-5, 5)] * 3), st.floats(1, 2), st.floats(0, 1))
def test_the_invariants_give_what_the_principal_stresses_do(principal, a, c):
    assume(np.ptp(principal) > 0.1)
    strain, eta, xi = defined(principal, a, c)
    assert severity(eta, lode_parameter(xi), a, c) == pytest.approx(1 / strain, rel=1e-5, abs=1e-12)


@pytest.mark.parametrize(("principal", "eta", "xi", "lode", "strain"), TABLE)
def test_damage_starts_on_the_locus_in_any_axes(principal, eta, xi, lode, strain):
    """With linear hardening from no yield stress to speak of, the stress keeps its direction."""
    m = metal("HC", sigma_y=1e-3, H=2e3, eps_f=0.8, zeta=1e-6)
    deviator = np.array(principal) - np.mean(principal)
    mises = np.sqrt(1.5 * deviator @ deviator)
    stress = m.H / mises  # At alpha = 1, for a principal stress of 1.
    own = deviator * (1.5 / mises + stress / (2 * m.mu)) + stress * np.mean(principal) / (3 * m.K)
    turn = Rotation.random(random_state=1).as_matrix()
    found = simulate(strained(turn @ np.diag(own) @ turn.T), m, Loading(1, step=0.1), TIGHT)
    assert np.ravel(found.paths.mean_state()) == pytest.approx([eta, lode], abs=1e-3)
    assert np.interp(0.8, found.onset, found.level) == pytest.approx(strain, rel=1e-3)
    assert found.frames[-1].d == pytest.approx(1e-6 * (1 / strain - 1), rel=0.02)


@pytest.mark.parametrize("kinematics", ["small", "finite"])
@pytest.mark.parametrize("analysis", ANALYSES)
def test_a_uniform_bar_softens_as_the_indicator_grows(analysis, kinematics):
    m, bar = metal("HC"), block(analysis, size=(0.1, 0.1, 0.1), kinematics=kinematics)
    found = simulate(bar, m, Loading(0.008, step=0.0001), TIGHT)
    strain = m.eps_f * defined((2, 1, 0) if analysis == "plane_strain" else (1, 0, 0), 1.5, 0.05)[0]
    force = m.zeta * (found.frames[-1].alpha[0] / strain - 1)
    # In plane strain the stress takes a little plastic strain to reach its last direction.
    tolerance = 0.03 if analysis == "plane_strain" else 1e-4
    assert force > 0.3
    assert found.frames[-1].d == pytest.approx(force / (1 + force), rel=tolerance)


def test_a_locus_that_is_not_convex_is_refused():
    with pytest.raises(ModelError, match="at least 1 and at most 2"):
        metal("HC", hc_a=0.8)
