"""What a forward model is, and one solve of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ....fem.locus import StrainPaths
from ....mcmc import Prior
from ....surrogates import Curve, Similarity
from ....surrogates.staged import Undamaged


@dataclass(frozen=True, eq=False)
class Solved(Curve):
    """A curve with what it `cost`, in any measure of work. One that was solved in stages has its
    `undamaged` curve, and is only that unless damage `began`. With a fracture locus, `paths` are
    those of the undamaged solve."""

    cost: float = 1.0
    undamaged: Undamaged | None = None
    began: bool = True
    paths: StrainPaths | None = None


@dataclass(frozen=True)
class Locus:
    """The `shape` of a fracture locus: its parameters' names, or their fixed values. The onset
    depends on them, the threshold and the plastic parameters, and obeys `similarity`."""

    shape: tuple[str | float, ...]
    similarity: Similarity


@dataclass(frozen=True)
class Stages:
    """Until the `threshold` is reached, which is a parameter's name or a fixed value, a curve
    depends only on the `plastic` parameters, and obeys their `similarity`."""

    threshold: str | float
    plastic: tuple[str, ...]
    similarity: Similarity
    locus: Locus | None = None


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


def varied(priors: Mapping[str, Prior], values: np.ndarray, changes: np.ndarray) -> np.ndarray:
    """Rows of values after these relative changes. For a parameter that can be 0, they are relative
    to a quarter of its prior's width at least."""
    found = values * np.exp(changes)
    for i, prior in enumerate(priors.values()):
        if reaches_zero(prior):
            scale = np.maximum(np.abs(values[:, i]), np.ptp(prior.value(np.array([-2.0, 2.0]))) / 4)
            found[:, i] = values[:, i] + scale * changes[:, i]
    return found


def scattered(
    priors: Mapping[str, Prior], draws: np.ndarray, spreads: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """The draws, each changed at random by these relative sds."""
    found = varied(priors, draws, spreads * rng.standard_normal(draws.shape))
    ends = [prior.value(np.array([-7.0, 7.0])) for prior in priors.values()]
    return np.clip(found, *np.transpose(ends))


def reaches_zero(prior: Prior) -> bool:
    lowest, median = prior.value(np.array([-4.0, 0.0]))
    return bool(prior.bounds[0] < 0 or (prior.bounds[0] == 0 and lowest < 1e-3 * median))
