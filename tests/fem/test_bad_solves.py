"""Input that cannot be solved is named, and a solve that cannot finish says so."""

from dataclasses import replace

import numpy as np
import pytest
from forward import block, metal, waisted, with_sets

from fractune.fem import (
    Constraint,
    Controls,
    Extensometer,
    Loading,
    Material,
    Mesh,
    ModelError,
    Pressure,
    RandomField,
    Region,
    Stop,
    Traction,
    simulate,
)
from fractune.fem.solver.fingerprint import fingerprint

SQUARE, PULL = block("plane_strain", (2, 2)), Loading(0.01)
ALL = replace(SQUARE, mesh=with_sets(SQUARE.mesh, {"ONE": np.arange(9) == 0}, {"ALL": np.ones(4)}))


def held(*constraints):
    return replace(ALL, grips=tuple(Constraint(*each) for each in constraints))


def with_island():
    mesh = SQUARE.mesh
    points, cells = (
        np.vstack([mesh.points, mesh.points + 5]),
        np.vstack([mesh.cells, mesh.cells + 9]),
    )
    return replace(SQUARE, mesh=Mesh(points, cells, mesh.node_sets))


@pytest.mark.parametrize(
    ("specimen", "loading", "words"),
    [
        (held(("BOTTOM", "y"), ("TOP", "y", 1)), PULL, "unrestrained: it can slide along x"),
        (held(("ONE", "y"), ("BOTTOM", "x", 1)), PULL, "turn about z"),
        (with_island(), PULL, r"part of the mesh at \[5.0, 5.0\] is unrestrained"),
        (held(("BOTTOM", "y"), ("LEFT", "y", 1)), PULL, "'LEFT' get two different values"),
        (held(("BOTTOM", "y"), ("LEFT", "x")), PULL, "nothing is pulled"),
        (held(("BOTOM", "y")), PULL, "no node set 'BOTOM'"),
        (held(("BOTTOM", "z")), PULL, "no direction 'z'"),
        (replace(SQUARE, analysis="3d"), PULL, "the mesh is 2D"),
        (replace(SQUARE, kinematics="large"), PULL, "small, finite"),
        (replace(SQUARE, extensometer=Extensometer((0, 0), (0, 3))), PULL, "outside the mesh"),
        (replace(ALL, regions={"ALL": Region(parameters={"G_c": 1})}), PULL, "region 'ALL'.*G_c"),
        (replace(ALL, variation=RandomField(["nu"], 1.9)), PULL, "nu is"),
        (ALL, Loading(factor=1, loads=(Pressure("ONE", 1),)), "covers no face"),
        (ALL, Loading(factor=1, loads=(Traction("TOP", (0, 1, 0)),)), "2 finite components"),
    ],
)
def test_what_is_wrong_is_named(specimen, loading, words):
    with pytest.raises(ModelError, match=words):
        simulate(specimen, metal(), loading)


def test_slanted_fibres_are_refused_with_symmetry():
    with pytest.raises(ModelError, match="without symmetry"):
        simulate(replace(SQUARE, mirrors=("x",)), metal(chi_a=5, phi=45), PULL)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"E": 7e10}, "looks like Pa"),
        ({"nu": 0.5}, "below 0.5"),
        ({"Q": 9}, "both Q and b"),
        ({"l_p": 1}, "belongs to M3"),
    ],
)
def test_a_bad_material_is_named(changes, words):
    with pytest.raises(ModelError, match=words):
        metal(**changes)


def test_a_material_made_directly_is_checked_too():
    with pytest.raises(ModelError, match="also needs psi_c"):
        simulate(SQUARE, Material("M2", mu=3e4, K=7e4, sigma_y=300), PULL)


def test_a_solve_that_cannot_converge_returns_the_curve_so_far():
    whole = simulate(waisted(), metal(), Loading(0.3))
    cut = simulate(waisted(), metal(), Loading(0.3), Controls(max_passes=1, damage_tolerance=1e-12))
    assert (cut.status, cut.ok) == ("failed", False)
    assert "had not settled" in cut.reason
    assert 0.05 < cut.displacement[-1] < 0.3
    assert list(cut.force[:6]) == list(whole.force[:6])


def test_the_time_limit_ends_a_solve():
    found = simulate(waisted(), metal(), Loading(0.3), Controls(time_limit=1e-9, frames=1))
    assert found.status == "timed_out"
    assert "time limit" in found.reason


def test_a_break_outside_the_gauge_is_reported():
    specimen = waisted(extensometer=Extensometer((0, 3), (0, 4)))
    found = simulate(specimen, metal(), Loading(0.5))
    assert found.status == "failed"
    assert "outside the gauge" in found.reason


def test_a_mesh_too_coarse_where_it_cracked_is_reported():
    coarse, fine = (
        simulate(waisted(), metal(l_f=l), Loading(1, stop=Stop(0.2))) for l in (0.3, 1.2)
    )
    assert "too coarse" in coarse.warnings[0]
    assert fine.warnings == ()


def test_a_fingerprint_follows_the_content():
    assert fingerprint(waisted(), metal(), PULL) == fingerprint(waisted(), metal(), Loading(0.01))
    others = [
        waisted(n=5),
        waisted(thickness=2),
        waisted(kinematics="finite"),
        waisted("axisymmetric"),
    ]
    assert len({fingerprint(each) for each in (waisted(), *others)}) == 5
