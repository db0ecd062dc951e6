"""Priors for a metal that differs by direction, from its smooth tests or from typed r-values."""

from collections.abc import Sequence

import numpy as np

from ...fem.directions.axes import Direction
from ...fem.directions.yield_surface import EXPONENTS, R_VALUES
from ...fem.models import MODELS
from ..errors import InputError
from ..records.delivery.rates import same_rate
from ..records.uniform import WORK, by_work
from .campaign import Campaign
from .priors import Entry
from .smooth_test import SmoothTest

ANGLES = (0, 45, 90)
# The least sd of one specimen's r-value and of its flow stress as a fraction, which the scatter of
# two or three repeats cannot be trusted to show.
LEAST_R_SD, LEAST_STRESS_SD = 0.03, 0.005
# The sd as a fraction, of an r-value that is typed, and of one that is guessed from the others.
TYPED_SD, GUESSED_SD = 0.05, 0.2
# Rolled metal is seldom less than half as ductile across the rolling direction, but can be far
# less so through a plate.
_DUCTILITY = {"ductility_45": 0.4, "ductility_90": 0.4, "ductility_normal": 0.1}
_MOST_DUCTILITY = 1.6
# Austenitic steel yields under this fraction of its strength, and stretches evenly beyond this %.
_AUSTENITE = (0.6, 33)


def check_options(model: str, r_values: Sequence[float] | None, exponent: int | None) -> None:
    if r_values is not None and (len(r_values) != 3 or not all(0.05 < r < 20 for r in r_values)):
        raise InputError("give three r-values above 0, at 0°, 45° and 90°, such as 0.8,1.0,0.9")
    if exponent is not None and exponent not in EXPONENTS:
        raise InputError(f"the yield exponent is {exponent}, but must be 2, 6 or 8")
    if (r_values or exponent) and "r_0" not in MODELS[model].parameters:
        raise InputError(f"{model} takes no r-values or yield exponent. Choose M1, M2 or HC")


def yielding(
    campaign: Campaign, model: str, r_values: Sequence[float] | None, exponent: int | None
) -> tuple[dict[str, Entry], list[str]]:
    """The entries of the yield function, and what to tell the user of them."""
    smooth, angles = campaign.smooth, {test.angle for test in campaign.tests}
    if r_values and not campaign.is_sheet:
        raise InputError("a round bar is solved as axisymmetric, so it takes no --r-values")
    is_known = any(test.direction is not None for test in campaign.tests)
    is_known |= any(each.record.r_value for each in smooth)
    is_wanted = campaign.is_sheet and is_known and (bool(campaign.others) or len(angles) > 1)
    if not (is_wanted or r_values or exponent):
        return {}, []
    if "r_0" not in MODELS[model].parameters:
        return {}, [f"{model} yields alike in all directions. For r-values, choose M1, M2 or HC"]
    m, why = (exponent, "as given") if exponent else _exponent(campaign)
    entries, notes = {"yield_exponent": Entry(m, why=why)}, [f"yield_exponent: {m}, {why}"]
    if not campaign.is_sheet:
        return entries, notes
    if smooth[0].test.angle != 0:
        if r_values:
            raise InputError("r-values need a smooth test at 0°, where the flow curve is measured")
        return entries, [*notes, "no smooth test is at 0°, so no r-values or ratios are written"]
    smooth = [each for each in smooth if same_rate(each.test.rate, smooth[0].test.rate)]
    at = {
        angle: [each for each in smooth if each.test.angle in (angle, -angle)] for angle in ANGLES
    }
    found = _typed(r_values) if r_values else _r_values(at)
    if not found:
        notes.append("r-values: no test has a width channel, so they are 1. Give --r-values")
    if m != 2:
        found |= _strengths(at)
    elif at[45] or at[90]:
        notes.append("strength: with a yield_exponent of 2, the r-values set it in each direction")
    for name, entry in found.items():
        value = entry.tied or f"{entry.low:.3f} ± {entry.sd:.3f}"
        notes.append(f"{name}: {value}, {entry.why}")
    return entries | found, notes


