"""A term of the likelihood: one thing that was measured, and how far a model may be from it.

The load curve of each geometry is a term, in observation.py. Every other kind is a `Reading`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....fem import Solution
from ....mcmc import GaussianLikelihood, Prior


@dataclass(frozen=True, eq=False)
class Term(ABC):
    """`values` were measured, and are scaled to be about 1. The `nuisances` are inferred with the
    material. The first of them are the sizes of the likelihood's patterns of discrepancy."""

    values: np.ndarray
    likelihood: GaussianLikelihood
    nuisances: dict[str, Prior]

    @abstractmethod
    def residual(self, outputs: Any, nuisances: np.ndarray) -> np.ndarray:
        """The values less a batch of the model's outputs, one row for each."""

    def sizes(self, nuisances: np.ndarray) -> np.ndarray:
        return nuisances[:, : len(self.likelihood.patterns)]

    @property
    def least_sd(self) -> float:
        """The sd of noise and discrepancy together, however good the fit is."""
        sizes = self.sizes(np.array([[prior.bounds[0] for prior in self.nuisances.values()]]))
        noise = self.likelihood.noise
        variance = noise if noise.ndim == 1 else np.diag(self.likelihood.covariance(sizes)[0])
        return float(np.sqrt(np.median(variance)))


@dataclass(frozen=True, eq=False)
class Reading(Term):
    """A scalar or a map, of the geometry with this index. `read` takes the same values from a
    solution. `digest` is equal for equal measurements."""

    name: str
    geometry: int
    read: Callable[[Solution], np.ndarray]
    digest: str

    def residual(self, outputs: np.ndarray, nuisances: np.ndarray) -> np.ndarray:
        return self.values - outputs
