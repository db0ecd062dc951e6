"""Metal that differs by direction, against closed forms, eigenvalues and MFront."""

import json
from dataclasses import replace

import numpy as np
import pytest
from forward import REFERENCE, TIGHT, block, metal, strained, with_sets
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from fractune.fem import Constraint, Controls, Loading, Material, ModelError, Stop, simulate
from fractune.fem.directions.axes import direction_of, material_axes
from fractune.fem.directions.ductility import stretch_weights, untested_sd
from fractune.fem.directions.yield_surface import fitted
from fractune.fem.shapes import Dogbone, RoundBar
from fractune.fem.solver.branches import branched

HILL = {"r_0": 0.8, "r_45": 1.2, "r_90": 1.6}
SHEET = {"yield_exponent": 8, "r_0": 0.6, "r_45": 0.5, "r_90": 0.8}
SHEET |= {"yield_45": 0.97, "yield_90": 1.03, "yield_biaxial": 1.0}
# The angle, the yield stress over that at 0°, and r, by Hill's formulas.
CLOSED_FORMS = [
    (0, 1, 0.8),
    (15, 1.00237, 0.85359),
    (30, 1.01419, 1),
    (45, 1.04447, 1.2),
    (60, 1.09545, 1.4),
    (75, 1.15109, 1.54641),
    (90, 1.17670, 1.6),
]


def strip(analysis, direction, kinematics="small"):
    """One element that is free to shear, as a long strip is."""
    cube = block(analysis, direction=direction, kinematics=kinematics)
    grips = [Constraint("BOTTOM", "y"), Constraint("TOP", "y", 1), Constraint("CORNER", "x")]
    grips += [Constraint("BACK", "z")] * (analysis == "3d")
    mesh = with_sets(cube.mesh, {"CORNER": ~cube.mesh.points[:, :2].any(axis=1)})
    return replace(cube, mesh=mesh, grips=tuple(grips))


def pulled(analysis, direction, **parameters):
    """The flow stress over sigma_y, and the r-value."""
    material, specimen = metal(damage=False, H=0, **parameters), strip(analysis, direction)
    found = simulate(specimen, material, Loading(0.05, step=0.025), replace(TIGHT, frames=3))
    across = found.frames[-1].u[1, 0] - found.frames[-2].u[1, 0]
    return found.force[-1] / material.sigma_y, -across / (0.025 + across)


@pytest.mark.parametrize("analysis", ["plane_stress", "3d"])
@pytest.mark.parametrize(("angle", "strength", "r"), CLOSED_FORMS)
def test_strips_meet_the_closed_forms_of_hill(analysis, angle, strength, r):
    assert pulled(analysis, angle, **HILL) == pytest.approx((strength, r), rel=1e-5)


@pytest.mark.parametrize("analysis", ["plane_stress", "3d"])
@pytest.mark.parametrize("exponent", [6, 8])
@pytest.mark.parametrize(
    ("angle", "strength", "r"), [(0, 1, 0.6), (45, 0.97, 0.5), (90, 1.03, 0.8)]
)
def test_strips_give_back_what_was_measured(analysis, exponent, angle, strength, r):
    found = pulled(analysis, angle, **SHEET | {"yield_exponent": exponent})
    assert found == pytest.approx((strength, r), rel=1e-5)


@pytest.mark.parametrize(("exponent", "shear"), [(2, 0.57735), (6, 0.55836), (8, 0.54472)])
def test_an_isotropic_metal_yields_in_shear_and_plane_strain_as_hosford_says(exponent, shear):
    material = metal(damage=False, H=0, yield_exponent=exponent)
    cube = strained(np.array([[0, 0, 0], [1.0, 0, 0], [0, 0, 0]]))
    stress = simulate(cube, material, Loading(0.1), TIGHT).frames[-1].stress[0, 3]
    force = simulate(block("plane_strain"), material, Loading(0.5), TIGHT).force[-1]
    assert [stress, force / 2] == pytest.approx([shear * material.sigma_y] * 2, rel=2e-5)


