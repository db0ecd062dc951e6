"""Where the crack starts, which no load curve shows and which can be well before the break.

The *lead* is the fraction of the displacement at the break by which the crack comes first. It
varies far less than either displacement, so it is what is learned from the solves.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ...surrogates.batches import stacked
from ...surrogates.regression.scales import Scale
from ...surrogates.staged import Surrogate
from ..inverse.forward.solves import Response
from .outcomes import DROP_ERROR, cracks_at, outcomes

# The logarithm of the lead, plus the least that matters, is fitted by a plane. That takes so many
# of the nearest solves for each coefficient.
LEAST_LEAD, FOR_EACH = DROP_ERROR / 2, 4


def leads_of(curves: Sequence[Response]) -> np.ndarray:
    """A solve that is whole at its end counts from there. One with no crack has no lead."""
    ends = outcomes(stacked(curves), censored=True)["failure_displacement"]
    return np.fmax(1 - np.array([cracks_at(curve) for curve in curves]) / ends, 0)


@dataclass(frozen=True, eq=False)
class Leads:
    """The `values` that solves had at these `points`."""

    points: np.ndarray
    values: np.ndarray

    @classmethod
    def of(cls, points: np.ndarray, values: Sequence[float] | np.ndarray) -> Self | None:
        """None unless some solve cracked."""
        return cls(points, np.array(values)) if np.any(values) else None

    def at(self, surrogate: Surrogate, points: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """The lead at each point. The first point is the centre. The others are draws around it,
        and their leads include the error of the fit."""
        inputs = surrogate.groups(self.points)[0]
        scale = Scale.of(inputs)
        solved, asked = (
            np.insert(scale(x), 0, 1, axis=1) for x in (inputs, surrogate.groups(points)[0])
        )
        near = np.argsort(np.linalg.norm(solved - asked[0], axis=1))[: FOR_EACH * solved.shape[1]]
        known, inverse = np.log(self.values[near] + LEAST_LEAD), np.linalg.pinv(solved[near])
        leverage = np.einsum("ij,ji->i", solved[near], inverse)
        left_out = (known - solved[near] @ inverse @ known) / np.maximum(1 - leverage, 0.1)
        logs = asked @ inverse @ known + np.append(0, rng.choice(left_out, len(points) - 1))
        return np.clip(np.exp(logs) - LEAST_LEAD, 0, self.values.max())
