"""Whether chains have converged, by ArviZ's rank-normalised diagnostics."""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from tempfile import TemporaryDirectory
from typing import Any, Self

import numpy as np

R_HAT = 1.01
ESS = 400


def arviz() -> Any:
    # It takes seconds to import, and announces its next version when it does.
    with warnings.catch_warnings(action="ignore", category=FutureWarning):
        try:
            return import_module("arviz")
        except OSError:
            from unittest import mock  # Slow to import, and seldom needed.

            # It notes the day of that in the user's cache, which may be read-only.
            with TemporaryDirectory() as cache, mock.patch.dict(os.environ, XDG_CACHE_HOME=cache):
                return import_module("arviz")


def _each(name: str, draws: np.ndarray, **options: str) -> np.ndarray:
    statistic = getattr(arviz(), name)
    if draws.shape[1] < 4:
        return np.full(draws.shape[2], np.nan)
    with np.errstate(invalid="ignore", divide="ignore"), _uncompiled():
        return np.array([statistic(draws[:, :, i], **options) for i in range(draws.shape[2])])


@contextmanager
def _uncompiled() -> Iterator[None]:
    """ArviZ would compile a variance with numba, which takes longer than all its uses here."""
    switch = arviz().Numba
    before, switch.numba_flag = switch.numba_flag, False
    try:
        yield
    finally:
        switch.numba_flag = before


@dataclass(frozen=True, eq=False)
class Diagnostics:
    """Split R-hat, and bulk and tail effective sample sizes, of each coordinate."""

    r_hat: np.ndarray
    ess_bulk: np.ndarray
    ess_tail: np.ndarray

    @classmethod
    def of(cls, draws: np.ndarray) -> Self:
        """`draws` is (chains, length, dimension)."""
        bulk, tail = (_each("ess", draws, method=method) for method in ("bulk", "tail"))
        return cls(_each("rhat", draws), bulk, tail)

    @property
    def ess(self) -> float:
        """The smallest effective sample size."""
        return float(np.min([self.ess_bulk, self.ess_tail]))

    @property
    def converged(self) -> bool:
        return bool(np.all(self.r_hat <= R_HAT) and self.ess >= ESS)


def r_hat_by_length(draws: np.ndarray, count: int = 12) -> tuple[np.ndarray, np.ndarray]:
    """Lengths, and the R-hat (lengths, dimension) of the chains cut to each."""
    lengths = np.unique(np.geomspace(min(20, draws.shape[1]), draws.shape[1], count).round())
    return lengths, np.array([_each("rhat", draws[:, : int(n)]) for n in lengths])


def autocorrelation(draws: np.ndarray, lags: int) -> np.ndarray:
    """(lags, dimension), the mean over the chains."""
    return arviz().autocorr(draws, axis=1).mean(axis=0)[:lags]