def ductilities(broken: set[Direction]) -> dict[str, Entry]:
    """For the directions in which a solved test broke. One alone shows only `eps_f`."""
    names = {
        {"ND": "ductility_normal", 90.0: "ductility_90"}.get(direction, "ductility_45")
        for direction in broken - {0.0}
    }
    why = "the fracture strain in that direction, over that at 0°"
    return {
        name: Entry(least, _MOST_DUCTILITY, True, why)
        for name, least in _DUCTILITY.items()
        if name in names and len(broken) > 1
    }


def _exponent(campaign: Campaign) -> tuple[int, str]:
    """Logan and Hosford's: 6 for body-centred cubic metals, and 8 for face-centred ones."""
    record = campaign.smooth[0].record
    results, (metal, source) = record.results, campaign.metal or (None, "")
    if metal == "steel" and record.metal and record.metal.is_austenitic:
        return 8, f"for austenitic steel, {source} (--yield-exponent)"
    if metal == "steel":
        ratio = (results.proof_strength or np.inf) / (results.tensile_strength or 1)
        if ratio < _AUSTENITE[0] and (results.uniform_elongation or 0) > _AUSTENITE[1]:
            return 8, f"for steel, {source}; it hardens as an austenitic one (--yield-exponent)"
        return 6, f"for steel, {source}; it is taken as ferritic or martensitic (--yield-exponent)"
    if metal in ("aluminium", "copper", "a nickel alloy"):
        return 8, f"for {metal}, {source} (--yield-exponent)"
    return 2, "which is Hill48, since the metal is hexagonal or not known (--yield-exponent)"


def _typed(r_values: Sequence[float]) -> dict[str, Entry]:
    return {
        name: Entry(r, why="as given", sd=TYPED_SD * r)
        for name, r in zip(R_VALUES, r_values, strict=True)
    }


def _r_values(at: dict[int, list[SmoothTest]]) -> dict[str, Entry]:
    """Repeats share the error of the method, so only their scatter shrinks with their number."""
    found = {}
    for name, angle in zip(R_VALUES, ANGLES, strict=True):
        if own := [r for each in at[angle] if (r := each.record.r_value)]:
            values = [r.value for r in own]
            sd = np.hypot(_error_of_mean(values, LEAST_R_SD), np.mean([r.sd for r in own]))
            why = f"from the width in {len(own)} test{'s' * (len(own) > 1)}"
            found[name] = Entry(float(np.mean(values)), why=why, sd=float(sd))
    if not found:
        return {}
    mean = float(np.mean([entry.low for entry in found.values()]))
    other = Entry(mean, why="not measured, so near the others", sd=GUESSED_SD * mean)
    if len(found) == 1:
        other = Entry(mean, why="not measured, so taken as the same", tied=next(iter(found)))
    return {name: found.get(name, other) for name in R_VALUES}


def _strengths(at: dict[int, list[SmoothTest]]) -> dict[str, Entry]:
    curves = {a: [by_work(t.uniform) for t in tests if t.uniform] for a, tests in at.items()}
    if not curves[0]:
        return {}
    works = WORK * min(work[-1] for each in curves.values() for work, _ in each)
    logs = {a: np.log([np.interp(works, *curve) for curve in own]) for a, own in curves.items()}
    found = {}
    for angle in (angle for angle in ANGLES[1:] if curves[angle]):
        ratios = np.exp(logs[angle].mean(axis=0) - logs[0].mean(axis=0))
        errors = [_error_of_mean(logs[a].mean(axis=1), LEAST_STRESS_SD) for a in (0, angle)]
        why, sd = "the flow stress over that at 0°, at equal plastic work", float(np.std(ratios))
        found[f"yield_{angle}"] = Entry(
            float(ratios.mean()), why=why, sd=float(np.linalg.norm([*errors, sd]))
        )
    return found


def _error_of_mean(values: Sequence[float] | np.ndarray, least: float) -> float:
    scatter = float(np.std(values, ddof=1)) if len(values) > 1 else 0.0
    return max(scatter, least) / len(values) ** 0.5
