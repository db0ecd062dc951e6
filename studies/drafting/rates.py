"""Priors for a metal that depends on the strain rate, from its tests or from the user's own law."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ...fem import Material, ModelError
from ...fem.models import MODELS
from ..errors import InputError
from ..records.delivery.listing import listed
from ..records.delivery.rates import APART, same_rate
from ..records.delivery.tests import Test
from ..study.rates import FAR_APART, USUAL_RATE
from .campaign import Campaign
from .priors import Entry

RateLaw = float | Sequence[tuple[float, float]]

# A specimen of a few mm keeps next to none of its heat under the first of these rates, in 1/s, and
# nearly all of it above the second.
COLD, ADIABATIC = 3e-3, 3.0
# 0.9 of the plastic work over the heat capacity of a volume, in K/MPa.
_HEATING = {
    "steel": 0.24,
    "aluminium": 0.37,
    "titanium": 0.38,
    "copper": 0.26,
    "a nickel alloy": 0.24,
    "magnesium": 0.50,
}
# Steels lose about 0.1% of their flow stress a degree, and those that form martensite far more.
MOST_SOFTENING = 0.004
# The gain in force that is allowed for where no shape was tested at two rates.
_USUAL_GAIN = 0.3
# The gains in force place rate_0 within this factor.
_START_RANGE = 100


@dataclass(frozen=True)
class RateSetup:
    """`table` is the study's rate_table, and `assumed` the strain rate of tests that state none."""

    entries: dict[str, Entry] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    table: tuple[tuple[float, float], ...] = ()
    assumed: float | None = None


def check_law(model: str, law: RateLaw | None) -> None:
    if law is None:
        return
    if isinstance(law, int | float):
        if not 0 < law <= 1:
            raise InputError(
                f"the rate law's coefficient is {law:g}. Most metals have 0.001 to 0.05"
            )
        return
    if not law or any(len(row) != 2 for row in law):
        raise InputError("a table of rates needs rows of a strain rate and a factor")
    try:
        Material(model, 1.0, 1.0, 1.0, damage=False, rate_table=tuple(law)).check()
    except ModelError as error:
        raise InputError(str(error)) from None


def rate_setup(
    campaign: Campaign, model: str, law: RateLaw | None, broken: list[Test], is_measured: bool
) -> RateSetup:
    """`broken` are the solved tests that show their break. A flow curve that `is_measured` knows
    its own rate."""
    shapes = [[t for t in shape.tests if t in campaign.solved] for shape in campaign.shapes]
    tests = [test for own in shapes for test in own]
    rates = sorted(test.rate for test in tests if test.rate)
    jumps = [x for test in tests if (x := test.read.rate_sensitivity)]
    is_shown = _span(tests) >= FAR_APART or any(_span(own) >= APART for own in shapes)
    if law is None and not is_shown:
        hint = f"{np.mean(jumps or [0]):.2g}"
        note = f"rate_C: a change of speed gives about {hint}. To use it, give --rate-law {hint}"
        return RateSetup(notes=[note] * bool(jumps))
    unknown = [test for test in tests if not test.rate]
    assumed = float(f"{min([*rates, USUAL_RATE]):.2g}") if unknown else None
    notes = [f"strain_rate: not known for {listed(unknown)}, so taken as {assumed} /s"]
    notes, rates = notes * bool(unknown), sorted([*rates, *filter(None, [assumed])])
    slowest, table = campaign.smooth[0].test.rate or rates[0], ()
    if law is None:
        entries = _law(shapes, rates, max(jumps, default=0.0))
        notes.append(f"rate_C: it is fitted, since the tests ran at {_range(rates)}")
    elif isinstance(law, int | float):
        entries = {"rate_C": Entry(law, why="as given")}
        entries["rate_0"] = Entry(Material.rate_0, why="in 1/s; set the one that goes with rate_C")
    else:
        entries, table = {}, tuple((float(rate), float(factor)) for rate, factor in law)
    if not is_measured:
        entries["rate_flow"] = Entry(_short(slowest), why="in 1/s; the hardening holds at it")
    if is_shown and rates[-1] > COLD:
        if slowest <= COLD:
            entries |= _heating(campaign, rates)
            notes.append(f"heating: {entries['heating'].low:g}, {entries['heating'].why}")
        else:
            notes.append("heating: left out, since even the slowest smooth test warms up")
    by_shape = ([test for test in own if test in broken] for own in shapes)
    if MODELS[model].locus and any(_span(own) >= APART for own in by_shape):
        why = "the factor on the fracture strain for ten times the rate"
        entries["ductility_rate"] = Entry(0.8, 1.25, True, why)
    return RateSetup(entries, notes, table, assumed)


