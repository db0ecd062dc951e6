"""Which of a delivery's tests go into a study, and the tables of all shapes but the smooth."""

import re
from collections import defaultdict
from dataclasses import dataclass
from typing import Self

from ...fem.directions.axes import is_along_an_axis, label
from ..errors import InputError, Unsaid, held_warnings, warn
from ..records import DataTable, Dimensions
from ..records.channels.raw import ASK_LENGTHS, ASK_SECTION
from ..records.delivery.rates import same_rate
from ..records.delivery.shapes import Shape, shapes_of
from ..records.delivery.tests import Test
from ..records.record import OTHER_KINDS
from ..records.uniform import Uniform
from ..study.specimens import BLANK
from .smooth_test import PARALLEL_OVER_GAUGE, SmoothTest
from .toml_text import table, toml

_MOST_LISTED = 8
_HOLE = re.compile(r"hole|loch|\bchd?\d*\b", re.I)
_SHEAR = re.compile(r"shear|scher|\bsh\d*\b", re.I)


@dataclass(frozen=True)
class Campaign:
    """The first of the `smooth` tests is the reference, and is at 0° if any is. It is the slowest
    of those. `left_out` has the reason for each test that is not used, by its name."""

    smooth: list[SmoothTest]
    others: list[Shape]
    left_out: dict[str, str]

    @classmethod
    def of(cls, tests: list[Test], given: Dimensions, modulus: float | None) -> Self:
        first, *others = shapes = shapes_of(tests)
        _ask_for_the_missing(tests, first, given)
        for test in tests:
            _check_kind(test, len(tests) == 1)
        left_out = {t.name: t.fault for shape in shapes for t in shape.tests if t.fault}
        smooth, errors, remarks = [], [], defaultdict(list)
        for test in sorted(_slowest_first(first.sound), key=_from_rolling):
            try:
                with held_warnings() as held:
                    smooth.append(SmoothTest.of(test, given, modulus))
                for message in held:
                    remarks[test.without_place(message)].append(smooth[-1].record.where)
            except InputError as error:
                if test.is_named:
                    raise
                errors.append(error)
                left_out[test.name] = test.without_place(str(error))
        for message, (where, *more) in remarks.items():
            warn(f"{where}{f' and {len(more)} more' * bool(more)}: {message}")
        # A fault of most tests is one of the sizes or the units.
        if len(errors) > len(smooth):
            raise errors[0]
        if not smooth:
            reasons = (f"{name}: {why}" for name, why in list(left_out.items())[:_MOST_LISTED])
            raise InputError("\n".join([f"{tests[0].table.file}: no test can be used", *reasons]))
        others = [Shape(shape.name, shape.sound) for shape in others if shape.sound]
        return cls(smooth, others, left_out)

    @property
    def tests(self) -> list[Test]:
        return [*(s.test for s in self.smooth), *(t for each in self.others for t in each.tests)]

    @property
    def flow_tests(self) -> list[Uniform]:
        """The even parts of the tests in the reference's direction and at its rate."""
        first = self.smooth[0].test
        own = (each for each in self.smooth if each.test.angle == first.angle)
        return [e.uniform for e in own if e.uniform and same_rate(e.test.rate, first.rate)]

    @property
    def is_sheet(self) -> bool:
        return not self.smooth[0].sizes.diameter

    def why_not_solved(self, test: Test) -> str | None:
        is_reference = test.angle == self.smooth[0].test.angle
        if is_reference or not self.is_sheet:
            return None
        if self.others and any(each.test is test for each in self.smooth):
            return "a smooth test in another direction gives only its r-value and strength ratio"
        if not is_along_an_axis(test.angle):
            return "at this angle there is no mirror plane, so a solve costs five times as much"
        return None

    def findings(self) -> list[str]:
        """How the tests were sorted, in words."""
        tests, found = self.tests, []
        groups = {"smooth": [each.test for each in self.smooth]}
        groups |= {f"of one shape, {shape.name}": shape.tests for shape in self.others}
        for what, members in groups.items() if len(tests) > 1 else ():
            found.append(f"taken as {what}: {listed(members)}")
        for direction in dict.fromkeys(label(test.angle) for test in tests if test.source):
            own = [test for test in tests if test.source and label(test.angle) == direction]
            sources = "; ".join(dict.fromkeys(test.source for test in own))
            found.append(f"direction: {direction} for {listed(own, 3)} ({sources})")
        if 0 < len(unknown := [test for test in tests if test.direction is None]) < len(tests):
            found.append(f"direction: not known for {listed(unknown)}, so taken as 0°")
        for why in dict.fromkeys(filter(None, map(self.why_not_solved, tests))):
            own = [test for test in tests if self.why_not_solved(test) == why]
            found.append(
                f"fit = false for {listed(own, 3)}: {why}. `fractune predict` can check them"
            )
        return found


