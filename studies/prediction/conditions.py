"""Whether a calibration's tests had the direction and the strain rate of a new one."""

from dataclasses import dataclass
from typing import Self

from ...fem.directions.axes import label
from ...fem.directions.ductility import DIRECTIONAL, UNTESTED, untested_sd
from ...fem.directions.yield_surface import R_VALUES, STRENGTHS
from ..inverse.verdicts.questions import listed
from ..records.channels.speeds import SAME_RATE
from ..study import Study
from ..study.rates import FAR_APART, USUAL_RATE

# The sd of the flow stress in a direction whose strength was not measured, as a fraction of it.
UNTESTED_STRENGTH = 0.03


@dataclass(frozen=True)
class Conditions:
    """The sds of the logarithms of the `ductility` and of the `force` that no posterior holds, and
    the `warnings` that say why."""

    ductility: float = 0.0
    force: float = 0.0
    warnings: tuple[str, ...] = ()

    @classmethod
    def of(cls, calibrated: Study, new: Study) -> Self:
        test = new.data[0] if new.data else None
        direction, tested = (
            new.direction(test),
            calibrated.directions,
        )
        known = [name for name in DIRECTIONAL if name in new.priors or name in new.fixed]
        sd, warnings = untested_sd(direction, tested, known), []
        apart = min(untested_sd(direction, tested) / UNTESTED.min(), 1)
        force = UNTESTED_STRENGTH * apart * (not new.has(*R_VALUES, *STRENGTHS))
        if sd or force:
            more = [f"{sd:.0%} more in the ductility"] * bool(sd)
            more += [f"{force:.1%} more in the force"] * bool(force)
            warnings.append(
                f"it is pulled at {label(direction)}, and the calibration broke specimens only at "
                f"{listed(sorted(map(label, tested)))}. The outer band allows an sd of "
                f"{listed(more)}"
            )
        rate = new.asked_rate or new.strain_rate(test)
        return cls(sd, force, (*warnings, *_of_the_rate(calibrated, rate)))


def _of_the_rate(calibrated: Study, rate: float | None) -> list[str]:
    tested = [each for test in calibrated.fitted if (each := calibrated.strain_rate(test))]
    margin, span = SAME_RATE if calibrated.is_timed else FAR_APART, tested or [USUAL_RATE]
    if rate is None or min(span) / margin <= rate <= max(span) * margin:
        return []
    ends = dict.fromkeys(f"{pick(tested):.2g}" for pick in (min, max) if tested)
    known = f"the tests ran at {' to '.join(ends)} /s" if tested else "the tests state no rate"
    result = (
        "The rate law is extrapolated, and no band allows for that"
        if calibrated.is_timed
        else "The model has no rate law, so this is the curve of those tests' rate"
    )
    return [f"its strain rate is {rate:.2g} /s, but {known}. {result}"]
