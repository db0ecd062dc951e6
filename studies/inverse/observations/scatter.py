"""Pool repeats of one test into one set of values, whose covariance includes their scatter."""

from dataclasses import dataclass

import numpy as np

# What is expected of a kind of scatter before the repeats are seen: 0.3%, within a factor of 5.
TYPICAL, LATITUDE = np.log(0.003), 1.6


@dataclass(frozen=True, eq=False)
class Pooled:
    """`values` estimate the mean specimen, with `covariance`. One more specimen would differ from
    that mean by `scatter`."""

    values: np.ndarray
    covariance: np.ndarray
    scatter: np.ndarray


def pool(values: np.ndarray, noise: np.ndarray, once: np.ndarray, many: np.ndarray) -> Pooled:
    """`values` is (tests, stations), NaN where a test has none, and `noise` each test's covariance.

    `once` and `many` are patterns of scatter, whose sizes are found from the differences between
    the tests, by restricted maximum likelihood. No model enters, so a poor one cannot inflate
    them. A specimen shows each of `once` only once, as it does its overall strength.
    """
    count, patterns = len(values), np.concatenate([once, many])
    if count == 1:
        return Pooled(values[0], noise[0], np.zeros_like(noise[0]))

    def cost(log_sizes: np.ndarray) -> float:
        _, _, deviance = _combined(values, noise + np.tensordot(np.exp(2 * log_sizes), patterns, 1))
        return deviance + float(np.sum((log_sizes - TYPICAL) ** 2)) / LATITUDE**2

    start = np.full(len(patterns), TYPICAL)
    from scipy.optimize import minimize  # Slow to import, and only repeats need it.

    variances = np.exp(2 * minimize(cost, start, bounds=[(-12, 0)] * len(start)).x)
    # A variance seen in a few specimens is itself uncertain, and more likely too small than not.
    variances[: len(once)] *= (count + 1) / (count - 1)
    scatter = np.tensordot(variances, patterns, 1)
    mean, covariance, _ = _combined(values, noise + scatter)
    return Pooled(mean, covariance, scatter)


def _combined(values: np.ndarray, covariances: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
    """The generalised least-squares mean, its covariance, and -2 log restricted likelihood."""
    precision, pull = np.zeros_like(covariances[0]), np.zeros(values.shape[1])
    deviance = 0.0
    centre = np.nanmean(values, axis=0)
    for row, covariance in zip(values - centre, covariances, strict=True):
        seen = np.isfinite(row)
        block = np.ix_(seen, seen)
        inverse = np.linalg.inv(covariance[block])
        precision[block] += inverse
        pull[seen] += inverse @ row[seen]
        deviance += row[seen] @ inverse @ row[seen] - np.linalg.slogdet(inverse)[1]
    covariance = np.linalg.inv(precision)
    shift = covariance @ pull
    deviance += np.linalg.slogdet(precision)[1] - pull @ shift
    return centre + shift, (covariance + covariance.T) / 2, float(deviance)
