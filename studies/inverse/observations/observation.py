"""What the tests on one geometry say: values at stations, and how far a model may be from them."""

import hashlib
import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ....mcmc import GaussianLikelihood, LogUniform, Normal, Prior, Uniform
from ....mcmc.likelihood import matern
from ....surrogates import Curve
from ...errors import InputError
from ...records.channels.signals import BROKEN, drop_row
from ...study.settings import CAP
from .given import Given
from .measurement import Measurement
from .scatter import Pooled, Repeats
from .stations import Rows, Stations
from .terms import Term

# The sizes of the model's discrepancy. The first two are fractions of the peak force, and the third
# of the force lost in the break. None reaches 0, since no model is exact.
DISCREPANCIES = {
    "discrepancy_force": LogUniform(1e-3, 0.1),
    "discrepancy_local": LogUniform(5e-4, 0.03),
    "discrepancy_break": LogUniform(0.01, 0.12),
}
# The smooth discrepancy is correlated over this fraction of the record.
CORRELATION_LENGTH = 0.25
# This fraction of it is rough. A model that is 2% off cannot be trusted to 0.05% in its details,
# and a likelihood that did would fit parameters to the place of every small kink.
DETAIL = 0.2
# A station counts at most this many rows as independent, however fast the machine logged.
INDEPENDENT_ROWS = 3
# The zero of displacement is known to this fraction of the elastic displacement at the peak, and
# the slack of a load train to this one.
ZERO, SLACK = 0.01, 0.05
# A solve places a crack's jump only within a step or two: this fraction of its displacement.
JUMP = 0.002
# A model of several shapes misses each by at least these fractions of its force and of its break.
# Without them, the shape that happens to fit best would decide the parameters alone.
SHAPES_FORCE, SHAPES_BREAK = 0.005, 0.025
# A break that comes this many of those sds early reaches stations that were still on the plateau.
# They are freed by this many times as much, or an early break would cost far more than a late one.
EARLY_BREAK, FREED = 4.5, 6
# A record shows a break if it loses this fraction of its peak in a steep fall. It broke all at once
# if its last row under load is over this fraction.
LEAST_FALL, AT_ONCE = 0.02, 0.6
# Such a record shows where it broke far better than how. So only this fraction of the discrepancy
# acts on the end of the fall, and the rest on the corner, where it varies this much faster.
ON_THE_END, CORNER_SHARPNESS = 1 / 3, 4
# Where a station's rays nearly run along the curve, noise is magnified by no more than this.
MOST_GAIN = 3
# Solves go on to these fractions of the lowest force that a record shows: the undamaged ones before
# its drop, and the others at its end. Both are rounded, so that a new repeat reuses solves.
UNDER_THE_DROP, UNDER_THE_END, FLOOR_STEPS = 0.85, 0.9, 20
# The independent likelihood holds every row in memory for every point of a batch.
MOST_ROWS = 5000


