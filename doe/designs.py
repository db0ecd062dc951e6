"""Space-filling designs in the unit cube. Both can be extended without moving earlier points."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

# An even choice is made from so many draws, by exchanging each member in turn so many times.
_POOL, _SWEEPS = 1000, 4


def sobol(count: int, dimension: int, seed: int, start: int = 0) -> NDArray[np.float64]:
    """Points `start` to `start + count` of a scrambled Sobol sequence, one a row.

    The balance is best when `start + count` is a power of two.
    """
    # Imported here, since scipy.stats would add half a second to the start of every worker.
    from scipy.stats import qmc

    _check(count, dimension)
    if start < 0:
        raise ValueError(f"start must not be negative, but is {start}")
    engine = qmc.Sobol(dimension, rng=np.random.default_rng(seed))
    points = engine.random_base2(max(start + count - 1, 0).bit_length())
    # The centre of each point's cell is never 0, where a normal prior's quantile is infinite.
    return points[start : start + count] + 2.0**-31


def latin_hypercube(
    count: int, dimension: int, seed: int, existing: ArrayLike | None = None
) -> NDArray[np.float64]:
    """`count` new points, one a row, in the strata that the `existing` points leave empty.

    Old and new together are a Latin hypercube if the old were, and their number divides `count`.
    """
    from scipy.stats import qmc

    _check(count, dimension)
    old = np.empty((0, dimension)) if existing is None else np.asarray(existing, dtype=float)
    if old.ndim != 2 or old.shape[1] != dimension or not np.all((old >= 0) & (old <= 1)):
        raise ValueError(f"existing points must be rows of {dimension} numbers in [0, 1]")
    rng = np.random.default_rng([seed, len(old)])
    if count == 0:
        return np.empty((0, dimension))
    polish = "random-cd" if 2 < count <= 256 and dimension > 1 else None
    cells, within = np.divmod(
        count * qmc.LatinHypercube(dimension, rng=rng, optimization=polish).random(count), 1
    )
    total = len(old) + count
    for axis in range(dimension):
        empty = np.setdiff1d(np.arange(total), np.floor(old[:, axis] * total))
        chosen = np.sort(rng.choice(empty, count, replace=False))
        cells[:, axis] = chosen[np.minimum(cells[:, axis], count - 1).astype(int)]
    return (cells + within) / total


def _check(count: int, dimension: int) -> None:
    if count < 0 or dimension < 1:
        raise ValueError(f"cannot draw {count} points in {dimension} dimensions")


def spread_evenly(
    draws: np.ndarray, columns: np.ndarray, count: int, rng: np.random.Generator
) -> np.ndarray:
    """So many of the draws, chosen to be near a Latin hypercube in these columns. They reach both
    tails of each, which so few random ones would not."""
    from scipy.special import ndtri

    pool = draws[rng.choice(len(draws), _POOL, replace=len(draws) < _POOL)]
    scores = ndtri((pool[:, columns].argsort(axis=0).argsort(axis=0) + 0.5) / _POOL)
    wanted, chosen = ndtri((np.arange(count)[:, None] + 0.5) / count), np.arange(count)
    for slot in [*range(count)] * _SWEEPS:
        sets = np.tile(chosen, (_POOL, 1))
        sets[:, slot] = np.arange(_POOL)
        # The tails count most, and so does the worst column.
        errors = (np.sort(scores[sets], axis=1) - wanted) ** 2 * (1 + wanted**2)
        chosen = sets[np.argmin(np.sum(errors.sum(axis=1) ** 2, axis=1))]
    return pool[chosen]
