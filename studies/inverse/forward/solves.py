"""What a forward model is, and one solve of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ....mcmc import Prior
from ....surrogates import Curve, Similarity


@dataclass(frozen=True, eq=False)
class Solve:
    """One point, solved for every experiment. It has `curves`, or the reason for its `failure`."""

    phase: str
    scores: np.ndarray
    values: dict[str, float]
    curves: tuple[Curve, ...] = ()
    failure: str | None = None


class ForwardModel(Protocol):
    @property
    def similarity(self) -> Similarity: ...

    def solve(self, points: Sequence[Mapping[str, float]], /) -> list[Curve | str]:
        """One curve a point, or the reason why there is none."""
        ...


def reaches_zero(prior: Prior) -> bool:
    lowest, median = prior.value(np.array([-4.0, 0.0]))
    return bool(prior.bounds[0] < 0 or (prior.bounds[0] == 0 and lowest < 1e-3 * median))
