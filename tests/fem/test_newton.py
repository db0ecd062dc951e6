"""The bounded minimiser, against SciPy's on quadratic problems."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import nnls

from fractune.fem import Specimen
from fractune.fem.meshes import grid
from fractune.fem.solver.discrete.pattern import Pattern
from fractune.fem.solver.discrete.space import Space
from fractune.fem.solver.effort import Tally
from fractune.fem.solver.linear import LinearSolver
from fractune.fem.solver.newton import minimise


class Quadratic:
    """Its unknowns are tightly coupled, as u and alpha are, and none may be negative."""

    name, damping = "a quadratic", 0.0

    def __init__(self, rng):
        space = Space(Specimen(grid(np.arange(7.0), np.arange(7.0)), "plane_strain"))
        self.pattern, self.tally = Pattern(space, 1), Tally()
        roots = rng.normal(size=(len(space.cells), 4, 1))
        self.matrix = self.pattern.assemble(roots @ roots.mT + 0.003 * np.eye(4))
        self.movable, self.bounds = np.ones(space.nodes, bool), (np.zeros(space.nodes), np.inf)
        self.linear = LinearSolver(self.pattern, self.movable, False, self.tally)
        self.load = rng.normal(size=space.nodes)

    def evaluate(self, x, tangent):
        self.gradient = self.pattern.times(self.matrix, x) - self.load
        return True

    def norm(self, residual):
        return np.linalg.norm(residual)


@given(st.integers(0, 10_000), st.booleans(), st.sampled_from([0, 1e-9, 1e-4, 1]))
def test_it_finds_the_bounded_minimum_from_on_or_just_above_the_bounds(seed, far, gap):
    problem = Quadratic(np.random.default_rng(seed))
    dense = np.array([problem.pattern.times(problem.matrix, e) for e in np.eye(len(problem.load))])
    root = np.linalg.cholesky(dense)
    expected = nnls(root.T, np.linalg.solve(root, problem.load))[0]
    found, _ = minimise(problem, (expected[::-1] if far else expected) + gap, 1e-8)
    np.testing.assert_allclose(found, expected, atol=1e-5)
    assert problem.tally.iterations <= 3 or far or gap == 1
