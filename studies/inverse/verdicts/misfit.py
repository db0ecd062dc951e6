"""Whether the model matches the specimen, which is another question than the surrogate's."""

from dataclasses import dataclass

import numpy as np

from ....surrogates import Curve
from ...records.channels.signals import BROKEN, drop_at
from ..observations.measurement import Measurement
from ..posterior.inference import Posterior

# A good and a rough fit miss the force by these fractions of its peak, and the break by this one.
GOOD, ROUGH = 0.015, 0.04
BREAK_TOLERANCE = 0.05
# A record's steep rise ends at this many times the elastic displacement at its peak.
RISE = 2


@dataclass(frozen=True)
class Fit:
    """A full solve against one test.

    `rms` is of the force, over the peak, up to the earlier of the two drops. `noise` is the part
    of it that no model could remove. The model is solved as far as `solved_to`; it breaks at
    `model_breaks_at`, and the test at `test_breaks_at`, where those are known. A crack can start
    well before the break. `rms_after_rise` leaves out the steep rise, where a small error of the
    gauge counts as a large one of the force.
    """

    name: str
    rms: float
    noise: float
    test_ends_at: float
    test_breaks_at: float | None
    model_breaks_at: float | None
    solved_to: float
    stopped: bool
    test_cracks_at: float | None = None
    model_cracks_at: float | None = None
    rms_after_rise: float | None = None

    @property
    def misfit(self) -> float:
        return float(np.sqrt(max(self.rms**2 - self.noise**2, 0)))

    @property
    def breaks_elsewhere(self) -> bool:
        """Whether the record shows that the model breaks too early or too late."""
        at = self.model_breaks_at
        if self.test_cracks_at:
            return abs((self.model_cracks_at or 0) / self.test_cracks_at - 1) > BREAK_TOLERANCE
        if self.test_breaks_at is None:
            return at is not None and at < (1 - BREAK_TOLERANCE) * self.test_ends_at
        return at is None or abs(at / self.test_breaks_at - 1) > BREAK_TOLERANCE

    @property
    def outlasts(self) -> bool:
        """Whether the model carries on past a last row at which the specimen may have broken."""
        if self.stopped or self.test_breaks_at or self.test_cracks_at:
            return False
        at = self.model_breaks_at
        return at is None or at > (1 + BREAK_TOLERANCE) * self.test_ends_at

    @property
    def grade(self) -> str:
        if self.misfit > ROUGH:
            return "poor"
        partial = self.misfit > GOOD or self.breaks_elsewhere or self.outlasts
        return "partial" if partial else "good"


def compare_with(test: Measurement, curve: Curve, crack_row: int | None = None) -> Fit:
    """`curve` is the model's, as the machine would have recorded it."""
    loaded = test.loaded
    u, force = loaded.displacement, loaded.force
    # A drop that is a little misplaced would swamp the rest, and is judged by itself.
    length = float(u.max())
    own, models = (
        min(drop_at(each.displacement, each.force, test.peak, length), length)
        for each in (loaded, curve)
    )
    # But a model that drops in the first half of the record does not fit it.
    rows = u <= np.clip(models, own / 2, own)
    error = np.interp(u[rows], curve.displacement, curve.force) - force[rows]
    later = error[u[rows] > RISE * test.peak / test.elastic_line[0]]
    return Fit(
        test.name,
        float(np.sqrt(np.mean(error**2))) / test.peak,
        test.noise / test.peak,
        float(u.max()),
        test.breaks_at,
        curve.displacement_at(BROKEN),
        float(curve.displacement[-1]),
        test.ending == "stopped",
        test.cracks_at,
        None if crack_row is None else float(curve.displacement[crack_row]),
        float(np.sqrt(np.mean(later**2))) / test.peak if len(later) else None,
    )


def fits_of(posterior: Posterior) -> list[list[Fit]]:
    """Of the best solve, to each test of each geometry."""
    best = posterior.best
    each = zip(posterior.observations, posterior.as_measured(best), best.curves, strict=True)
    return [
        [compare_with(t, curve, own.crack_row) for t in seen.tests] for seen, curve, own in each
    ]
