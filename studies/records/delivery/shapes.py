"""Sort a delivery's tests by the shape of specimen, and find those that are cut short."""

import re
from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np

from ..record import OTHER_KINDS, Record
from ..tables.vocabulary import SpecimenKind, specimen_named
from .rates import same_rate
from .tests import Test

# Repeats agree within these factors in peak force, stiffness and displacement at the end.
_ALIKE = np.log([1.08, 1.25, 1.25])
# One shape's peak force differs by less than this between directions.
_ALIKE_ACROSS = np.log(1.25)
_SAME_SECTION = 0.06
# For e times the strain rate, one shape's peak force grows by under this fraction. However far the
# rates are apart, its displacement at the end changes by under this factor.
_MOST_GAIN, _ENDS_APART = 0.04, np.log(1.8)
# A record is cut short if it follows a repeat's force within this fraction, and ends that much
# sooner without having lost half as much of its peak force. Names with a direction are taken
# for those of repeats even if it does not follow.
_FOLLOWS, _SOONER = 0.06, 0.12


@dataclass(frozen=True)
class Shape:
    """`name` tells it from the others, and is a bare TOML key. `kind` is what the names of its
    tests or of their sheet suggest."""

    name: str
    tests: list[Test]
    kind: SpecimenKind | None = None

    @property
    def sound(self) -> list[Test]:
        return [test for test in self.tests if not test.fault]


def shapes_of(tests: list[Test]) -> list[Shape]:
    """First the smooth one. Where the names do not say which that is, it stretches furthest."""
    by_stem: dict[str, list[Test]] = {}
    for test in tests:
        by_stem.setdefault(test.stem, []).append(test)
    groups = [group for alike in by_stem.values() for group in _groups(alike, len(tests) > 1)]
    by_strain = all(test.sizes.gauge_length for test in tests if test.record)

    def smoothness(shape: Shape) -> tuple[bool, bool, bool, float]:
        strains = [
            test.read.displacement.max() / ((by_strain and test.sizes.gauge_length) or 1)
            for test in shape.sound
        ]
        stretch = float(np.median(strains or [0]))
        return shape.kind == "smooth", shape.kind is None and bool(strains), bool(strains), stretch

    shapes = list(map(Shape, _names(groups), groups, _kinds(groups)))
    smooth = max(shapes, key=smoothness)
    checked = [replace(t, remarks=(*t.remarks, *_unlike_a_metal(t))) for t in smooth.tests]
    return [replace(smooth, tests=checked), *(shape for shape in shapes if shape is not smooth)]


def _kinds(groups: list[list[Test]]) -> list[SpecimenKind | None]:
    """A word that every shape has, such as the name of a heat, says nothing."""
    words = [re.findall(r"[^\W_]+", f"{g[0].stem} {g[0].entry.sheet.name}") for g in groups]
    shared = set.intersection(*map(set, words))
    return [specimen_named(" ".join(w for w in own if w not in shared)) for own in words]


def _unlike_a_metal(test: Test) -> list[str]:
    fault = test.record and not test.fault and test.record.unlike_a_metal
    return [f"if this is a smooth specimen, {fault}"] if fault else []


def _groups(tests: list[Test], has_others: bool) -> list[list[Test]]:
    """Of tests with one stem. Two notches can give much the same curve, and so can only be told
    apart by their names."""
    tests = [replace(t, fault=t.fault or _own_fault(t, has_others)) for t in tests]
    tests = [replace(test, fault=test.fault or _cut_short(test, tests)) for test in tests]
    groups: list[list[Test]] = []
    paced = not all(same_rate(one.rate, other.rate) for one in tests for other in tests)
    for test in sorted(tests, key=lambda test: bool(test.fault)):
        group = next((each for each in groups if test.fault or _alike(each[0], test, paced)), None)
        if group is None:
            groups.append([test])
        else:
            group.append(test)
    return [sorted(group, key=tests.index) for group in groups]


def _alike(one: Test, other: Test, paced: bool) -> bool:
    """A series that is `paced` has several rates. Its specimens are short and its gauges made for
    impact, so its slopes mean little and its elongations scatter."""
    marks = [
        [r.force.max(), r.stiffness or 1, r.displacement.max()] for r in (one.read, other.read)
    ]
    apart = np.abs(np.subtract(*np.log(np.maximum(marks, 1e-30))))
    sections = one.sizes.section, other.sizes.section
    if sections[0] and sections[1] and abs(sections[0] / sections[1] - 1) > _SAME_SECTION:
        return False
    if paced and one.rate and other.rate:
        gain = _MOST_GAIN * abs(np.log(one.rate / other.rate))
        return bool(apart[0] < _ALIKE[0] + gain and apart[2] < _ENDS_APART)
    # A lab that names the directions names the shapes too.
    if one.direction is not None or other.direction is not None:
        return bool(apart[0] < _ALIKE_ACROSS)
    # A machine puts the tests of one series side by side, however far each stretches.
    if one.entry.panel and not one.entry.panel.title and one.contents is other.contents:
        apart[-1] = 0
    return bool((apart < _ALIKE).all()) and one.read.channel == other.read.channel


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
        and (test.source or abs(_force_at(other, end) / _force_at(own, end) - 1) < _FOLLOWS)
    ]
    if len(longer) <= len(repeats) / 2 - (len(repeats) > 2):
        return None
    reach = np.median([other.displacement.max() for other in longer])
    return f"it is cut short: it ends at {end:.3g} mm, and its repeats go on to {reach:.3g} mm"


def _fall(record: Record) -> float:
    return float(1 - record.force[-1] / record.force.max())


def _force_at(record: Record, place: float) -> float:
    force = np.interp(place, np.maximum.accumulate(record.displacement), record.force)
    return max(float(force), 1e-30)


def _names(groups: list[list[Test]]) -> list[str]:
    """What tells each group's names from the others'."""

    def stem(group: list[Test]) -> str:
        first = group[0]
        if len(group) > 1 or first.source.startswith("from"):
            return first.stem
        return re.sub(r"[\W_]+\d+$", "", first.name.removesuffix(first.table.file.suffix))

    stems = [re.sub(r"(?<=\d)[.,](?=\d)", "p", stem(group)) for group in groups]
    words = [re.findall(r"[A-Za-z0-9]+", each) for each in stems]
    if len(groups) == 1:
        return ["-".join(words[0]) or "shape"]
    shared = len(list(takewhile(lambda each: len(set(each)) == 1, zip(*words, strict=False))))
    names = ["-".join(each[shared:]) or "shape" for each in words]
    return [f"{name}-{i}" if names.count(name) > 1 else name for i, name in enumerate(names, 1)]
