"""Correct surrogates by their mean error at some new solves, such as those on a finer mesh."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ....surrogates import Curve
from ....surrogates.batches import at_nodes, one_of
from ..forward.solves import Solve
from .approximation import Approximation
from .ledger import points_of
from .training import NECK_TILT

# A surrogate's curve has ended in a break if its last force is this near the floor.
NEAR_THE_FLOOR = 0.03


def corrected(approximation: Approximation, solves: list[Solve]) -> Approximation:
    """Each node of a curve is scaled, and each reading is shifted."""
    problem, solved = approximation.problem, [solve for solve in solves if solve.failure is None]
    guesses, corrections = (
        [approximation.predict(i, points_of(solved)) for i in range(len(problem.terms))],
        [],
    )
    for i, (seen, surrogate) in enumerate(
        zip(problem.observations, approximation.surrogates, strict=True)
    ):
        guess = guesses[i]
        broke = guess.force[:, -1] < (seen.floor + NEAR_THE_FLOOR) * guess.force.max(axis=1)
        ends = np.where(broke, np.inf, guess.displacement[:, -1])
        curves = [
            s.curves[i].down_to(seen.floor).up_to(end) for s, end in zip(solved, ends, strict=True)
        ]
        corrections.append(
            partial(_scaled, _ratios(curves, guess, getattr(surrogate, "tilt", NECK_TILT)))
        )
    for true, guess in list(zip(problem.outputs(solved), guesses, strict=True))[len(corrections) :]:
        corrections.append(partial(np.add, np.mean(true - guess, axis=0)))
    return replace(approximation, corrections=tuple(corrections))


def _scaled(by: Curve, curves: Curve) -> Curve:
    return Curve(curves.displacement * by.displacement, curves.force * by.force)


def _ratios(curves: Sequence[Curve], guess: Curve, tilt: float) -> Curve:
    """Of the true curves' mean to the guesses', at like places of their stages; for each node."""
    guesses = [one_of(guess, row) for row in range(len(curves))]
    true, guessed, nodes = (
        np.array([batch.displacement.mean(axis=0), batch.force.mean(axis=0)])
        for batch in (at_nodes(curves, tilt), at_nodes(guesses, tilt), guess)
    )
    rays = [np.maximum.accumulate(u / (force + guessed[1].max())) for u, force in (nodes, guessed)]
    return Curve(*(np.interp(rays[0], rays[1][1:], by) for by in true[:, 1:] / guessed[:, 1:]))
