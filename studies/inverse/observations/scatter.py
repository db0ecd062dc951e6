"""Pool repeats of one test into one set of values, whose covariance includes their scatter."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

# What is expected of scatter before the repeats are seen, within a factor of 5: of a pattern that a
# specimen shows once, and of one that varies along the curve.
OF_THE_WHOLE, OF_A_PATTERN, LATITUDE = np.log(0.01), np.log(0.003), 1.6
# A modulus scatters by under 1%, and a fracture parameter by 20%. No size between them is
# preferred, which gives Student's intervals wherever the curves show a parameter well.
OF_A_PARAMETER = np.log([0.005, 0.2])
_LOG_SIZES = np.linspace(np.log(1e-5), np.log(1.0), 70)
_CHAINS, _SWEEPS, UPPER_END = 48, 40, 0.95
# The parameters explain a pattern if they leave under this fraction of its square. The ridge keeps
# their changes about as small as the pattern.
UNEXPLAINED, RIDGE = 0.25, 0.01


@dataclass(frozen=True, eq=False)
class Pooled:
    """`values` estimate the mean specimen, with `covariance`. One more specimen would differ from
    that mean by `scatter`, and in its parameters by the relative sds `spreads`.

    As far as the parameters differ, the mean is that of these very specimens. The batch's lies a
    few per cent away, which is too far for a curve's knee or cliff to move in a straight line. So
    that step is added to the parameters afterwards, and not to the covariance.
    """

    values: np.ndarray
    covariance: np.ndarray
    scatter: np.ndarray
    spreads: np.ndarray


@dataclass(frozen=True, eq=False)
class Repeats:
    """`values` is (tests, stations), NaN where a test has none, and `noise` each test's covariance.

    A specimen differs from the mean by some multiple of each row of `once`, as it does in its
    overall strength, and by a draw from each covariance of `many`. Their sizes are found from the
    differences between the tests alone, so a model that fits poorly cannot inflate them.
    """

    values: np.ndarray
    noise: np.ndarray
    once: np.ndarray
    many: np.ndarray

    def pooled(self, slopes: np.ndarray | None = None) -> Pooled:
        """With `slopes`, the parameters vary too. Each row is what a relative change of one
        does."""
        slopes = self.once[:0] if slopes is None else slopes
        if len(self.values) == 1:
            none = np.zeros_like(self.noise[0])
            return Pooled(self.values[0], self.noise[0], none, np.zeros(len(slopes)))
        once = np.vstack([slopes, *(row for row in self.once if not _explained(row, slopes))])
        rough = np.tensordot(self._variances_of_many(once), self.many, 1)
        sizes = _sizes(self.values, self.noise + rough, once, len(slopes))
        scatter = rough + (once.T * sizes**2) @ once
        mean, covariance, _ = _combined(self.values, self.noise + scatter)
        spreads = sizes[: len(slopes)]
        step = (slopes.T * spreads**2) @ slopes / len(self.values)
        return Pooled(mean, covariance - step, scatter + step, spreads)

    def _variances_of_many(self, once: np.ndarray) -> np.ndarray:
        """By restricted maximum likelihood. Each specimen shows them often enough for that."""
        from scipy.optimize import minimize  # Slow to import, and only repeats need it.

        # Wide enough to take up whatever they can explain.
        free = self.noise + np.exp(2 * (OF_THE_WHOLE + LATITUDE)) * once.T @ once

        def cost(log_sizes: np.ndarray) -> float:
            covariances = free + np.tensordot(np.exp(2 * log_sizes), self.many, 1)
            prior = float(np.sum((log_sizes - OF_A_PATTERN) ** 2)) / LATITUDE**2
            return _combined(self.values, covariances)[2] + prior

        start = np.full(len(self.many), OF_A_PATTERN)
        return np.exp(2 * minimize(cost, start, bounds=[_LOG_SIZES[[0, -1]]] * len(start)).x)


def _explained(pattern: np.ndarray, slopes: np.ndarray) -> bool:
    """Whether changes of the parameters, of about its own size, give most of a pattern."""
    size = pattern @ pattern
    if not size or not len(slopes):
        return not size
    changes = np.linalg.solve(
        slopes @ slopes.T + RIDGE * size * np.eye(len(slopes)), slopes @ pattern
    )
    return bool(pattern @ (pattern - changes @ slopes) < UNEXPLAINED * size)


def _sizes(
    values: np.ndarray, covariances: np.ndarray, once: np.ndarray, parameters: int
) -> np.ndarray:
    """A few specimens leave a size very uncertain, and more likely too small than not. So each is
    sampled, and given as the sd of the Gaussian that has the same 90% interval as it implies."""
    count, kinds = len(values), len(once)
    if not kinds:
        return np.empty(0)
    # The normal equations of every specimen's multiples, with the mean specimen eliminated.
    inverses, pulls = _precisions(values, covariances)
    sides = np.concatenate(inverses @ once.T, axis=1)
    shared = np.linalg.solve(inverses.sum(axis=0), np.column_stack([sides, pulls.sum(axis=0)]))
    own = np.einsum("ij,iab->iajb", np.eye(count), once @ inverses @ once.T)
    precision = own.reshape(count * kinds, -1) - sides.T @ shared[:, :-1]
    pull = (pulls @ once.T).ravel() - sides.T @ shared[:, -1]

    rng, prior = np.random.default_rng(0), np.empty((kinds, len(_LOG_SIZES)))
    prior[:parameters] = -((_LOG_SIZES - np.clip(_LOG_SIZES, *OF_A_PARAMETER)) ** 2)
    prior[parameters:] = -0.5 * ((_LOG_SIZES - OF_THE_WHOLE) / LATITUDE) ** 2
    odds, weights = np.tile(prior, (_CHAINS, 1, 1)), np.zeros(prior.shape)
    for sweep in range(_SWEEPS):  # Gibbs's sampler, between the multiples and their sizes.
        log_sizes = _LOG_SIZES[np.argmax(odds + rng.gumbel(size=odds.shape), axis=2)]
        scale = np.tile(np.exp(log_sizes), count)[..., None]
        scaled = scale * (precision + precision.T) / 2 * scale.mT + np.eye(count * kinds)
        kick = np.linalg.cholesky(scaled) @ rng.standard_normal(scale.shape)
        multiples = scale * np.linalg.solve(scaled, scale * pull[:, None] + kick)
        squares = np.sum(multiples.reshape(_CHAINS, count, kinds, 1) ** 2, axis=1)
        odds = prior - count * _LOG_SIZES - squares * np.exp(-2 * _LOG_SIZES) / 2
        shares = np.exp(odds - odds.max(axis=2, keepdims=True))
        weights += (sweep >= _SWEEPS // 2) * np.sum(shares / shares.sum(2, keepdims=True), axis=0)
    held = ndtr(ndtri(UPPER_END) * np.exp(_LOG_SIZES - _LOG_SIZES[:, None]))
    return np.exp([np.interp(UPPER_END, row @ held / row.sum(), _LOG_SIZES) for row in weights])


def _precisions(values: np.ndarray, covariances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each test's, with zeros where it has no value, and that times its offset from the mean."""
    seen = np.isfinite(values)
    both = seen[:, None] & seen[:, :, None]
    inverses = both * np.linalg.inv(np.where(both, covariances, np.eye(values.shape[1])))
    offsets = np.nan_to_num(values - np.nanmean(values, axis=0))
    return inverses, (inverses @ offsets[..., None])[..., 0]


def _combined(values: np.ndarray, covariances: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
    """The generalised least-squares mean, its covariance, and -2 log restricted likelihood."""
    inverses, pulls = _precisions(values, covariances)
    centre, precision, pull = np.nanmean(values, axis=0), inverses.sum(axis=0), pulls.sum(axis=0)
    covariance = np.linalg.inv(precision)
    shift, unseen = covariance @ pull, np.isnan(values)[:, None] * np.eye(len(centre))
    deviance = np.nansum((values - centre) * pulls) - np.linalg.slogdet(inverses + unseen)[1].sum()
    deviance += np.linalg.slogdet(precision)[1] - pull @ shift
    return centre + shift, (covariance + covariance.T) / 2, float(deviance)