def _span(tests: list[Test]) -> float:
    rates = [test.rate for test in tests if test.rate] or [1.0]
    return max(rates) / min(rates)


def _range(rates: list[float]) -> str:
    return f"{_short(rates[0]):g} to {_short(rates[-1]):g} /s"


def _short(value: float) -> float:
    return float(f"{value:.2g}")


def _distinct(rates: list[float]) -> int:
    """How many of the sorted rates lie apart."""
    found = [rates[0]]
    for rate in rates:
        found += [rate] * (rate >= APART * found[-1])
    return len(found)


def _law(shapes: list[list[Test]], rates: list[float], least: float) -> dict[str, Entry]:
    """Two rates cannot tell where the rise starts, so it is then taken to start below both."""
    gains = [gain for own in shapes for gain in _gains(own)]
    slow, fast, gain = np.transpose(gains or [(rates[0], rates[-1], _USUAL_GAIN)])
    starts = np.geomspace(rates[0] / 10, rates[-1] / 10, 30)
    rises = np.log((starts[:, None] + fast) / (starts[:, None] + slow))
    slopes = rises @ gain / np.sum(rises**2, axis=1)
    start = Entry(_short(starts[0]), why="in 1/s; a third rate would let it be fitted")
    if _distinct(rates) >= 3:
        best = starts[np.argmin(np.sum((slopes[:, None] * rises - gain) ** 2, axis=1))]
        low, high = max(best / _START_RANGE, starts[0]), min(best * _START_RANGE, rates[-1])
        start = Entry(low, high, True, "in 1/s; the flow stress grows above it")
    # The later the rise starts, the steeper it has to be.
    steepest = max(slopes[0], *slopes[starts <= (start.high or 0)], least, 0)
    why = "the rise in flow stress for e times the rate"
    return {"rate_C": Entry(0, min(1.5 * steepest + 0.01, 1.0), why=why), "rate_0": start}


def _gains(tests: list[Test]) -> list[tuple[float, float, float]]:
    """For each faster test of one shape: the slowest rate, its own, and its gain in force. That is
    taken at the peak, or early in the flow, before the heat has lowered it."""
    known = sorted(((test.rate, test) for test in tests if test.rate), key=lambda each: each[0])
    found = []
    for rate, test in known:
        slowest, first = known[0]
        if not same_rate(rate, slowest):
            records = first.read, test.read
            early = 0.3 * min(r.displacement[r.force.argmax()] for r in records)
            slow, fast = (
                np.array(
                    [
                        np.interp(early, np.maximum.accumulate(r.displacement), r.force),
                        r.force.max(),
                    ]
                )
                for r in records
            )
            found.append((slowest, rate, float(np.max(fast / np.maximum(slow, 1e-30))) - 1))
    return found


def _heating(campaign: Campaign, rates: list[float]) -> dict[str, Entry]:
    metal, source = campaign.metal or ("steel", "which is assumed")
    entries = {
        "heating": Entry(_HEATING[metal], why=f"in K/MPa, for {metal}, {source}"),
        "softening": Entry(0, MOST_SOFTENING, why="the loss of flow stress for each degree"),
    }
    if any(COLD < rate < ADIABATIC for rate in rates):
        why = "in 1/s; half of the heat stays at this rate"
        entries["rate_adiabatic"] = Entry(COLD, ADIABATIC, True, why)
    return entries
