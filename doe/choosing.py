"""Which experiments to make next, by how much they are expected to narrow some uncertain aims.

Everything is given as draws of the present uncertainty: one row a draw, in the aims and in each
experiment's results alike. The expected variance after the results y is

    E Var(aim | y) = E (aim - E[aim | y])²

Each draw in turn is taken for the truth, and gives a noisy y. The other draws then estimate
E[aim | y]. Any such estimate can only overstate the variance, so the better of two is taken:
reweighting the draws, which suits any shape, and a regression, which needs no draws near y.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

# A regression takes the products of the results only while it has this many draws for each term.
DRAWS_A_TERM = 10


@dataclass(frozen=True, eq=False)
class Trial:
    """An experiment that could be made. `results` are (draws, readings), without noise.

    Each reading has two sds: an `error` that all repeats have in common, and the `scatter` between
    them. The draws already allow for as many repeats as are `done`.
    """

    results: np.ndarray
    error: np.ndarray
    scatter: np.ndarray
    done: int = 0

    def precision(self, repeats: int) -> np.ndarray:
        """What so many more repeats add to the precision of each reading."""

        def of(count: int) -> np.ndarray:
            return count / (count * self.error**2 + self.scatter**2) if count else 0 * self.error

        return of(self.done + repeats) - of(self.done)


def expected_variance(aims: np.ndarray, trials: Sequence[Trial], seed: int = 0) -> np.ndarray:
    """Of each column of `aims`, after these trials. One that is listed twice is repeated."""
    aims = aims - aims.mean(axis=0)
    before = aims.var(axis=0)
    scaled = [trial.results * np.sqrt(trial.precision(n)) for trial, n in Counter(trials).items()]
    signals = np.hstack([np.empty((len(aims), 0)), *scaled])
    signals = (signals - signals.mean(axis=0))[:, signals.std(axis=0) > 1e-9]
    if not signals.size:
        return before
    seen = signals + _noise(np.hstack([aims, signals]), signals.shape[1], seed)
    misses = _regression_misses(aims, seen), _reweighting_misses(aims, signals, seen)
    return np.min([before, *(np.mean(each**2, axis=0) for each in misses)], axis=0)


def _noise(others: np.ndarray, readings: int, seed: int) -> np.ndarray:
    """Standard normal, and exactly uncorrelated with itself and with the `others`. Chance
    correlations would otherwise decide between trials that differ little."""
    noise = np.random.default_rng([seed, 1]).standard_normal((readings, len(others))).T
    known = _basis(np.column_stack([np.ones(len(others)), others]))
    left, _, right = np.linalg.svd(noise - known @ (known.T @ noise), full_matrices=False)
    return left @ right * np.sqrt(len(noise))


def _basis(columns: np.ndarray) -> np.ndarray:
    left, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    return left[:, sizes > 1e-9 * sizes[0]]


def _regression_misses(aims: np.ndarray, seen: np.ndarray) -> np.ndarray:
    """Of a quadratic in the results, fitted without the draw that it predicts."""
    x = _basis(seen) * np.sqrt(len(seen))
    i, j = np.triu_indices(x.shape[1])
    products = [x[:, i] * x[:, j]] if len(i) * DRAWS_A_TERM <= len(x) else []
    basis = _basis(np.column_stack([np.ones(len(x)), x, *products]))
    return (aims - basis @ (basis.T @ aims)) / np.maximum(1 - np.sum(basis**2, 1), 1e-9)[:, None]


def _reweighting_misses(aims: np.ndarray, signals: np.ndarray, seen: np.ndarray) -> np.ndarray:
    """Of the mean of the other draws, each weighted by the likelihood of what is seen."""
    weights = seen @ signals.T - np.sum(signals**2, axis=1) / 2
    np.fill_diagonal(weights, -np.inf)
    weights -= weights.max(axis=1, keepdims=True)
    # Single precision is several times as fast, once nothing underflows.
    weights = np.exp(np.maximum(weights, -40, dtype=np.float32))
    return aims - weights @ aims.astype(np.float32) / weights.sum(axis=1, keepdims=True)


@dataclass(frozen=True)
class Choice:
    """The options that are `chosen`, in order. `widths` are that before them, and then that after
    each. `others` has the width that each option would have left in the last place that was open,
    which came after `rivals_follow` of the chosen ones."""

    chosen: tuple[int, ...]
    widths: tuple[float, ...]
    others: tuple[float, ...]
    rivals_follow: int


def choose(
    width: Callable[[Sequence[int]], float],
    options: int,
    count: int,
    least_gain: float,
    first: int | None = None,
) -> Choice:
    """Up to `count` options, each the best given those before it. `width` is what a list of them is
    expected to leave. It stops early once none narrows that by the fraction `least_gain`. The
    `first` is taken whatever it gains."""
    chosen, widths, others, rivals_follow = [], [width([])], [], 0
    for place in range(count):
        others = [min(width([*chosen, option]), widths[-1]) for option in range(options)]
        forced, rivals_follow = place == 0 and first is not None, place
        best = first if forced and first is not None else int(np.argmin(others))
        if not forced and not others[best] < (1 - least_gain) * widths[-1]:
            break
        chosen.append(best)
        widths.append(others[best])
    return Choice(tuple(chosen), tuple(widths), tuple(others), rivals_follow)
