"""How far a prediction is from the records of that specimen."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ...surrogates import Curve
from ..emulation.outcomes import CRACK, Estimate
from ..inverse.observations.measurement import Measurement
from ..records.channels.signals import elastic_line

_PLACES = 200
HEADINGS = ("Test", "Peak", "Break", "RMS")


@dataclass(frozen=True)
class PredictionError:
    """Each error is the prediction less the test, as a fraction of the test's value. `breaking` is
    of the displacement at the break, or at the crack if the record ends there; it is NaN unless
    both have one. `rms` is of the force while both are whole, over the test's peak. The flags say
    whether the test lies within the 90% interval."""

    name: str
    peak: float
    breaking: float
    rms: float
    peak_within: bool
    break_within: bool | None

    @classmethod
    def of(cls, test: Measurement, curve: Curve, outcomes: Mapping[str, Estimate]) -> Self:
        u, force = np.maximum.accumulate(test.loaded.displacement), test.loaded.force
        at = test.cracks_at or test.breaks_at
        if test.crosshead and (own := elastic_line(curve.displacement, curve.force)):
            # The machine's own stretch is what the test's elastic line has beyond the model's.
            stiffness, origin = test.elastic_line
            give = origin + force * max(1 / stiffness - 1 / own.stiffness, 0)
            at = at and at - float(np.interp(at, u, give))
            u = np.maximum.accumulate(u - give)
        peak = outcomes["peak_force"]
        end = outcomes.get(CRACK if test.cracks_at else "failure_displacement", Estimate(np.nan))
        whole = np.nanmin([u[-1], curve.displacement.max(), at or np.nan, end.value])
        places = np.linspace(0, whole, _PLACES, endpoint=False)
        model = np.interp(places, np.maximum.accumulate(curve.displacement), curve.force)
        return cls(
            test.name,
            peak.value / test.peak - 1,
            end.value / at - 1 if at else np.nan,
            float(np.sqrt(np.mean((model - np.interp(places, u, force)) ** 2))) / test.peak,
            _within(test.peak, peak),
            _within(at, end) if at else None,
        )

    def cells(self) -> tuple[str, ...]:
        """Under the `HEADINGS`."""
        breaking = f"{self.breaking:+.1%}" if np.isfinite(self.breaking) else "not reached"
        breaking = "not recorded" if self.break_within is None else breaking
        return (
            self.name,
            f"{self.peak:+.1%}" + " *" * (not self.peak_within),
            breaking + " *" * (self.break_within is False),
            f"{self.rms:.1%}",
        )


def _within(value: float, estimate: Estimate) -> bool:
    """An upper end that is NaN lies beyond the end of the load path."""
    return bool(value >= estimate.q05 and not value > estimate.q95)


def error_lines(errors: Sequence[PredictionError]) -> str:
    rows = [HEADINGS, *(error.cells() for error in errors)]
    width = max(len(row[0]) for row in rows)
    lines = [f"  {name:{width}}  {peak:10}{end:15}{rms}" for name, peak, end, rms in rows]
    title = "Errors against the records (+ is too high or too late; * is outside the interval):"
    return "\n".join([title, *lines])


def error_rows(errors: Sequence[PredictionError]) -> list[dict[str, object]]:
    """Of errors.csv."""
    return [
        {
            "test": each.name,
            "peak_error": each.peak,
            "break_error": each.breaking,
            "rms_error": each.rms,
            "peak_within": each.peak_within,
            "break_within": "" if each.break_within is None else each.break_within,
        }
        for each in errors
    ]
