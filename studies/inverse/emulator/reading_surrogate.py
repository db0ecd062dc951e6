"""The surrogate of a scalar or a map, which the chains use as they do that of a curve."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtr

from ....mcmc import Prior
from ....surrogates.snapshots import SnapshotSurrogate
from ..forward.solves import Solve
from ..observations.terms import Reading
from ..problem import scores_at
from .ledger import Ledger

# A map of a few dozen patch means varies in no more ways than this.
MOST_MODES = 8


@dataclass(frozen=True, eq=False)
class ReadingSurrogate:
    """Its inputs are the quantiles of the parameters under their priors."""

    priors: Mapping[str, Prior]
    reduced: SnapshotSurrogate

    @classmethod
    def fit(cls, reading: Reading, ledger: Ledger, solves: list[Solve]) -> Self:
        rows = np.array([solve.curves[reading.geometry].readings[reading.name] for solve in solves])
        inputs = ndtr(np.array([solve.scores[: len(ledger.priors)] for solve in solves]))
        # A solve that is far from the measurement, as one that broke too early is, may be missed.
        misfit = np.mean((rows - reading.values) ** 2, axis=1)
        excess = np.maximum(misfit - np.median(misfit), 0)
        weights = excess / (excess.max() or 1)
        reduced = SnapshotSurrogate.fit(inputs, rows, MOST_MODES, ledger.regressor, weights)
        return cls(ledger.priors, reduced)

    def features(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self.reduced.regressor.predict(ndtr(scores_at(self.priors.values(), points)))

    def curves(self, features: np.ndarray) -> np.ndarray:
        """The readings, under the name that the surrogates of curves have for their outputs."""
        return self.reduced.mean + features @ self.reduced.modes

    @property
    def error_root(self) -> np.ndarray:
        return np.eye(len(self.reduced.modes))
