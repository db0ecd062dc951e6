"""How far a test's readings can be trusted: the model's own error, and the scatter of specimens."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ...doe.choosing import Trial
from ..emulation.source import Source
from ..inverse.observations.geometries import IMPERFECTION, Geometry
from ..inverse.observations.observation import SHAPES_BREAK, SHAPES_FORCE
from .breaks import STATIONS, Breaks
from .candidates import Candidate

# Until repeats show otherwise, specimens scatter by these fractions in their break and in the shape
# of their curve. The first counts as much as one more repeat does.
USUAL_SCATTER, FORCE_SCATTER = 0.02, 0.003
# Before a calibration, the model is taken to miss a curve by this fraction of its peak.
USUAL_MISFIT = 0.01


@dataclass(frozen=True)
class Allowances:
    """Relative sds. `misses` is the RMS error of the calibration's own breaks, `force` the
    discrepancy of its curves, and `scatter` that of a break between repeats."""

    misses: float
    force: float
    scatter: float

    @classmethod
    def of(cls, source: Source, geometries: Sequence[Geometry]) -> Self:
        ends = [np.log(each) for each in map(_recorded_ends, geometries) if each]
        squares = USUAL_SCATTER**2 + sum(np.sum((x - x.mean()) ** 2) for x in ends)
        scatter = float(np.sqrt(squares / (1 + sum(len(x) - 1 for x in ends))))
        if not source.calibration:
            return cls(0.0, USUAL_MISFIT, scatter)
        summary, errors = source.calibration.summary, {}
        for fit in summary["fit"]:
            kind = "breaks" if fit["test_breaks_at"] else "cracks"
            if test := fit.get(f"test_{kind}_at"):
                model = fit[f"model_{kind}_at"] or fit["solved_to"]
                errors.setdefault(model, []).append(np.log(model / test))
        misses = np.sqrt(np.mean([np.mean(x) ** 2 for x in errors.values()] or [0]))
        nuisances = summary["nuisances"].items()
        sizes = [x["mean"] for name, x in nuisances if name.startswith("discrepancy_force")]
        return cls(float(misses), max(float(np.mean(sizes or [0])), SHAPES_FORCE), scatter)

    @property
    def model_error(self) -> float:
        """In a break. A campaign's likelihood allows this much, or the calibration shows more."""
        return max(SHAPES_BREAK, self.misses)

    def break_error(self, candidate: Candidate, breaks: Breaks, end: float) -> float:
        """Of a break at the displacement `end`. A smooth specimen's neck starts at an imperfection
        that nobody measured."""
        shape, march = candidate.form.shape, breaks.own
        peak = march.displacement[march.force.argmax()]
        if not (shape and candidate.form.is_smooth and peak < end):
            return self.model_error
        neck = np.sqrt(IMPERFECTION * peak * (shape.reference_length or 0)) / end
        return float(np.hypot(self.model_error, neck))

    def trial(self, candidate: Candidate, breaks: Breaks, done: int) -> Trial:
        ratios = np.full(len(STATIONS) - 1, np.sqrt(2))
        error = np.array(
            [self.break_error(candidate, breaks, breaks.median), *(self.force * ratios)]
        )
        scatter = np.array([self.scatter, *(FORCE_SCATTER * ratios)])
        return Trial(breaks.readings, error, scatter, done)


def _recorded_ends(geometry: Geometry) -> list[float]:
    return [x for test in geometry.observation.tests if (x := test.cracks_at or test.breaks_at)]


def ends_of(candidate: Candidate, source: Source) -> list[float]:
    """Where its tests cracked or broke. Records that do not say so may still go on past the crack
    of the calibrated model."""
    if not candidate.tested:
        return []
    seen = candidate.tested.observation
    fits = source.calibration.summary["fit"] if source.calibration else ()
    own = (fit for fit in fits if fit["name"] == seen.tests[0].name)
    cracks = (fit.get("model_cracks_at") or fit["model_breaks_at"] for fit in own)
    return _recorded_ends(candidate.tested) or [x for x in cracks if x and x <= seen.length][:1]
