"""Newton's method with a line search, for a minimum within bounds."""

import math
from typing import Protocol

import numpy as np

from .effort import NotConverged, Tally
from .linear import LinearSolver

MAX_ITERATIONS = 80
# The share of its residual that a linear solve may leave.
FORCING = 0.05
# A bounded step tries at most so many active sets, until it leaves only this share.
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
        size = problem.norm(problem.gradient * _free(problem, x, problem.gradient))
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


def _free(problem: Problem, x: np.ndarray, gradient: np.ndarray) -> np.ndarray:
    if problem.bounds is None:
        return problem.movable
    lower, upper = problem.bounds
    return problem.movable & np.where(gradient > 0, x > lower, x < upper)


def _step(problem: Problem, x: np.ndarray, size: float, tolerance: float) -> np.ndarray:
    """Towards the minimum of the quadratic model within the bounds, by primal-dual active sets.

    Merely cutting the unbounded step off at the bounds can stall: the displacements would still
    move as if alpha had.
    """
    accuracy = max(FORCING * size, tolerance / 2)
    linear, gradient = problem.linear, problem.gradient
    free = _free(problem, x, gradient)
    step = first = linear.solve(problem.matrix, free, -gradient * free, problem.norm, accuracy)
    best, lowest = first, 0.0
    for tries_left in reversed(range(ACTIVE_SETS)):
        end = _project(problem, x + step)
        cut = end != x + step
        if step is first and not cut.any():
            break
        step = end - x
        gradient = problem.gradient + linear.pattern.times(problem.matrix, step)
        if (energy := (problem.gradient + gradient) @ step) < lowest:
            best, lowest = step, energy
        free = _free(problem, end, gradient)
        if not tries_left or problem.norm(gradient * free) <= max(ENOUGH * size, accuracy):
            break
        free = free & ~cut
        step = step + linear.solve(problem.matrix, free, -gradient * free, problem.norm, accuracy)
    return best


def _search(problem: Problem, x: np.ndarray, step: np.ndarray) -> tuple[np.ndarray, float]:
    """A point near the lowest along the step. It goes by slopes, which keep their digits where
    differences of the energy have none left."""
    for _ in range(30):
        end = _project(problem, x + step)
        descent = float(problem.gradient @ (end - x))
        if descent < 0:
            break
        step = step / 4
    else:
        raise NotConverged(f"Newton's method found no way down on {problem.name}")
    step = end - x
    t, low, high, slope_low, slope_high = 1.0, 0.0, 1.0, descent, math.inf
    for _ in range(60):
        point = end if t == 1 else _project(problem, x + t * step)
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
