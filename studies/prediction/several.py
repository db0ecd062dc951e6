"""Predict several specimens at once: those of some files, or those of a study's own tests."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from ...fem.directions.axes import label
from ..emulation.curve_files import outcome_cells
from ..emulation.source import RunOrStudy, open_source
from ..emulation.subjects import Values
from ..errors import InputError, recording_warnings
from ..formats import write_rows
from ..records.delivery.tests import matches
from ..study import Study
from ..study.joining import joined_study
from ..study.repeats import repeats_of
from .bands import Prediction
from .errors import error_rows
from .new_specimen import predicted


@recording_warnings()
def predict_all(
    source: RunOrStudy,
    specimens: Sequence[str | Path] = (),
    *,
    tests: str | Sequence[str] = (),
    values: Values | None = None,
    displacement: float | Sequence[float] | None = None,
    output: str | Path | None = None,
    strain_rate: float | None = None,
) -> dict[str, Prediction]:
    """As `predict`, for each geometry in the files `specimens`, by its name.

    `tests` are patterns of the names of the records to predict. With no files they choose among the
    study's own, whether those were fitted or not. Each prediction gets a subfolder of `output`.
    """
    source, patterns = open_source(source), [tests] if isinstance(tests, str) else list(tests)
    paths = [Path(specimens)] if isinstance(specimens, str | Path) else list(map(Path, specimens))
    if not (paths or patterns):
        raise InputError("give files of specimens, or patterns of the study's tests")
    # All are read first, so that a fault in the last costs no solves.
    studies = [(path.stem, joined_study(source.study, path)) for path in paths]
    studies = _chosen(studies or [("", source.study)], patterns)
    parts: dict[str, Study] = {}
    for name, study in (part for each in studies for part in _geometries(*each)):
        name = re.sub(r"[^\w.+-]+", "-", name).strip("-.") or "specimen"
        names = (name + f"-{n}" * (n > 1) for n in range(1, len(parts) + 2))
        parts[next(each for each in names if each.lower() not in map(str.lower, parts))] = study
    found = {}
    for name, study in parts.items():
        folder = None if output is None else Path(output, name)
        found[name] = predicted(
            source, study, bool(paths), values, displacement, folder, strain_rate
        )
    if output is not None:
        with source.writing(Path(output), "predict") as folder:
            _write(found, folder)
    return found


def _chosen(studies: list[tuple[str, Study]], patterns: list[str]) -> list[tuple[str, Study]]:
    names = [study.record(test).name for _, study in studies for test in study.data]
    for pattern in patterns:
        if not any(matches(pattern, name) for name in names):
            known = f"Choose from {', '.join(names)}" if names else "There is no [[data]] table"
            raise InputError(f"no test matches {pattern!r}. {known}")
    found = []
    for stem, study in studies:
        data = tuple(
            test.model_copy(update={"fit": True})
            for test in study.data
            if not patterns or any(matches(each, study.record(test).name) for each in patterns)
        )
        if data or not patterns:
            found.append((stem, replace(study, data=data, left_out=())))
    return found


def _geometries(stem: str, study: Study) -> Iterator[tuple[str, Study]]:
    """Each is named after its file, and after its shape, direction and rate if the file has
    several."""
    groups = repeats_of(study) if study.data else []
    if stem and len(groups) < 2:
        yield stem, study
        return
    for group in groups:
        first = group.tests[0]
        shape = first.specimen if isinstance(first.specimen, str) else "specimen"
        angle = label(study.direction(first)).removesuffix("°")
        rate = study.strain_rate(first) if study.is_timed else None
        pace = f"{float(f'{rate:.2g}'):g}ps" if rate else ""
        words = stem, shape, angle * (first.direction is not None), pace
        yield "-".join(filter(None, words)), replace(study, data=group.tests)


def _write(found: dict[str, Prediction], folder: Path) -> None:
    rows = [{"specimen": name, **outcome_cells(each.outcomes)} for name, each in found.items()]
    columns = dict.fromkeys((key for row in rows for key in row), "")
    write_rows(folder / "outcomes.csv", [columns | row for row in rows])
    errors = [
        {"specimen": name, **row} for name, each in found.items() for row in error_rows(each.errors)
    ]
    if errors:
        write_rows(folder / "errors.csv", errors)
