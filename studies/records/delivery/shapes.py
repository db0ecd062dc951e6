"""Sort a delivery's tests by the shape of specimen."""

import re
import unicodedata
from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np

from ..moduli import IMPLIED
from ..tables.vocabulary import SpecimenKind, specimen_named
from .faults import with_faults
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
# A shape that carries under this fraction of the force of one that stretches this fraction as far
# is sheared.
_SHEARED = 0.5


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

    @property
    def stretch(self) -> float:
        """The displacement at the end of its sound tests, in mm."""
        return float(np.median([test.read.displacement.max() for test in self.sound] or [0]))


def shapes_of(tests: list[Test]) -> list[Shape]:
    """The smooth one comes first."""
    by_stem: dict[str, list[Test]] = {}
    for test in _with_hints(tests):
        by_stem.setdefault(test.stem, []).append(test)
    groups = [
        group
        for alike in by_stem.values()
        for group in _groups(with_faults(alike, len(tests) > 1), len(by_stem) > 1)
    ]
    kinds = _kinds(groups)
    shapes = list(map(Shape, _names(groups, kinds), groups, kinds))
    smooth = _smooth(shapes)
    shapes.sort(key=lambda shape: shape is not smooth)
    return [
        replace(shape, tests=[_with_remarks(test, shape is smooth) for test in shape.tests])
        for shape in shapes
    ]


def _with_hints(tests: list[Test]) -> list[Test]:
    """Names such as T1041 say nothing of the shape. A stated geometry or the sheet then does."""
    hints: dict[str, set[str]] = {}
    for test in tests:
        if not (test.has_telling_name or specimen_named(test.stem)):
            hints.setdefault(test.stem, set()).add(test.hint)
    return [
        replace(t, stem=t.hint, has_telling_name=True) if len(hints.get(t.stem, ())) > 1 else t
        for t in tests
    ]


def _kinds(groups: list[list[Test]]) -> list[SpecimenKind | None]:
    """A word that every shape has, such as the name of a heat, says nothing."""
    words = [re.findall(r"[^\W_]+", f"{group[0].stem} {group[0].hint}") for group in groups]
    shared = set.intersection(*map(set, words))
    return [specimen_named(" ".join(w for w in own if w not in shared)) for own in words]


def _smooth(shapes: list[Shape]) -> Shape:
    """Where the names do not say which it is, it stretches furthest, unless that one is sheared."""
    shapes = [shape for shape in shapes if shape.sound] or shapes
    for kind in ("smooth", None):
        if named := [shape for shape in shapes if shape.kind == kind]:
            shapes = named
            break
    gauges = [shape.tests[0].sizes.gauge_length or 0 for shape in shapes]
    strains = np.array([shape.stretch for shape in shapes]) / (gauges if all(gauges) else 1)
    forces = np.array([max((t.read.force.max() for t in s.sound), default=0) for s in shapes])
    is_sheared = forces < _SHEARED * forces[strains >= _SHEARED * strains.max()].max()
    return shapes[int(np.argmax(np.where(is_sheared, -1, strains)))]


def _with_remarks(test: Test, is_smooth: bool) -> Test:
    """Only a smooth specimen's curve can be held against what metals do."""
    if not is_smooth:
        return replace(test, remarks=tuple(r for r in test.remarks if not r.startswith(IMPLIED)))
    if fault := test.record and not test.fault and test.record.unlike_a_metal:
        return replace(test, remarks=(*test.remarks, f"if this is a smooth specimen, {fault}"))
    return test


def _groups(tests: list[Test], has_others: bool) -> list[list[Test]]:
    """Of tests with one stem. Two notches can give much the same curve, and so can only be told
    apart by their names. `has_others` says that the delivery has other stems too."""
    groups: list[list[Test]] = []
    paced = not all(same_rate(one.rate, other.rate) for one in tests for other in tests)
    for test in sorted(tests, key=lambda test: bool(test.fault)):
        found = (each for each in groups if test.fault or _belongs(test, each, paced, has_others))
        group = next(found, None)
        if group is None:
            groups.append([test])
        else:
            group.append(test)
    return [sorted(group, key=tests.index) for group in groups]


def _belongs(test: Test, group: list[Test], paced: bool, has_others: bool) -> bool:
    """It is compared with a test in its own direction, if the group has one."""
    other = next((each for each in group if each.angle == test.angle), group[0])
    return _alike(other, test, paced, has_others)


def _alike(one: Test, other: Test, paced: bool, has_others: bool) -> bool:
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
    if one.has_telling_name or other.has_telling_name or one.angle != other.angle:
        return bool(apart[0] < _ALIKE_ACROSS and (one.has_telling_name or apart[2] < _ENDS_APART))
    # A machine puts the tests of one series side by side, however far each stretches.
    if one.entry.panel and not one.entry.panel.title and one.contents is other.contents:
        apart[-1] = 0
    if has_others:  # The names tell the shapes, and elastic slopes scatter widely.
        return bool(apart[0] < _ALIKE[0] and apart[2] < _ALIKE[2])
    return bool((apart < _ALIKE).all()) and one.read.channel == other.read.channel


def _names(groups: list[list[Test]], kinds: list[SpecimenKind | None]) -> list[str]:
    """What tells each group's names from the others', or else its kind."""

    def words(group: list[Test]) -> list[str]:
        first, stem = group[0], group[0].stem
        if len(group) == 1 and not first.has_telling_name:
            stem = re.sub(r"[\W_]+\d+$", "", first.bare_name)
        stem = unicodedata.normalize("NFKD", re.sub(r"(?<=\d)[.,](?=\d)", "p", stem))
        return re.findall(r"[A-Za-z0-9]+", re.sub("[\u0300-\u036f]", "", stem))

    def shared(lists: list[list[str]]) -> int:
        columns = zip(*lists, strict=False)
        return len(list(takewhile(lambda each: len(set(each)) == 1 < len(each), columns)))

    own = list(map(words, groups))
    own = [each[shared(own) :] for each in own]
    own = [each[: len(each) - shared([other[::-1] for other in own])] for each in own]
    names = ["-".join(each) or kind or "shape" for each, kind in zip(own, kinds, strict=True)]
    return [f"{name}-{i}" if names.count(name) > 1 else name for i, name in enumerate(names, 1)]