@dataclass(frozen=True, eq=False)
class Observation(Term):
    """The load curves of the `tests` on one geometry. Its values are in units of the peak force.

    A crosshead adds two nuisances: the machine's compliance and slack. A nominal `section` and the
    `neck_shift` of an imperfect specimen are nuisances too. `scatter` is the covariance of one more
    specimen about the mean one. If part of the record is `given` to the flow curve, the nuisances
    come with one more column: the model's force over the measured level.
    """

    tests: tuple[Measurement, ...]
    stations: Stations | Rows
    scatter: np.ndarray | None = None
    given: Given | None = None
    repeats: Repeats | None = None
    pooled: Pooled | None = None

    def varied(self, slopes: np.ndarray, values: np.ndarray) -> Self:
        """With parameters that differ between its repeats. For `slopes` see `Repeats.pooled`.
        `values` are the repeats' own, made linear in the parameters."""
        assert self.repeats and self.pooled and self.scatter is not None
        old, new = self.pooled, replace(self.repeats, values=values).pooled(slopes)
        noise = self.likelihood.noise - old.covariance + new.covariance
        likelihood = replace(self.likelihood, noise=noise)
        scatter = self.scatter - old.scatter + new.scatter
        return replace(self, values=new.values, likelihood=likelihood, scatter=scatter, pooled=new)

    @property
    def length(self) -> float:
        return max(float(test.loaded.displacement.max()) for test in self.tests)

    @property
    def reach(self) -> float:
        """How far a solve goes, unless it breaks."""
        return CAP * self.length

    @property
    def undamaged_floor(self) -> float:
        """An undamaged curve under this fraction of its peak is past every onset that could fit."""
        tests = [test.loaded for test in self.tests]
        last = min(t.force[drop_row(t.displacement, t.force)] / t.peak for t in tests)
        return max(round(UNDER_THE_DROP * float(last) * FLOOR_STEPS) / FLOOR_STEPS, self.floor)

    @property
    def floor(self) -> float:
        """A solve may stop once its force is under this fraction of its peak."""
        lowest = min(test.loaded.force[-1] / test.peak for test in self.tests)
        if any(test.loaded.broke for test in self.tests):
            lowest = min(lowest, BROKEN)
        return min(BROKEN, math.floor(UNDER_THE_END * lowest * FLOOR_STEPS) / FLOOR_STEPS)

    @property
    def digest(self) -> str:
        """The same for two observations whose likelihoods, and so evidences, can be compared."""
        numbers = np.concatenate([self.values, [self.least_sd, self.length, self.stations.peak]])
        text = " ".join([*self.nuisances, *(f"{x:.5e}" for x in numbers)])
        return hashlib.sha256(text.encode()).hexdigest()[:16]

    def as_measured(self, curves: Curve, nuisances: np.ndarray) -> Curve:
        """A batch of the specimen's curves, as the machine would have recorded them."""
        own = dict(zip(self.nuisances, nuisances.T[:, :, None], strict=False))
        if "section" in own:
            curves = Curve(curves.displacement, curves.force * own["section"])
        if self.given:
            u = curves.displacement + self.given.shift
            if "neck_shift" in own:
                # The uniform part stretches by as much, over its second half, where it is flat.
                u = u + own["neck_shift"] * np.clip(2 * u / self.given.end - 1, 0, 1)
            curves = Curve(u, curves.force / nuisances[:, -1:])
        if not self.tests[0].crosshead:
            return curves
        u = curves.displacement + own["compliance"] * curves.force + own["slack"]
        # A crosshead does not run back when the force drops.
        return Curve(np.maximum.accumulate(u, axis=1), curves.force)

    def residual(self, outputs: Curve, nuisances: np.ndarray) -> np.ndarray:
        return self.values - self.stations.read(self.as_measured(outputs, nuisances), self.values)


def observe(
    tests: list[Measurement],
    noise_sd: float | None = None,
    given: Given | None = None,
    alone: bool = True,
    section_sd: float = 0.0,
) -> Observation:
    """With `noise_sd`, in N, every row is an independent observation and the model is exact.
    Unless it is `alone`, the model has to fit other geometries too."""
    if len({test.crosshead for test in tests}) > 1:
        raise InputError("repeats must all be measured by extensometer, or all by crosshead")
    span = (given.start, given.end) if given else (0.0, 0.0)
    found = (
        _with_discrepancy(tests, span, alone)
        if noise_sd is None
        else _row_by_row(tests, span, noise_sd)
    )
    own = {"section": Normal(1, section_sd)} if section_sd else {}
    own |= {"neck_shift": Normal(0, given.neck_sd)} if given and given.neck_sd else {}
    return replace(found, given=given, nuisances=found.nuisances | own)


def _row_by_row(
    tests: list[Measurement], without: tuple[float, float], noise_sd: float
) -> Observation:
    u = np.concatenate([test.loaded.displacement for test in tests])
    force = np.concatenate([test.loaded.force for test in tests])
    peak, kept = float(force.max()), (u <= without[0]) | (u >= without[1])
    u, force = u[kept], force[kept]
    if len(u) > MOST_ROWS:
        raise InputError(
            f"{tests[0].name}: {len(u)} rows are too many to count as independent (the limit is "
            f"{MOST_ROWS}). Remove likelihood and noise_sd from [calibration], or thin the record"
        )
    likelihood = GaussianLikelihood(np.full(len(u), (noise_sd / peak) ** 2), np.empty((0, 0, 0)))
    return Observation(force / peak, likelihood, _machine(tests), tuple(tests), Rows(peak, u))


