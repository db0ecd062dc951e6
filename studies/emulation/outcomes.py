"""The figures that sum up a load curve, and bands of many curves."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ...surrogates import Curve
from ...surrogates.batches import at_nodes, force_at, stacked
from ...surrogates.curves import common_end
from ...surrogates.stages import NODES, YIELD
from ..digits import with_interval
from ..inverse.forward.solves import Response
from ..records.channels.signals import BROKEN

UNITS = {"peak_force": "N", "failure_displacement": "mm", "work": "N mm"}
# No curve shows where its crack starts: see cracks.py.
CRACK = "crack_displacement"
ANSWER_UNITS = UNITS | {CRACK: "mm"}
STAGE_UNITS = {
    "elastic_stiffness": "N/mm",
    "yield_force": "N",
    "plastic_travel": "mm",
    "softening_travel": "mm",
}
OUTCOMES = UNITS | STAGE_UNITS
QUANTILES = (0.05, 0.95)
# The fraction of the failure displacement within which an answer should place it.
DROP_ERROR = 0.01
# A predicted curve ends where the solves did, at half the peak, give or take its own error.
NEARLY_BROKEN = 0.56


@dataclass(frozen=True)
class Estimate:
    """A value and its 90% interval. NaN stands for what is not known, such as the failure of a
    specimen that is still whole at the end of the load path."""

    value: float
    q05: float = np.nan
    q95: float = np.nan

    @classmethod
    def of(cls, value: float, draws: np.ndarray) -> Self:
        """A draw that is NaN counts as beyond all the others."""
        ends = np.quantile(np.nan_to_num(draws, nan=np.inf), QUANTILES, method="nearest")
        return cls(float(value), *np.where(np.isfinite(ends), ends, np.nan).tolist())

    def __str__(self) -> str:
        if np.isnan(self.value):
            return "not reached"
        return with_interval(self.value, self.q05, self.q95)


def outcomes(curves: Curve, censored: bool = False) -> dict[str, np.ndarray]:
    """Of a batch of curves. Failure is where the force falls under half the peak, and the work is
    done up to there. A curve that ends before then fails at NaN or, if `censored`, at its end."""
    u, force = curves.displacement, curves.force
    margin = force - BROKEN * np.maximum.accumulate(force, axis=1)
    # The fraction of each segment that lies before failure.
    drop = np.maximum(margin[:, :-1] - margin[:, 1:], 1e-300)
    fraction = np.where(margin[:, 1:] < 0, np.clip(margin[:, :-1], 0, drop) / drop, 1)
    fraction[:, 1:] *= np.cumprod(margin[:, 1:-1] >= 0, axis=1)
    steps = fraction * np.diff(u, axis=1)
    peak = force.max(axis=1)
    broke = (margin < 0).any(axis=1) | (force[:, -1] < NEARLY_BROKEN * peak)
    return {
        "peak_force": peak,
        "failure_displacement": np.where(broke | censored, steps.sum(axis=1), np.nan),
        "work": np.sum(steps * (force[:, :-1] + fraction * np.diff(force, axis=1) / 2), axis=1),
    }


def figures(predicted: Curve) -> dict[str, np.ndarray]:
    """The censored outcomes, and what sums up each stage. The curves have a surrogate's nodes."""
    ends = np.cumsum([len(nodes) for nodes in NODES])
    (knee, drop, end), force = predicted.displacement[:, ends].T, predicted.force[:, ends[0]]
    stages = force / (YIELD * knee), force, drop - knee, end - drop
    return outcomes(predicted, censored=True) | dict(zip(STAGE_UNITS, stages, strict=True))


def as_nodes(curves: Sequence[Curve], floor: float) -> Curve:
    """Full solves, in the form in which a surrogate would predict them."""
    return at_nodes(common_end(curves, floor, np.inf)[0])


def force_until_broken(curves: Curve, displacement: np.ndarray) -> np.ndarray:
    """(curves, displacements). A specimen carries nothing once its curve has ended in failure."""
    broke = np.isfinite(outcomes(curves)["failure_displacement"])
    apart = broke[:, None] & (displacement > curves.displacement[:, -1:])
    return np.where(apart, 0, force_at(curves, displacement))


@dataclass(frozen=True, eq=False)
class Band:
    """The 5% and 95% quantiles of the force at each displacement.

    Solves end once the force has fallen to about `floor`. Past that a curve may be anywhere lower,
    so it counts as 0 in `q05`, and at its last force in `q95`.
    """

    displacement: np.ndarray
    q05: np.ndarray
    q95: np.ndarray
    floor: float = 0.0

    @property
    def lowest_drawn(self) -> np.ndarray:
        """`q05`, stopping where the curves do."""
        falling = np.arange(len(self.q05)) > np.argmax(self.q05)
        return np.where(falling, np.maximum(self.q05, np.minimum(self.floor, self.q95)), self.q05)

    @classmethod
    def of(cls, draws: Curve, centre: Curve) -> Self:
        """At the rows of `centre`, and then on to where nearly all the draws have ended."""
        end = centre.displacement[-1]
        furthest = np.quantile(draws.displacement[:, -1], 0.97)
        beyond = np.linspace(end, furthest, 25)[1:] if furthest > end else []
        u = np.append(centre.displacement, beyond)
        low = np.quantile(force_until_broken(draws, u), QUANTILES[0], axis=0)
        high = np.quantile(force_at(draws, u), QUANTILES[1], axis=0)
        return cls(u, low, high, float(np.quantile(draws.force[:, -1], QUANTILES[0])))


def estimates(
    centre: Curve, draws: Curve | None = None, leads: np.ndarray | float | None = None
) -> dict[str, Estimate]:
    """The outcomes of `centre`, with the intervals of any `draws`.

    With `leads` they include the crack: see cracks.py. The first lead is that of `centre`, and the
    others are those of the draws. A full solve knows its own crack.
    """
    own = stacked([centre])
    values, spreads = outcomes(own), {} if draws is None else outcomes(draws)
    if leads is not None:
        leads = np.broadcast_to(leads, 1 if draws is None else 1 + len(draws.force))
        values[CRACK] = _cracks(own, leads[:1])
        if isinstance(centre, Response):
            values[CRACK] = np.array([cracks_at(centre)])
        spreads |= {} if draws is None else {CRACK: _cracks(draws, leads[1:])}
    return {
        name: Estimate.of(value, spreads[name]) if spreads else Estimate(float(value))
        for name, (value,) in values.items()
    }


def cracks_at(curve: Response) -> float:
    """NaN if it did not crack."""
    return np.nan if curve.crack_row is None else float(curve.displacement[curve.crack_row])


def _cracks(curves: Curve, leads: np.ndarray) -> np.ndarray:
    """NaN for a curve that is whole at its end, unless its lead shows a crack before that."""
    is_whole = np.isnan(outcomes(curves)["failure_displacement"]) & (leads < DROP_ERROR)
    ends = outcomes(curves, censored=True)["failure_displacement"]
    return np.where(is_whole, np.nan, (1 - leads) * ends)
