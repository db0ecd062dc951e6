"""A delivery's tests as a table, as data, and as one page of curves."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ....fem.directions.axes import label
from ...pictures import check_plot_name, save_picture
from ..description import FORMAT
from ..picture import thinned_rows
from .shapes import Shape
from .tests import Test

_ACROSS = 3
# Of names in a message, and of their letters.
_MOST_LISTED, _LONGEST_LIST = 8, 70
# A problem that so many tests share is told only once.
_MANY = 3


def listed(tests: Sequence[Test], most: int = _MOST_LISTED) -> str:
    while most > 1 and sum(len(test.name) for test in tests[:most]) > _LONGEST_LIST:
        most -= 1
    more = f" and {len(tests) - most} more" * (len(tests) > most)
    return ", ".join(test.name for test in tests[:most]) + more


def by_cause(problems: Iterable[tuple[Test, str]]) -> list[tuple[list[Test], str]]:
    """Problems that start alike are put together, with the details of the first test."""
    alike, found = defaultdict(list), []
    for test, problem in problems:
        alike[_cause(problem)].append((test, problem))
    for cause, own in alike.items():
        if len(own) < _MANY:
            found += [([test], problem) for test, problem in own]
            continue
        first, problem = own[0]
        if any(other != problem for _, other in own):
            details = problem[len(cause) + 2 :]
            problem = f"{cause}. For example, {first.name}: {details[:1].lower()}{details[1:]}"
        found.append(([test for test, _ in own], problem))
    return found


def _cause(problem: str) -> str:
    return re.split(r"[.:] ", problem, maxsplit=1)[0]


def padded(rows: Sequence[Sequence[str]]) -> list[str]:
    """The lines of a table. A column with nothing under its heading is left out."""
    columns = [column for column in zip(*rows, strict=True) if any(column[1:])]
    cells = [[cell.ljust(max(map(len, column))) for cell in column] for column in columns]
    return ["  ".join(row).rstrip() for row in zip(*cells, strict=True)]


def facts(test: Test, shape: str) -> dict[str, Any]:
    """The peak is of the record as saved, and None if that cannot be read."""
    record, r = test.record, test.record and test.record.r_value
    return {
        "name": test.name,
        "file": str(test.table.file),
        "sheet": test.entry.sheet.name or None,
        "shape": shape,
        "direction": test.direction,
        "speed_mm_per_s": test.table.speed or (record and record.speed),
        "strain_rate": test.table.strain_rate,
        "peak_force_N": record and float(record.raw_force.max()),
        "displacement_at_peak_mm": record
        and float(record.raw_displacement[record.raw_force.argmax()]),
        "rows": record and len(record.raw_force),
        "dimensions": {name: size for name, size in asdict(test.sizes).items() if size},
        "r_value": r and r.value,
        "r_value_sd": r and r.sd,
        "usable": not test.fault,
        "problems": [*filter(None, [test.fault]), *test.remarks],
    }


def all_facts(path: Path, shapes: list[Shape], passed_over: list[Path]) -> dict[str, Any]:
    tests = [facts(test, shape.name) for shape in shapes for test in shape.tests]
    others = list(map(str, passed_over))
    return {"format": FORMAT, "file": str(path), "tests": tests, "passed_over": others}


def describe(path: Path, shapes: list[Shape], passed_over: list[Path]) -> str:
    """What is wrong with several tests is said once, under a number."""
    tests = [(test, shape.name) for shape in shapes for test in shape.tests]
    causes = by_cause((t, each) for t, _ in tests for each in filter(None, (t.fault, *t.remarks)))
    notes = [text for own, text in causes if len(own) >= _MANY and _cause(text) != text]
    briefly = {_cause(text): f"{_cause(text)} ({number})" for number, text in enumerate(notes, 1)}
    rows = [("Name", "Sheet", "Shape", "Direction", "Rate", "Peak (N)", "r", "What is wrong")]
    for test, shape in tests:
        known = facts(test, shape)
        problems = [briefly.get(_cause(each), str(each)) for each in known["problems"]]
        rows.append(
            (
                test.name,
                known["sheet"] or "",
                shape,
                "" if test.direction is None else label(test.direction),
                _rate(known),
                f"{known['peak_force_N']:.0f}" if test.record else "",
                f"{known['r_value']:.2f}" if known["r_value"] else "",
                "Not usable: " * bool(test.fault) + "; ".join(problems),
            )
        )
    usable = sum(not test.fault for test, _ in tests)
    lines = [f"{path}: {len(tests)} tests, of which {usable} can be used", ""]
    lines += [*padded(rows), "", *(f"({number}) {note}" for number, note in enumerate(notes, 1))]
    if passed_over:
        lines.append(f"No test is in {', '.join(file.name for file in passed_over)}.")
    if len(shapes) > 1:
        lines.append(f"{shapes[0].name} is taken for the smooth specimen.")
    return "\n".join(lines).rstrip()


def _rate(known: dict[str, Any]) -> str:
    rate, speed = known["strain_rate"], known["speed_mm_per_s"]
    return f"{rate:g} /s" if rate else f"{speed:.3g} mm/s" if speed else ""


def plot(shapes: list[Shape], path: Path) -> None:
    """A panel for each shape, and a colour for each direction. A test that is not usable is
    dotted."""
    from matplotlib.figure import Figure

    check_plot_name(path)
    across = min(len(shapes), _ACROSS)
    down = math.ceil(len(shapes) / across)
    figure = Figure(figsize=(5.2 * across, 4 * down), layout="constrained")
    directions = list(dict.fromkeys(test.angle for shape in shapes for test in shape.tests))
    for number, shape in enumerate(shapes, 1):
        axes = figure.add_subplot(down, across, number)
        lines, names = [], []
        for index, test in enumerate(sorted(shape.tests, key=lambda test: bool(test.fault))):
            if not (record := test.record):
                continue
            if test.fault and shape.sound:  # A corrupt record must not set the scale.
                axes.autoscale_view()
                axes.autoscale(False)
            colour = directions.index(test.angle) if len(directions) > 1 else index
            rows, style = thinned_rows(len(record.force)), ":" if test.fault else "-"
            curve = record.displacement[rows], record.force[rows]
            lines += axes.plot(*curve, style, color=f"C{colour % 10}", lw=1)
            names.append(test.name.replace("$", r"\$"))
        axes.set_title(shape.name)
        axes.set(xlabel="Displacement (mm)", ylabel="Force (N)")
        if 0 < len(lines) <= 36:
            axes.legend(lines, names, fontsize=6, ncols=1 + len(lines) // 10, loc="lower center")
    save_picture(figure, path, dpi=min(100, 7000 / down))
