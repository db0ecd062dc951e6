"""Which of a delivery's tests go into a study."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median
from typing import Self

from ...fem.directions.axes import label
from ..digits import plain
from ..errors import InputError, Unsaid, held_warnings, warn
from ..records import Dimensions
from ..records.channels.raw import ASK_LENGTHS, ASK_SECTION
from ..records.delivery.listing import by_cause, listed, padded
from ..records.delivery.rates import same_rate
from ..records.delivery.shapes import Shape, shapes_of
from ..records.delivery.tests import Test, matching
from ..records.record import OTHER_KINDS
from .smooth_test import SmoothTest
from .solved import from_rolling, solved_tests

# The moduli, in MPa, by which a metal that is not named is known.
_MODULI = {"aluminium": (58e3, 82e3), "steel": (150e3, 250e3)}
# Repeats whose elastic slopes differ by more than this factor do not show the modulus.
_SAME_SLOPE = 1.5
# A notch or a hole leaves under this fraction of a smooth specimen's elongation.
_NOTCHED_ELONGATION = 0.65


@dataclass(frozen=True)
class Campaign:
    """The first of the `smooth` tests is the reference, and is at 0° if any is. It is the slowest
    of those. `shapes` have the tests that are used, the smooth ones first. `left_out` says which
    are not, and why."""

    smooth: list[SmoothTest]
    shapes: list[Shape]
    solved: set[Test]
    left_out: list[str]

    @classmethod
    def of(
        cls, tests: list[Test], given: Dimensions, modulus: float | None, fit: Sequence[str] = ()
    ) -> Self:
        """The tests that match a pattern in `fit` are solved in any case."""
        first, *others = shapes = shapes_of(tests)
        _ask_for_the_missing(tests, first, given)
        for test in tests:
            _check_kind(test, len(tests) == 1)
        faults = [(t, t.fault) for shape in shapes for t in shape.tests if t.fault]
        smooth, errors, remarks = [], [], defaultdict(list)
        for test in sorted(_slowest_first(first.sound), key=lambda t: from_rolling(t.angle)):
            try:
                with held_warnings() as held:
                    smooth.append(SmoothTest.of(test, given, modulus))
                for message in held:
                    remarks[test.without_place(message)].append(smooth[-1].record.where)
            except InputError as error:
                if test.is_named:
                    raise
                errors.append(error)
                faults.append((test, test.without_place(str(error))))
        for message, (where, *more) in remarks.items():
            warn(f"{where}{f' and {len(more)} more' * bool(more)}: {message}")
        # A fault of most tests is one of the sizes or the units.
        if len(errors) > len(smooth):
            raise errors[0]
        left_out = [f"{listed(own, 3)}: {why}" for own, why in by_cause(faults)]
        if not smooth:
            raise InputError("\n".join([f"{tests[0].table.file}: no test can be used", *left_out]))
        shapes = [Shape(first.name, [each.test for each in smooth], first.kind)]
        shapes += [Shape(shape.name, shape.sound, shape.kind) for shape in others if shape.sound]
        used = [test for shape in shapes for test in shape.tests]
        solved = set(used) if smooth[0].sizes.diameter else solved_tests(shapes[0], shapes[1:])
        solved |= matching(used, fit)
        return cls(smooth, shapes, {test for test in solved if test.table.fit}, left_out)

    @property
    def others(self) -> list[Shape]:
        return self.shapes[1:]

    @property
    def tests(self) -> list[Test]:
        return [test for shape in self.shapes for test in shape.tests]

    @property
    def repeats(self) -> list[SmoothTest]:
        """The reference, and the smooth tests in its direction and at its rate."""
        first = self.smooth[0].test
        own = (each for each in self.smooth if each.test.angle == first.angle)
        return [each for each in own if same_rate(each.test.rate, first.rate)]

    @property
    def metal(self) -> tuple[str, str] | None:
        """Its kind, and how that is known."""
        first = self.smooth[0]
        if first.record.metal:
            return first.record.metal.name, "as the file says"
        slopes = self._slopes
        is_shown = slopes and max(slopes) < _SAME_SLOPE * min(slopes)
        modulus = first.modulus or (median(slopes) if is_shown else 0)
        found = (name for name, (low, high) in _MODULI.items() if low < modulus < high)
        return next(((name, "by its modulus") for name in found), None)

    @property
    def _slopes(self) -> list[float]:
        return [each.slope for each in self.repeats if each.record.channel == "extensometer"]

    @property
    def is_sheet(self) -> bool:
        return not self.smooth[0].sizes.diameter

    def overview(self) -> str:
        """How the tests were sorted, as a table."""

        def directions(tests: list[Test]) -> str:
            return ", ".join(map(label, sorted({test.angle for test in tests}, key=from_rolling)))

        rows = [("Shape", "Kind", "Solved at", "Not solved at", "Tests")]
        for number, shape in enumerate(self.shapes):
            solved = [test for test in shape.tests if test in self.solved]
            rest = [test for test in shape.tests if test not in self.solved]
            kind = (shape.kind or "notch?") if number else "smooth"
            rows.append(
                (shape.name, kind, directions(solved), directions(rest), listed(shape.tests, 3))
            )
        return "\n".join(padded(rows))

    def findings(self) -> list[str]:
        """What the user should check of how the tests were sorted."""
        tests, slopes, found = self.tests, self._slopes, []
        if slopes and max(slopes) >= _SAME_SLOPE * min(slopes) and not self.smooth[0].modulus:
            found.append(
                f"E: the repeats' slopes range from {plain(min(slopes), 3)} to "
                f"{plain(max(slopes), 3)} MPa. Give --modulus if you know it"
            )
        least = _NOTCHED_ELONGATION * self.shapes[0].stretch
        unnamed = (shape for shape in self.others if shape.kind in (None, "smooth"))
        if long := [shape.name for shape in unnamed if shape.stretch > least]:
            found.append(
                f"shape: the tests of {', '.join(long)} stretch about as far as the smooth ones. "
                "If they are of another metal, choose one metal with --tests. If they ran at "
                "another rate, give --strain-rate"
            )
        for direction in dict.fromkeys(label(test.angle) for test in tests if test.source):
            own = [test for test in tests if test.source and label(test.angle) == direction]
            sources = "; ".join(dict.fromkeys(test.source for test in own))
            found.append(f"direction: {direction} for {listed(own, 3)} ({sources})")
        if 0 < len(unknown := [test for test in tests if test.direction is None]) < len(tests):
            found.append(f"direction: not known for {listed(unknown)}, so taken as 0°")
        if count := len(tests) - len(self.solved):
            found.append(
                f"fit: to save time, {count} of the tests {'are' if count > 1 else 'is'} not "
                "solved. `fractune predict --tests` checks the result against them, and --fit "
                "PATTERN solves more"
            )
        return found


def _slowest_first(tests: list[Test]) -> list[Test]:
    """Those at the slowest rate keep their order."""
    slowest = min((test.rate for test in tests if test.rate), default=None)
    return sorted(tests, key=lambda test: 0 if same_rate(test.rate, slowest) else test.rate or 0)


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
