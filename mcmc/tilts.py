"""How importance weights would move a sample and widen it, from a regression of their logarithms.

Reweighting a few draws cannot reach beyond them, so it hardly notices a sample that is too narrow.
If the log weights are b z + k z²/2 in a standardised coordinate z, its mean moves by about b and
its sd grows by 1/√(1 - k).
"""

from dataclasses import dataclass

import numpy as np

# A draw whose log weight is this far under the median counts for nothing, however far under it is.
NEGLIGIBLE = 2.5
FEWEST_SPARE, WIDEST = 5, 10.0


@dataclass(frozen=True, eq=False)
class Tilts:
    """For each coordinate. `moves` are in sds, and `widening_scores` in standard errors."""

    moves: np.ndarray
    move_errors: np.ndarray
    widenings: np.ndarray
    widening_scores: np.ndarray


def tilts(points: np.ndarray, log_weights: np.ndarray, sample: np.ndarray) -> Tilts | None:
    """`points` are a few of the many in `sample`. None if they are too few for their dimension."""
    count, dimension = points.shape
    if count - dimension - 2 < FEWEST_SPARE or not np.isfinite(np.median(log_weights)):
        return None
    y = np.maximum(log_weights - np.median(log_weights), -NEGLIGIBLE)
    z = (points - sample.mean(axis=0)) / (sample.std(axis=0) + 1e-300)
    correlation = np.atleast_2d(np.corrcoef(sample.T)) + 1e-9 * np.eye(dimension)
    # Regressed on these, each coefficient is the move of its own coordinate's mean.
    duals = np.linalg.solve(correlation, z.T).T
    linear = np.column_stack([np.ones(count), duals])
    moves, errors = _fit(linear, y)
    # There are too few points for all the curvatures at once. So each is tried alone, and so is one
    # that they all share.
    squares = [*(z.T**2 / 2), np.sum(z * duals, axis=1) / 2]
    fits = np.array([_fit(np.column_stack([linear, square]), y) for square in squares])[..., -1]
    curvatures, scores = fits[:, 0], fits[:, 0] / fits[:, 1]
    best = np.where(scores[:-1] > scores[-1], np.arange(dimension), -1)
    widenings = 1 / np.sqrt(np.maximum(1 - curvatures[best], WIDEST**-2))
    return Tilts(moves[1:], errors[1:], widenings, scores[best])


def _fit(basis: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The least-squares coefficients, and their standard errors."""
    inverse = np.linalg.pinv(basis)
    coefficients = inverse @ y
    variance = np.sum((y - basis @ coefficients) ** 2) / (len(y) - basis.shape[1])
    return coefficients, np.sqrt(variance * np.sum(inverse**2, axis=1)) + 1e-12
