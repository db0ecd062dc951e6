"""A curve surrogate whose stages end where its landmarks say."""

from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from ...surrogates import Curve, CurveSurrogate
from ...surrogates.curves import SCALARS
from ...surrogates.stages import NODES, SLACK

_ENDS = np.cumsum([len(nodes) for nodes in NODES])


@dataclass(frozen=True, eq=False)
class Anchored(CurveSurrogate):
    """A stage's length is in the features twice: as a landmark, and in the last node of its shape.

    Over wide priors a few odd curves take up the modes of the shapes, whose ends are then off by
    a percent or two however many solves there are. The landmarks have no modes to run out of.
    """

    @classmethod
    def of(cls, surrogate: CurveSurrogate) -> Self:
        return cls(*_parts(surrogate))

    @property
    def plain(self) -> CurveSurrogate:
        """What a file holds of it."""
        return CurveSurrogate(*_parts(self))

    def curves(self, features: np.ndarray) -> Curve:
        found = super().curves(features)
        stiffness, force, *lengths = np.exp(np.clip(features[:, :SCALARS], -60, 60)).T[..., None]
        u = found.displacement
        pieces = [u[:, : _ENDS[0] + 1] * force / stiffness / u[:, [_ENDS[0]]]]
        for start, end, length in zip(_ENDS[:-1], _ENDS[1:], lengths, strict=True):
            travel, before = u[:, start + 1 : end + 1] - u[:, [start]], pieces[-1][:, -1:]
            # The even spacing counts only in a stage whose shape has no length.
            travel = travel + 1e-9 * before * np.linspace(0, 1, end - start + 1)[1:]
            pieces.append(before * (1 + np.maximum(length - SLACK, 0) * travel / travel[:, -1:]))
        return Curve(np.hstack(pieces), found.force)


def _parts(surrogate: CurveSurrogate) -> list[Any]:
    return [getattr(surrogate, field.name) for field in fields(CurveSurrogate)]