def listed(tests: list[Test], most: int = _MOST_LISTED) -> str:
    more = f" and {len(tests) - most} more" * (len(tests) > most)
    return ", ".join(test.name for test in tests[:most]) + more


def _slowest_first(tests: list[Test]) -> list[Test]:
    """Those at the slowest rate keep their order."""
    slowest = min((test.rate for test in tests if test.rate), default=None)
    return sorted(tests, key=lambda test: 0 if same_rate(test.rate, slowest) else test.rate or 0)


def _from_rolling(test: Test) -> tuple[bool, float]:
    return not is_along_an_axis(test.angle), 180 if test.angle == "ND" else abs(test.angle)


def _ask_for_the_missing(tests: list[Test], smooth: Shape, given: Dimensions) -> None:
    if given.diameter and (given.width or given.thickness):
        raise InputError(
            "give --diameter for a round specimen, or --width and --thickness, not both"
        )
    asks = [ask for test in tests for ask in test.asks]
    sizes = [t.sizes.changed(given) for t in smooth.sound or [t for t in tests if t.asks]]
    if sizes and not any(each.diameter or (each.width and each.thickness) for each in sizes):
        asks.append(ASK_SECTION)
    if sizes and not any(each.gauge_length or each.parallel_length for each in sizes):
        asks.append(ASK_LENGTHS)
    if not asks:
        return
    unread = [test for test in tests if test.asks]
    where = (unread or smooth.sound)[0].entry.where
    lines = [f"{where} does not describe the specimen. Give {' and '.join(dict.fromkeys(asks))}"]
    lines[0] += ", in mm" * (not unread)
    if unread:
        lines.append(f"{listed(unread, 1)}: {unread[0].fault}")
    raise Unsaid("\n".join(lines), *dict.fromkeys(asks))


def _check_kind(test: Test, is_alone: bool) -> None:
    if (test.is_named or is_alone) and test.record and test.record.kind != "tension":
        kind = test.record.kind
        raise InputError(
            f"{test.record.where}: {OTHER_KINDS[kind]}, and a study needs one steady pull. "
            + ("To use the first pull alone" if kind == "cyclic" else "If it is one")
            + ", give --kind tension"
        )


def like_the_smooth(test: Test, smooth: SmoothTest, name: str) -> tuple[DataTable, dict[str, str]]:
    """The table of another shape's test, and notes on what it takes over from the smooth one."""
    changes, notes = {"specimen": name}, {}
    if test.read.channel_is_assumed:
        changes["channel"] = smooth.record.channel
        notes["channel"] = "assumed, as for the smooth test"
    if test.read.ending == "unknown" and smooth.record.ending == "broke":
        changes["ending"] = "broke"
        notes["ending"] = 'assumed, as for the smooth test. If not, set "stopped"'
    return test.table.model_copy(update=changes), notes


def blank_specimen(shape: Shape, smooth: SmoothTest) -> str:
    """A hole or a shear specimen if its name says so, and else a notch. What the delivery states
    of its length is filled in."""
    stem, gauge = shape.tests[0].stem.replace("_", " "), shape.tests[0].sizes.gauge_length
    kind, across, along, own = (
        "dogbone",
        "width",
        "parallel_length",
        ("notch_radius", "notch_depth"),
    )
    if smooth.sizes.diameter:
        kind, across = "round_bar", "diameter"
    elif _HOLE.search(stem):
        kind, along, own = "plate_with_hole", "length", ("hole_radius",)
    elif _SHEAR.search(stem):
        kind, along, own = "shear", "length", ()
    keys: dict[str, object] = {"shape": kind, **dict.fromkeys((across, along, *own), BLANK)}
    why = {across: "away from the notch", "notch_depth": "of each side, from the surface"}
    if kind in ("plate_with_hole", "shear"):
        why = {"shape": "as the name suggests", "length": "between the grips"}
    if smooth.sizes.gauge_length:
        keys["gauge_length"] = gauge or BLANK
        if gauge and kind != "shear":
            keys[along] = float(f"{PARALLEL_OVER_GAUGE * gauge:.4g}")
            why[along] = f"assumed, as {PARALLEL_OVER_GAUGE:g} times the gauge length"
    header = f"[specimens.{shape.name}]  # replace each {toml(BLANK)} by a size in mm"
    hints = {
        "dogbone": "width, parallel_length, notch_radius, notch_depth and gauge_length",
        "plate_with_hole": "width, length, hole_radius and gauge_length",
        "shear": "width, length and gauge_length",
        "outline": 'drawing = "FILE.dxf" and gauge_length',
    }
    lines = [table(header, {key: toml(value) for key, value in keys.items()}, why)]
    if kind == "shear":
        lines.append("# Unless given, the slots have the default ligament, notch_radius and so on.")
    if kind != "round_bar":
        lines += [f'# Or shape = "{k}", with {text}.' for k, text in hints.items() if k != kind]
    if "notch_radius" in own:
        lines.append("# For one more smooth specimen, remove the notch's two lines.")
    return "\n".join(lines)