@pytest.mark.parametrize("exponent", [2, 6])
def test_a_bar_has_the_same_curve_with_any_isotropic_surface(exponent):
    """With r all but 1, Hill's surface takes the general return mapping too."""
    bar = block("3d", kinematics="finite")
    own = metal(yield_exponent=exponent, r_0=1 + 1e-9 * (exponent == 2))
    one, other = (simulate(bar, m, Loading(0.2, step=0.01), TIGHT) for m in (own, metal()))
    assert one.force == pytest.approx(other.force, rel=1e-6)


def test_a_path_with_large_shear_agrees_with_mfront():
    """The numbers are from the Barlat criterion of MFront's StandardElastoViscoPlasticity brick,
    with the `coefficients` c12, c21, c13, c31, c23, c32, c44, c55 and c66. MTest drove it in 3,000
    steps by the rate of deformation in axes that turn with the spin, and its stress was turned
    back."""
    known = json.loads((REFERENCE / "barlat-mfront.json").read_text())
    material = Material.from_parameters("M2", known["parameters"], damage=False)
    cube = replace(strained(np.transpose(known["gradient"])), kinematics="finite")
    cube = replace(cube, direction=known["direction"], normal="z")
    for level, *stress, alpha in known["rows"][::3]:
        last = simulate(cube, material, Loading(level, step=0.005), TIGHT).frames[-1]
        assert np.linalg.norm(last.stress[0] - stress) < 0.005 * np.linalg.norm(stress)
        assert last.alpha[0] == pytest.approx(alpha, rel=0.005)


@given(st.tuples(*[st.floats(0.6, 2)] * 3), st.sampled_from([6, 8]), st.integers(0, 10**6))
def test_the_polynomial_is_the_sum_over_the_principal_values(r_values, exponent, seed):
    surface = fitted(exponent, r_values, (np.inf,) * 3)
    assert surface.in_tension(np.array([0, 45, 90]))[1] == pytest.approx(r_values, rel=1e-6)
    RR, TT, RT = stress = np.random.default_rng(seed).normal(size=3)
    basis, values = np.array([[2, -1, -1] / np.sqrt(6), [0, 1, -1] / np.sqrt(2)]), []
    for *normal, shear in surface.coefficients:
        S = np.diag(basis.T @ np.reshape(normal, (2, 2)) @ basis @ [RR, TT, 0])
        S[0, 1] = S[1, 0] = shear * RT
        values.append(np.linalg.eigvalsh(S))
    expected = (np.sum(np.subtract.outer(*values) ** exponent) / 4) ** (1 / exponent)
    assert surface.effective(stress[:, None]) == pytest.approx(expected, rel=1e-9)


@given(st.integers(0, 10**6), st.sampled_from([6, 8]), st.floats(0.005, 1))
def test_any_step_ends_on_the_yield_surface(seed, exponent, size):
    """However long the step, and whichever way the last one went."""
    strain = np.random.default_rng(seed).normal(size=(3, 3)) * [1, 1, 0] * [[1], [1], [0]]
    strain[2, 2] = -np.trace(strain)
    cube = replace(strained(strain / np.linalg.norm(strain)), normal="z", axis="x")
    material = metal(damage=False, **SHEET | {"yield_exponent": exponent})
    found = simulate(cube, material, Loading((size, -size / 2), step=1.5 * size), TIGHT)
    last = found.frames[-1]
    xx, yy, zz, xy, *_ = last.stress[0]
    effective = material.yield_surface.effective(np.array([[xx - zz], [yy - zz], [xy]]))
    assert found.ok and found.effort.rejected_steps == 0
    assert effective <= (1 + 1e-7) * material.yield_stress(last.alpha)
    assert size < 0.1 or effective == pytest.approx(material.yield_stress(last.alpha), rel=1e-7)


