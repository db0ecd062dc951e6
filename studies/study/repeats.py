"""Sort a study's tests into repeats of one specimen, and find a record that does not belong."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import stdtr

from ..errors import warn
from ..records import DataTable, Record
from ..records.channels.speeds import SAME_RATE
from .study import Study

# Specimens whose dimensions agree this closely are repeats, machined to one drawing.
TOLERANCE = 0.03
# Forces are compared at these fractions of the plastic displacement at the peak.
PLACES = (0.02, 0.1, 0.3, 1.0)
# A plastic displacement is uncertain by about this fraction of the elastic one at the peak.
ELASTIC_ERROR = 0.15
# Repeats of one batch can differ this much in force, and in the displacement at the break.
USUAL_FORCE, USUAL_BREAK = 0.05, 0.15
# A record stands out if it is also this many times as far from the others as they are apart.
APART = 3.0
# It is left out if its force is off by more than any batch scatters, or if Student's t-test gives
# this small a chance that one of the repeats would be so far off. The test takes the repeats to
# scatter at least as much as a load cell does.
FOREIGN_FORCE, SIGNIFICANCE, LEAST_SCATTER = 0.3, 0.03, 0.002


@dataclass(frozen=True)
class Outlier:
    """A record that differs from its repeats. `index` is its place in the study's `data`."""

    index: int
    finding: str
    advice: str
    left_out: bool = False


@dataclass(frozen=True)
class Repeats:
    """The `tests` on one specimen that a calibration uses, and those that stand out from them."""

    tests: tuple[DataTable, ...]
    outliers: tuple[Outlier, ...]


def repeats_of(study: Study) -> list[Repeats]:
    """In the order of their first tests. Each outlier is warned of."""
    groups: dict[int, list[int]] = {}
    for index, test in enumerate(study.data):
        if not test.fit:
            continue
        first = next((i for i in groups if _alike(study, test, study.data[i])), index)
        groups.setdefault(first, []).append(index)
    found = []
    for members in groups.values():
        outliers, left_out = [], study.left_out
        if left_out is None:
            outliers = _outliers(study, members)
            left_out = [outlier.index for outlier in outliers if outlier.left_out]
        for each in outliers:
            warn(f"{study.source.where(('data', each.index))}: {each.finding} {each.advice}")
        tests = tuple(study.data[index] for index in members if index not in left_out)
        found.append(Repeats(tests, tuple(outliers)))
    return found


def _alike(study: Study, one: DataTable, other: DataTable) -> bool:
    same_channel = study.record(one).channel == study.record(other).channel
    if not (same_channel and _same_keys(study.specimen_table(one), study.specimen_table(other))):
        return False
    if study.direction(one) != study.direction(other):
        return False
    first, second = (study.strain_rate(test) if study.by_rate else None for test in (one, other))
    return not (first and second) or 1 / SAME_RATE <= first / second <= SAME_RATE


def _same_keys(one: Mapping[str, Any], other: Mapping[str, Any]) -> bool:
    def same(a: Any, b: Any) -> bool:
        numbers = isinstance(a, int | float) and isinstance(b, int | float)
        return math.isclose(a, b, rel_tol=TOLERANCE) if numbers else a == b

    return all(same(one.get(key), other.get(key)) for key in {*one, *other})


def _outliers(study: Study, members: list[int]) -> list[Outlier]:
    """The worst first. Once that is left out, the rest are compared again."""
    tests = [study.data[index] for index in members]
    if len(tests) < 2:
        return []
    records = [study.record(test) for test in tests]
    areas = [study.specimen(test=test).area or 1.0 for test in tests]
    marks = _marks(records, areas)
    excess = np.array([_excess(marks, row) for row in range(len(tests))])
    excess[[test.keep for test in tests]] = 0
    # Of two tests, which are equally far from each other, the second is named.
    worst = len(tests) - 1 - int(excess.max(axis=1)[::-1].argmax())
    if excess[worst].max() <= 1:
        return []
    outlier = _described(members[worst], worst, records, marks, excess[worst])
    rest = [index for index in members if index != outlier.index]
    return [outlier, *(_outliers(study, rest) if outlier.left_out else ())]


