"""Where damage starts along an undamaged curve, when no one parameter says so."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from .groups import Groups, Similarity
from .regression import REGRESSORS, Regressor, RegressorName


@dataclass(frozen=True, eq=False)
class Onsets:
    """The plain threshold, an energy density, that would start damage at the same place.
    `columns` pick the parameters that it depends on."""

    columns: np.ndarray
    groups: Groups
    regressor: Regressor

    @classmethod
    def fit(
        cls,
        names: Sequence[str],
        points: np.ndarray,
        thresholds: np.ndarray,
        *,
        acting: Collection[str],
        similarity: Similarity,
        linear: Collection[str] = (),
        noise_weights: np.ndarray | None = None,
        regressor: RegressorName = "gp",
    ) -> Self:
        columns = np.array([i for i, name in enumerate(names) if name in acting])
        groups = Groups.choose(
            [n for n in names if n in acting], points[:, columns], similarity, linear
        )
        inputs, u, force = groups(points[:, columns])
        levels = np.log(thresholds / (u * force))[:, None]
        return cls(columns, groups, REGRESSORS[regressor].fit(inputs, levels, noise_weights))

    def predict(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The thresholds, and the sd of their logarithms."""
        inputs, u, force = self.groups(points[:, self.columns])
        mean, sd = self.regressor.predict(inputs)
        return u * force * np.exp(np.clip(mean[:, 0], -60, 60)), sd[:, 0]
