"""Threads change the time that a solve takes, and not one bit of its result."""

import threading
from dataclasses import replace

import numpy as np
import pytest
from forward import block, metal, waisted
from scipy import sparse
from threadpoolctl import threadpool_info, threadpool_limits

from fractune.fem import Controls, Loading, ModelError, simulate
from fractune.fem.solver import cholesky
from fractune.fem.solver.discrete.pattern import Pattern
from fractune.fem.solver.discrete.space import Space
from fractune.fem.solver.parallel import assembly, supernodal
from fractune.fem.solver.parallel.elimination import Plan, ordering
from fractune.fem.solver.parallel.team import Team, allowed_threads, team_of


@pytest.fixture
def eager(monkeypatch):
    """Small meshes are shared as large ones are."""
    monkeypatch.setattr(cholesky, "LARGE", 0)
    monkeypatch.setattr(assembly, "LEAST_ENTRIES", 1)
    monkeypatch.setattr(supernodal, "LEAST_WORK", 1)
    monkeypatch.setattr(supernodal, "LEAST_ENTRIES", 1)


@pytest.fixture
def shared(monkeypatch):
    """The number of parts of every job."""
    counts, original = [], Team.map
    monkeypatch.setattr(
        Team, "map", lambda team, f, parts: counts.append(len(parts)) or original(team, f, parts)
    )
    return counts


@pytest.mark.parametrize(("model", "kinematics"), [("M2", "small"), ("M3", "finite")])
def test_a_solve_is_the_same_on_any_number_of_threads(eager, shared, model, kinematics):
    inputs = waisted(kinematics=kinematics), metal(model), Loading(0.3), Controls(frames=1)
    one, *others = (simulate(*inputs, threads=count) for count in (1, 2, 5))
    assert one.ok and max(shared) == 5
    for other in others:
        np.testing.assert_array_equal(other.force, one.force)
        for name in ("u", "d", "alpha", "stress"):
            assert np.array_equal(getattr(other.frames[0], name), getattr(one.frames[0], name))


def test_elements_in_any_order_are_summed_in_that_order(eager):
    specimen = block("3d", (4, 4, 3), kinematics="finite")
    cells = np.random.default_rng(0).permutation(specimen.mesh.cells)
    specimen = replace(specimen, mesh=replace(specimen.mesh, cells=cells))
    one, three = (simulate(specimen, metal(), Loading(0.01), threads=n) for n in (1, 3))
    np.testing.assert_array_equal(three.force, one.force)


def random_system(analysis, counts, fields):
    rng, pattern = np.random.default_rng(1), Pattern(Space(block(analysis, counts)), fields)
    roots = rng.normal(size=(*pattern.dofs.shape, pattern.dofs.shape[1]))
    return pattern, pattern.assemble(roots @ roots.mT), rng.normal(size=pattern.size)


@pytest.mark.parametrize("shuffled", [False, True])
@pytest.mark.parametrize(
    "system",
    [("plane_strain", (1, 1, 1), 1), ("plane_strain", (19, 23, 1), 2), ("3d", (6, 5, 7), 3)],
)
def test_the_factor_solves_its_system_alike_on_any_team(eager, system, shuffled):
    pattern, values, x = random_system(*system)
    found = []
    for size in (1, 2, 7):
        with team_of(size) as team:
            if shuffled:
                order = np.random.default_rng(2).permutation(pattern.size)
                factor = supernodal.Supernodal(pattern.rows, pattern.columns, [order], team)
            else:
                factor = cholesky.cholesky(pattern.rows, pattern.columns, pattern.order, team)
            for spoilt in (-values[-1], np.nan):
                assert not factor.factorise(np.append(values[:-1], spoilt))
            assert factor.factorise(values)
            found.append(factor.solve(pattern.times(values, x)))
    np.testing.assert_allclose(found[0], x, atol=1e-8)
    assert all(np.array_equal(other, found[0]) for other in found)


def test_a_limit_on_blas_keeps_a_solve_on_one_thread(eager, shared):
    with threadpool_limits(1):
        assert allowed_threads() == 1
        simulate(waisted(), metal(), Loading(0.01))
    assert max(shared) == 1


def test_a_small_mesh_stays_on_one_thread(shared):
    simulate(waisted(), metal(), Loading(0.01), threads=4)
    assert max(shared) == 1


def test_a_solve_leaves_blas_and_the_threads_as_they_were(eager):
    with threadpool_limits(2):
        before = {i["filepath"]: i["num_threads"] for i in threadpool_info()}
        simulate(waisted(), metal(), Loading(0.01))
        assert (
            before.items() <= {i["filepath"]: i["num_threads"] for i in threadpool_info()}.items()
        )
    assert not any(thread.name.startswith("fractune_") for thread in threading.enumerate())


def test_no_threads_is_refused():
    with pytest.raises(ModelError, match="threads is 0"):
        simulate(waisted(), metal(), Loading(0.01), threads=0)


def test_two_threads_get_like_shares_however_many_unknowns_stand_alone():
    side, alone = 40, 200
    line = sparse.diags_array([1.0, 1.0, 1.0], offsets=[-1, 0, 1], shape=(side, side))
    lower = sparse.tril(
        sparse.block_diag([sparse.kron(line, line), sparse.eye_array(alone)])
    ).tocoo()
    rows, columns = (x[lower.data != 0] for x in (lower.row, lower.col))
    # From both edges towards the middle line, which leaves two like subtrees under it.
    away = np.abs(np.arange(side * side + alone) // side - side // 2)
    plan = Plan(rows, columns, ordering(rows, columns, np.argsort(-away, kind="stable")))
    work = plan.work()
    first, second = (work[panels].sum() for panels in plan.shared(work, 2)[0])
    assert min(first, second) > 0.3 * work.sum()