def _with_discrepancy(
    tests: list[Measurement], without: tuple[float, float], alone: bool
) -> Observation:
    stations = Stations.along(tests, without)
    values, rows = map(np.array, zip(*map(stations.measure, tests), strict=True))
    for test, row in zip(tests, values, strict=True):
        if np.isfinite(row).sum() < 3:
            raise InputError(
                f"{test.name}: it has almost nothing in common with the other tests on this "
                "specimen. Check its units, or give it a specimen table of its own"
            )
    mean = np.nanmean(values, axis=0)
    slope = np.gradient(mean, stations.rays)
    # What a station's value does when the curve moves by 1 mm, by a unit strain, by a unit force.
    by_shift = -slope / (stations.peak * (1 + mean))
    by_stretch = -slope * stations.rays
    by_force = np.clip(1 - by_stretch / (1 + mean), 0, MOST_GAIN)
    falling = np.where(np.arange(len(mean)) > np.argmax(mean), np.clip(by_stretch, 0, 1 + mean), 0)

    smooth = matern(stations.arc[:, None] - stations.arc, CORRELATION_LENGTH)
    moved = np.outer(falling, falling)
    # Only a steep fall counts as the break: a neck's gentle one is for the hardening to explain.
    lost = np.cumsum(np.maximum(-np.diff(mean, prepend=0), 0) * (falling / (1 + mean)) ** 2)
    misfit = (1 - DETAIL**2) * smooth + DETAIL**2 * np.eye(len(mean))
    course = np.outer(lost, lost) * (1 + misfit) / 2
    if lost[-1] and all(t.loaded.broke and t.loaded.force[-1] > AT_ONCE * t.peak for t in tests):
        corner = 4 * lost * (1 - lost / lost[-1])
        near = matern(stations.arc[:, None] - stations.arc, CORRELATION_LENGTH / CORNER_SHARPNESS)
        course = ON_THE_END**2 * course + np.outer(corner, corner) * near
    patterns = np.array([misfit, np.eye(len(mean)), course])
    noise = [
        np.diag(1e-9 + (by_force * test.noise / stations.peak) ** 2 / count)
        + np.outer(by_shift, by_shift) * _zero_sd(test) ** 2
        + stations.between_rows(test)
        for test, count in zip(tests, np.clip(rows, 1, INDEPENDENT_ROWS), strict=True)
    ]
    repeats = Repeats(values, np.array(noise), np.array([mean * by_force, falling]), patterns)
    pooled = repeats.pooled()
    kinds = 3 if lost[-1] > LEAST_FALL else 2
    nuisances: dict[str, Prior] = dict(list(DISCREPANCIES.items())[:kinds]) | _machine(tests)
    zero = np.outer(by_shift, by_shift) * np.mean([_zero_sd(test) ** 2 for test in tests])
    jump = JUMP**2 * (moved + np.diag(falling**2)) / 2
    if not alone:
        nuisances["discrepancy_force"] = replace(
            DISCREPANCIES["discrepancy_force"], low=SHAPES_FORCE
        )
        jump += SHAPES_FORCE**2 * np.outer(mean * by_force, mean * by_force)
        jump += _misplaced_break(stations.rays, falling * (falling / (1 + mean)) ** 4)
    likelihood = GaussianLikelihood(pooled.covariance + jump, patterns[:kinds])
    scatter = pooled.scatter + zero
    found = Observation(pooled.values, likelihood, nuisances, tuple(tests), stations, scatter)
    return replace(found, repeats=repeats, pooled=pooled) if len(tests) > 1 else found


def _misplaced_break(rays: np.ndarray, steep: np.ndarray) -> np.ndarray:
    """The covariance for a break that is off by a few per cent. That moves the `steep` stations
    together, and frees those before them that an early break would reach."""
    reached = np.max(steep * (rays <= rays[:, None] * (1 + EARLY_BREAK * SHAPES_BREAK)), axis=1)
    own = steep**2 / 2 + (FREED * (reached - steep)) ** 2
    return SHAPES_BREAK**2 * (np.outer(steep, steep) + np.diag(own))


def _zero_sd(test: Measurement) -> float:
    """An extensometer's record that does not point at the origin has its zero off by as much."""
    stiffness, intercept = test.elastic_line
    return math.hypot(ZERO * test.peak / stiffness, intercept)


def _machine(tests: list[Measurement]) -> dict[str, Prior]:
    if not tests[0].crosshead:
        return {}
    stiffness, intercept = np.mean([test.elastic_line for test in tests], axis=0)
    # The machine cannot be softer than machine and specimen together.
    slack = Normal(intercept, SLACK * tests[0].peak / stiffness)
    return {"compliance": Uniform(0, (1 + SLACK) / stiffness), "slack": slack}
