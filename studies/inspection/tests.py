"""What is read from one test, or from all the tests of a workbook or a folder."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ...fem.directions.axes import label
from ..errors import InputError, warn
from ..records import DataTable, Dimensions, description, picture
from ..records.delivery import listing
from ..records.delivery.reading import read_delivery
from ..records.delivery.shapes import shapes_of
from ..records.field_maps import is_field_map
from .field_map import inspect_map


def inspect_tests(
    table: DataTable, given: Dimensions, patterns: Sequence[str], plot: Path | None
) -> tuple[dict[str, Any], str]:
    """As data, and in words. A lone test is described in full, and several are listed. A file
    that holds no test may be a map."""
    try:
        delivery = read_delivery([table], given, None, patterns)
    except InputError:
        if table.force or not is_field_map(table.file):
            raise
        return inspect_map(table.file, plot)
    shapes = shapes_of(delivery.tests)
    every = listing.all_facts(table.file, shapes, delivery.passed_over)
    if len(delivery.tests) > 1:
        if plot:
            listing.plot(shapes, plot)
        return every, listing.describe(table.file, shapes, delivery.passed_over)
    [test] = shapes[0].tests
    for remark in test.remarks:
        warn(f"{test.entry.where}: {remark}")
    if test.record is None:
        raise InputError(f"{test.entry.where}: {test.fault}")
    if plot:
        picture.plot([test.record], plot)
    direction = "" if test.direction is None else f"{label(test.direction)}, {test.source}"
    facts = description.facts(test.record) | {"direction": test.direction, "tests": every["tests"]}
    return facts, description.describe(test.record, direction)
