"""A quick, rough sample of a posterior, by randomised maximum likelihood.

Each point is fitted to data and a prior mean that have noise of their own added. For a linear model
the fits are exact draws, and for another they follow a curved ridge, or find each its nearest mode.
"""

from collections.abc import Callable

import numpy as np

STEP = 1e-3
SHARES = np.array([0.0, 1.0, 0.4, 0.1])
# No step moves a score by more than this.
LONGEST = 1.5


def randomised_fits(
    misfit: Callable[[np.ndarray], np.ndarray],
    points: np.ndarray,
    noise: np.ndarray,
    steps: int,
    owners: tuple[np.ndarray, np.ndarray] | None = None,
) -> np.ndarray:
    """Gauss-Newton steps from `points` (n, dimension), whose prior is a standard normal.

    `misfit` gives their whitened residuals (n, data). `noise` is (n, data + dimension).

    `owners` give the number of a block for each unknown, and for each residual. An unknown moves
    only the residuals of its own block, or all of them if its number is -1. The blocks are then
    nudged together, which saves evaluations.
    """
    count, dimension = points.shape

    unknowns, data = owners or (np.full(dimension, -1), np.full(noise.shape[1] - dimension, -1))
    shared = unknowns < 0
    turns = np.tril(unknowns[:, None] == unknowns).sum(axis=1) + shared.sum() * ~shared
    nudges = STEP * (np.arange(turns.max() + 1)[:, None] == turns)
    felt = np.hstack([shared[:, None] | (unknowns[:, None] == data), np.eye(dimension)])

    def residual(tries: np.ndarray) -> np.ndarray:
        found = misfit(tries.reshape(-1, dimension)).reshape(*tries.shape[:2], -1)
        return np.nan_to_num(np.concatenate([found, tries], axis=2) - noise[:, None], nan=1e6)

    for _ in range(steps):
        near = residual(points[:, None] + nudges)
        slopes = felt * (near[:, turns] - near[:, :1]) / STEP
        step = -np.linalg.solve(slopes @ slopes.mT, slopes @ near[:, 0, :, None])[..., 0]
        step /= np.maximum(np.abs(step).max(axis=1, keepdims=True) / LONGEST, 1)
        costs = np.sum(residual(points[:, None] + SHARES[1:, None] * step[:, None]) ** 2, axis=2)
        best = np.argmin(np.column_stack([np.sum(near[:, 0] ** 2, axis=1), costs]), axis=1)
        points = points + SHARES[best].reshape(count, 1) * step
    return points
