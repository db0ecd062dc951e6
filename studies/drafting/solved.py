"""Which tests of a campaign are solved. The others are kept to check the result.

Round bars are cheap, so all are solved. A sheet is solved in 3D, and a lab's whole campaign would
take ten times as long as the few tests that determine the locus.
"""

import re
from collections import defaultdict
from collections.abc import Sequence

from ...fem.directions.axes import Direction, is_along_an_axis
from ..records.delivery.shapes import Shape
from ..records.delivery.tests import Test

# Beside the smooth one. More are solved only if each is of another kind.
MOST_SHAPES = 3


def solved_tests(smooth: Shape, others: Sequence[Shape]) -> set[Test]:
    """Of a sheet. The first `smooth` test gives the reference direction. Each chosen shape is
    solved in that, and one shape in each other direction that has mirror planes."""
    reference, shapes = smooth.tests[0].angle, _chosen(others)
    pairs = [(shape, _nearest(shape, reference)) for shape in (smooth, *shapes)]
    # Shear stretches the metal at 45° to the pull, so it shows little of the pull's direction.
    pulled = [shape for shape in (*shapes, smooth) if shape.kind != "shear"]
    pulled.sort(key=lambda shape: (shape is smooth, shape.kind == "hole"))
    seen = {angle for shape, angle in pairs if shape.kind != "shear"}
    for shape in pulled:
        angles = {test.angle for test in shape.tests if is_along_an_axis(test.angle)} - seen
        pairs += [(shape, angle) for angle in angles]
        seen |= angles
    return {test for shape, angle in pairs for test in shape.tests if test.angle == angle}


def from_rolling(angle: Direction) -> tuple[bool, float]:
    """A key that puts 0° first, and then the other directions that have mirror planes."""
    return not is_along_an_axis(angle), 180 if angle == "ND" else abs(angle)


def _nearest(shape: Shape, reference: Direction) -> Direction:
    angles: set[Direction] = {test.angle for test in shape.tests}
    return reference if reference in angles else min(angles, key=from_rolling)


def _chosen(shapes: Sequence[Shape]) -> list[Shape]:
    """Names that differ only in a number, as notch radii do, make a series. Each series gives its
    middle shape, and any room that is left goes to its sharpest and then its bluntest."""
    series = defaultdict(list)
    for shape in sorted(shapes, key=lambda shape: shape.stretch):
        series[re.sub(r"\d+(p\d+)?|[-_]", "", shape.name)].append(shape)
    middles = [each.pop((len(each) - 1) // 2) for each in series.values()]
    ends = [each.pop(end) for end in (0, -1) for each in series.values() if each]
    return [*middles, *ends][: max(MOST_SHAPES, len(middles))]
