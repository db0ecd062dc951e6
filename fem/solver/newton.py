"""Newton's method with a line search, for a minimum within bounds."""

import math
from typing import Protocol

import numpy as np

from .effort import NotConverged, Tally
from .linear import LinearSolver

MAX_ITERATIONS = 80
# The fraction of its residual that a linear solve may leave.
FORCING = 0.05
# A bounded step tries at most so many active sets, until it leaves only this fraction.
ACTIVE_SETS, ENOUGH = 8, 0.3


class Problem(Protocol):
    """`evaluate` sets `gradient` and, if asked, `matrix`. It returns False where the energy does
    not exist. `bounds` are the lower ones and the upper one. `damping`, from 0 to 1, asks for a
    stiffer matrix, since that of a flowing material can be all but singular."""

    name: str
    damping: float
    gradient: np.ndarray
    matrix: np.ndarray
    movable: np.ndarray
    bounds: tuple[np.ndarray, float] | None
    linear: LinearSolver
    tally: Tally

    def evaluate(self, x: np.ndarray, /, tangent: bool) -> bool: ...

    def norm(self, residual: np.ndarray, /) -> float: ...


def minimise(
    problem: Problem, x: np.ndarray, tolerance: float, reduction: float = 0.0, patience: int = -1
) -> tuple[np.ndarray, float]:
    """Iterate until the residual is under `tolerance`, or `reduction` times the first one, or for
    `patience` iterations if that is given. Returns the point, at which the problem was last
    evaluated, and its residual."""
    x = _project(problem, x)
    if not problem.evaluate(x, tangent=True):
        raise NotConverged("an element was turned inside out")
    for iteration in range(MAX_ITERATIONS):
        size = _residual(problem, x, problem.gradient)
        if iteration == 0:
            tolerance = max(tolerance, reduction * size)
        if size <= tolerance or iteration == patience:
            return x, size
        if not math.isfinite(size):
            break
        problem.tally.check_time()
        problem.tally.iterations += 1
        if iteration:
            problem.evaluate(x, tangent=True)
        x, share = _search(problem, x, _step(problem, x, size, tolerance))
        if share < 0.5:
            problem.damping = min(max(10 * problem.damping, 1e-3), 0.1)
        elif share == 1:
            problem.damping /= 4
    raise NotConverged(f"Newton's method did not converge on {problem.name}")


def _project(problem: Problem, x: np.ndarray) -> np.ndarray:
    if problem.bounds is None:
        return x
    return np.minimum(np.maximum(x, problem.bounds[0]), problem.bounds[1])


def _split(problem: Problem, x: np.ndarray, gradient: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Which unknowns are free, and the way to its bound of each of the others.

    An unknown is held if its own force would take it to a bound. Were only those on a bound held,
    one that is a hair away would count with its whole force, which it cannot act on.
    """
    alone = x - gradient / _diagonal(problem)
    end = _project(problem, alone)
    within = end == alone
    return problem.movable & within, (end - x) * (problem.movable & ~within)


def _diagonal(problem: Problem) -> np.ndarray:
    return np.abs(problem.matrix.take(problem.linear.pattern.diagonal))


def _residual(problem: Problem, x: np.ndarray, gradient: np.ndarray) -> float:
    """Towards a bound, an unknown counts with no more force than it takes to get there."""
    if problem.bounds is not None:
        (lower, upper), stiffness = problem.bounds, _diagonal(problem)
        gradient = np.minimum(
            np.maximum(gradient, stiffness * (x - upper)), stiffness * (x - lower)
        )
    return problem.norm(gradient * problem.movable)


def _step(problem: Problem, x: np.ndarray, size: float, tolerance: float) -> np.ndarray:
    """Towards the minimum of the quadratic model within the bounds, by primal-dual active sets.

    Merely cutting the unbounded step off at the bounds can stall: the displacements would still
    move as if alpha had.
    """
    accuracy = max(FORCING * size, tolerance / 2)
    linear, matrix, gradient = problem.linear, problem.matrix, problem.gradient
    if problem.bounds is None:
        return linear.solve(
            matrix, problem.movable, -gradient * problem.movable, problem.norm, accuracy
        )
    step, cut, tried = np.zeros(len(x)), np.zeros(len(x), dtype=bool), []
    for _ in range(ACTIVE_SETS):
        free, way = _split(problem, x + step, gradient)
        free &= ~cut
        if way.any():
            step, gradient = step + way, gradient + linear.pattern.times(matrix, way)
        step = step + linear.solve(matrix, free, -gradient * free, problem.norm, accuracy)
        end = _project(problem, x + step)
        cut = free & (end != x + step)
        if not (tried or cut.any() or way.any()):
            return step
        step = end - x
        gradient = problem.gradient + linear.pattern.times(matrix, step)
        tried.append(((problem.gradient + gradient) @ step / 2, step))
        if tried[-1][0] < 0 and _residual(problem, end, gradient) <= max(ENOUGH * size, accuracy):
            break
    else:
        tried.append(_steepest(problem, x))
    return min(tried, key=lambda pair: pair[0])[1]


def _steepest(problem: Problem, x: np.ndarray) -> tuple[float, np.ndarray]:
    """The model's change of energy along the scaled gradient, and that step. It always leads
    down, where the active sets may go round in a circle."""
    step = _project(problem, x - problem.movable * problem.gradient / _diagonal(problem)) - x
    slope = float(problem.gradient @ step)
    curvature = float(step @ problem.linear.pattern.times(problem.matrix, step))
    share = -slope / max(curvature, -slope)
    return share * slope + share**2 * curvature / 2, share * step


def _search(problem: Problem, x: np.ndarray, step: np.ndarray) -> tuple[np.ndarray, float]:
    """A point near the lowest along the step. It goes by slopes, which keep their digits where
    differences of the energy have none left."""
    descent = float(problem.gradient @ step)
    if not descent < 0:
        raise NotConverged(f"Newton's method found no way down on {problem.name}")
    t, low, high, slope_low, slope_high = 1.0, 0.0, 1.0, descent, math.inf
    for _ in range(60):
        point = _project(problem, x + t * step)
        slope = float(problem.gradient @ step) if problem.evaluate(point, False) else math.inf
        if slope <= -0.5 * descent and (t == 1 or slope >= 0.7 * descent):
            return point, t
        if slope < 0:
            low, slope_low = t, slope
        else:
            high, slope_high = t, slope
        share = slope_low / (slope_low - slope_high) if math.isfinite(slope_high) else 0.5
        t = low + (high - low) * min(max(share, 0.2), 0.8)
    raise NotConverged(f"the line search did not converge on {problem.name}")
