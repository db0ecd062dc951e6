"""Find the tests of a delivery that are corrupt, cut short or no tensile tests."""

from dataclasses import replace

import numpy as np

from ..record import OTHER_KINDS, Record
from .rates import same_rate
from .tests import Test

# A record is cut short if it follows a repeat's force within this fraction, and ends that much
# sooner without having lost half as much of its peak force. Names with a direction are taken
# for those of repeats even if it does not follow.
_FOLLOWS, _SOONER = 0.06, 0.12


def with_faults(tests: list[Test], has_others: bool) -> list[Test]:
    """Of tests whose names are alike. A delivery's only test is taken as it is."""
    tests = [replace(test, fault=test.fault or _own_fault(test, has_others)) for test in tests]
    return [replace(test, fault=test.fault or _cut_short(test, tests)) for test in tests]


def _own_fault(test: Test, has_others: bool) -> str | None:
    record = test.read
    if test.is_named or test.table.keep or not has_others:
        return None
    if record.kind != "tension":
        return OTHER_KINDS[record.kind]
    u, force, top = record.displacement, record.force, int(np.argmax(record.force))
    if record.stiffness is None or top < 5 or u[top] <= 0:
        return "it does not rise to a peak as a tensile test does"
    if top > 50 and np.abs(np.diff(u[: top + 1])).max() > 0.5 * u[top]:
        return "its numbers are corrupt: the displacement leaps, as when decimal marks are lost"
    if record.ending != "broke" and u.max() < 1.2 * force[top] / record.stiffness:
        return f"it is cut short: it ends at {force[top]:.0f} N, before it yields"
    return None


def _cut_short(test: Test, others: list[Test]) -> str | None:
    own = test.read
    others = [t for t in others if t.angle == test.angle and same_rate(t.rate, test.rate)]
    repeats = [t.read for t in others if not t.fault and t is not test]
    if own.ending in ("broke", "cracked") or test.table.keep or not repeats:
        return None
    end = own.displacement.max()
    longer = [
        other
        for other in repeats
        if end < (1 - _SOONER * (own.blindness is None)) * other.displacement.max()
        and not other.blindness
        and (own.blindness or _fall(own) <= 0.5 * _fall(other))
        and (test.has_telling_name or _follows(own, other))
    ]
    if len(longer) <= len(repeats) / 2 - (len(repeats) > 2):
        return None
    reach = np.median([other.displacement.max() for other in longer])
    return f"it is cut short: it ends at {end:.3g} mm, and its repeats go on to {reach:.3g} mm"


def _fall(record: Record) -> float:
    return float(1 - record.force[-1] / record.force.max())


def _follows(own: Record, other: Record) -> bool:
    end = own.displacement.max()
    mine, theirs = (
        np.interp(end, np.maximum.accumulate(each.displacement), each.force)
        for each in (own, other)
    )
    return bool(abs(theirs - mine) < _FOLLOWS * mine)