def _marks(records: list[Record], areas: list[float]) -> np.ndarray:
    """For each record, the logarithms of its stress at the `PLACES` and, last, of the displacement
    at its break. NaN stands for what it does not show."""
    rising = []
    for record in records:
        u, force = (x[: record.force.argmax() + 1] for x in (record.displacement, record.force))
        elastic = force / (record.stiffness or np.inf)
        rising.append((np.maximum.accumulate(u - elastic), force, ELASTIC_ERROR * elastic[-1]))
    places = np.multiply(PLACES, np.median([plastic[-1] for plastic, *_ in rising]))
    low, middle, high = (
        np.array([np.interp(places + side * error, u, force) for u, force, error in rising])
        for side in (-1, 0, 1)
    )
    # Where the curves are steep, an error in the displacement would pass for one in the force.
    middle[:, np.median((high - low) / np.maximum(high, 1e-300), axis=0) > USUAL_FORCE] = np.nan
    middle[:, -1] = [record.force.max() for record in records]
    breaks = [r.displacement.max() if r.ending == "broke" else np.nan for r in records]
    marks = np.column_stack([middle / np.array(areas)[:, None], breaks])
    return np.log(np.where(marks > 0, marks, np.nan))


def _gaps(marks: np.ndarray, row: int) -> tuple[np.ndarray, np.ndarray]:
    """From the mean of the other rows, and those rows."""
    others = np.delete(marks, row, axis=0)
    return np.nan_to_num(marks[row] - others.mean(axis=0)), np.nan_to_num(others)


def _excess(marks: np.ndarray, row: int) -> np.ndarray:
    """For each mark, the row's distance from the others over the most that is usual."""
    gaps, others = _gaps(marks, row)
    usual = np.log1p([*[USUAL_FORCE] * len(PLACES), USUAL_BREAK])
    # One other test says nothing of the scatter, so twice the usual difference is allowed.
    spread = APART * np.ptp(others, axis=0) if len(others) > 1 else 2 * usual
    return np.abs(gaps) / np.maximum(usual, spread)


def _is_foreign(gap: float, others: np.ndarray) -> bool:
    count = len(others)
    if count < 2:
        return False
    t = abs(gap) / (max(float(others.std(ddof=1)), LEAST_SCATTER) * math.sqrt(1 + 1 / count))
    chance = 2 * stdtr(count - 1, -t) * (count + 1)
    return abs(gap) > math.log1p(FOREIGN_FORCE) or chance < SIGNIFICANCE


def _described(
    index: int, row: int, records: list[Record], marks: np.ndarray, excess: np.ndarray
) -> Outlier:
    (gaps, others), place, ways = _gaps(marks, row), int(excess[:-1].argmax()), []
    changes = np.expm1(gaps)
    if by_force := excess[place] > 1:
        where = {0: "near yield", len(PLACES) - 1: "at the peak"}.get(place, "after yield")
        side = "higher" if changes[place] > 0 else "lower"
        ways.append(f"its force {where} is {abs(changes[place]):.0%} {side}")
    if excess[-1] > 1:
        ways.append(f"it breaks {abs(changes[-1]):.0%} {'later' if changes[-1] > 0 else 'earlier'}")
    names = ", ".join(record.name for i, record in enumerate(records) if i != row)
    difference = f"{records[row].name} differs from {names}: {', and '.join(ways)}."
    if by_force and _is_foreign(gaps[place], others[:, place]):
        advice = (
            "If it is of another metal or batch, remove its [[data]] table. If it belongs, check "
            "its sizes and units, and set keep = true there."
        )
        finding = f"{difference} It is left out of the flow curve and of the fit."
        return Outlier(index, finding, advice, left_out=True)
    advice = (
        "If a test went wrong or is of another batch, remove its [[data]] table. Otherwise set "
        "keep = true there."
    )
    kept = "Two tests cannot tell which is right, so both are" if len(records) == 2 else "It is"
    return Outlier(index, f"{difference} {kept} still in the fit.", advice)
