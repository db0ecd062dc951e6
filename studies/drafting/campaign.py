"""Sort several test files into shapes of specimen, and draft the tables of all but the smooth."""

import re
from itertools import takewhile

import numpy as np

from ..records import DataTable, Record
from ..study.specimens import BLANK
from .smooth_test import SmoothTest
from .toml_text import table, toml

Test = tuple[DataTable, Record]

# Repeats agree within these factors in peak force, stiffness and displacement at the end.
_ALIKE = np.log([1.08, 1.25, 1.25])
_RUN_NUMBER = re.compile(r"[\W_]*\d+\W*$|[\W_]+[A-Za-z]$")


def grouped(tests: list[Test]) -> list[list[Test]]:
    """Repeats together, and first those that stretch furthest, which are the smooth ones."""
    groups: list[list[Test]] = []
    for test in tests:
        group = next((each for each in groups if _repeats(each[0][1], test[1])), None)
        if group is None:
            groups.append([test])
        else:
            group.append(test)
    by_strain = all(record.dimensions.gauge_length for _, record in tests)

    def stretch(group: list[Test]) -> float:
        record = group[0][1]
        return record.displacement.max() / ((by_strain and record.dimensions.gauge_length) or 1)

    smooth = max(groups, key=stretch)
    return [smooth, *(group for group in groups if group is not smooth)]


def _repeats(one: Record, other: Record) -> bool:
    """Two notches can give much the same curve, so the names or the stated sizes must agree too."""
    marks = [[r.force.max(), r.stiffness or 1, r.displacement.max()] for r in (one, other)]
    alike = (np.abs(np.subtract(*np.log(np.maximum(marks, 1e-30)))) < _ALIKE).all()
    sections = one.dimensions.section, other.dimensions.section
    if sections[0] and sections[1]:
        alike = alike and abs(sections[0] / sections[1] - 1) < 0.06
    return bool(alike) and one.channel == other.channel and _stem(one) == _stem(other)


def _stem(record: Record) -> str:
    return _RUN_NUMBER.sub("", record.path.stem)


def names_of(groups: list[list[Test]]) -> list[str]:
    """What tells each group's files from the others', as a bare TOML key."""
    stems = [
        _stem(g[0][1]) if len(g) > 1 else re.sub(r"[\W_]+\d+$", "", g[0][1].path.stem)
        for g in groups
    ]
    words = [re.findall(r"[A-Za-z0-9]+", stem) for stem in stems]
    shared = len(list(takewhile(lambda each: len(set(each)) == 1, zip(*words, strict=False))))
    names = ["-".join(each[shared:]) or "shape" for each in words]
    return [f"{name}-{i}" if names.count(name) > 1 else name for i, name in enumerate(names, 1)]


def like_the_smooth(test: Test, smooth: SmoothTest, name: str) -> tuple[DataTable, dict[str, str]]:
    """The table of another shape's test, and notes on what it takes over from the smooth one."""
    own, record = test
    changes, notes = {"specimen": name}, {}
    if record.channel_is_assumed:
        changes["channel"], notes["channel"] = (
            smooth.record.channel,
            "assumed, as for the smooth test",
        )
    if record.ending == "unknown" and smooth.record.ending == "broke":
        changes["ending"], notes["ending"] = (
            "broke",
            'assumed, as for the smooth test. If not, set "stopped"',
        )
    return own.model_copy(update=changes), notes


def blank_specimen(name: str, record: Record, smooth: SmoothTest) -> str:
    is_round = bool(smooth.sizes.diameter)
    keys: dict[str, object] = {"shape": "round_bar" if is_round else "dogbone"}
    across = "diameter" if is_round else "width"
    keys |= dict.fromkeys((across, "parallel_length", "notch_radius", "notch_depth"), BLANK)
    if smooth.sizes.gauge_length:
        keys["gauge_length"] = record.dimensions.gauge_length or BLANK
    header = f"[specimens.{name}]  # replace each {toml(BLANK)} by a size in mm"
    why = {across: "away from the notch", "notch_depth": "of each side, from the surface"}
    text = table(header, {key: toml(value) for key, value in keys.items()}, why)
    if not is_round:
        text += (
            '\n# Or shape = "plate_with_hole", with width, length, hole_radius and gauge_length.'
            '\n# Or shape = "shear", with width, length and gauge_length.'
            '\n# Or shape = "outline", with drawing = "FILE.dxf" and gauge_length.'
        )
    return text + "\n# For one more smooth specimen, remove the notch's two lines."
