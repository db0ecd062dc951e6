"""What a solve gives, whether the model is the FE solver or a user's function."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ....fem.locus import StrainPaths
from ....surrogates import Curve
from ....surrogates.staged import Undamaged


@dataclass(frozen=True, eq=False)
class Response(Curve):
    """The load curve of one experiment, with its other `readings` by name: scalars and maps.

    `cost` is the work that it took. A branched solve also has its `undamaged` curve, with that
    curve's `paths` if there is a fracture locus. Unless `damaged`, it is only that curve.
    `crack_row` is the last row before a crack starts, where that is known.
    """

    readings: Mapping[str, np.ndarray] = field(default_factory=dict)
    cost: float = 1.0
    undamaged: Undamaged | None = None
    damaged: bool = True
    paths: StrainPaths | None = None
    crack_row: int | None = None


@dataclass(frozen=True)
class Failure:
    """Why a solve gave no response. `place` is the line of a user's code that raised, if any."""

    reason: str
    place: str = ""

    def __str__(self) -> str:
        return self.reason


Result = Response | Failure


@dataclass(frozen=True, eq=False)
class Solve:
    """One point, solved for every experiment. It has `curves`, or the reason for its `failure`."""

    phase: str
    scores: np.ndarray
    values: dict[str, float]
    curves: tuple[Response, ...] = ()
    failure: str | None = None