@given(st.integers(0, 10**6), st.floats(-90, 90))
def test_the_weights_of_ductility_are_those_of_the_positive_deviator(seed, angle):
    rng, axes = np.random.default_rng(seed), material_axes(angle)
    principal, turn = rng.normal(size=3), Rotation.random(random_state=rng).as_matrix()
    stress = turn @ np.diag(principal) @ turn.T
    squares = np.maximum(principal - principal.mean(), 0) ** 2
    W = axes @ turn @ np.diag(squares / squares.sum()) @ turn.T @ axes.T
    found = stretch_weights(stress[[0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]][:, None], axes)[:, 0]
    assert found == pytest.approx([W[1, 1] - 2 * W[0, 1] ** 2, W[2, 2], 4 * W[0, 1] ** 2], abs=1e-7)


@pytest.mark.parametrize("analysis", ["plane_stress", "axisymmetric", "3d"])
@pytest.mark.parametrize(("direction", "factor"), [(0, 1), (45, 0.9), (90, 0.8), ("ND", 0.5)])
def test_damage_starts_at_the_fracture_strain_of_its_direction(analysis, direction, factor):
    material = metal("HC", ductility_45=0.9, ductility_90=0.8, ductility_normal=0.5, zeta=1e-6)
    found = simulate(block(analysis, direction=direction), material, Loading(0.02), TIGHT)
    assert found.onset[-1] * factor == pytest.approx(found.frames[-1].alpha[0], rel=1e-6)


def test_the_paths_of_one_solve_give_the_onset_under_other_ductilities():
    sheet = Dogbone(6, 1, 12, notch_radius=3, notch_depth=1).build(0.8, "plane_stress")
    sheet, pull = replace(sheet, direction=90), Loading(2, stop=Stop())
    one, other = (metal("HC", eps_f=0.2, ductility_90=k, **HILL) for k in (1, 0.7))
    whole, (_, drop) = branched(sheet, [one, other], pull, Controls(), 0.25, Stop())
    alone = simulate(sheet, other, pull)
    assert drop.force == pytest.approx(alone.force, rel=1e-6)
    onset, rows = whole.paths.onset(1.5, 0.05, *other.ductilities), len(alone.paths.alpha) - 1
    assert onset[:rows] == pytest.approx(alone.onset[:rows], rel=1e-4)


@pytest.mark.parametrize(
    ("specimen", "parameters", "words"),
    [
        (RoundBar(5, 10).build(1), HILL, "turns oval"),
        (replace(Dogbone(6, 1, 12).build(1), direction=45), HILL, "no mirror plane in x"),
        (replace(Dogbone(6, 1, 12).build(1), direction=30), {"ductility_90": 0.8}, "no mirror"),
        (block("3d"), HILL | {"yield_90": 1.02}, "the r-values decide yield_90"),
        (block("3d"), HILL | {"E_a": 1e4}, "fibres need von Mises"),
        (block("3d"), {"yield_exponent": 4}, "must be 2, 6 or 8"),
        (block("3d"), SHEET | {"yield_45": 1.9, "yield_biaxial": 1.9}, "no yield surface"),
    ],
)
def test_what_cannot_hold_is_refused_with_the_reason(specimen, parameters, words):
    with pytest.raises(ModelError, match=words):
        simulate(specimen, metal("HC", **parameters), Loading(0.01))


def test_directions_by_name_and_angle():
    given = ["rd", "DD", "TD", "ND", 180, 135, -90, 30]
    assert [direction_of(x) for x in given] == [0, 45, 90, "ND", 0, -45, 90, 30]
    with pytest.raises(ModelError, match="from the rolling direction"):
        direction_of("sideways")


def test_only_a_direction_that_no_test_shows_is_more_uncertain():
    assert untested_sd(90, {0, 90}) == untested_sd(90, {0}, ["ductility_90"]) == 0
    assert (untested_sd(90, {0}), untested_sd(0, {90}), untested_sd("ND", {0})) == (0.15, 0.15, 0.5)
    assert 0 < untested_sd(10, {0}) < untested_sd(45, {0, 90}, ["ductility_90"])
