"""Tables as CSV, in which a spreadsheet takes no text for a formula."""

import csv
import io
import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np


def table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """None and NaN are left empty."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_cell, row) for row in [header, *rows])
    return text.getvalue()


def rows_of(**columns: np.ndarray) -> list[dict[str, float]]:
    rows = np.column_stack(list(columns.values())).tolist()
    return [dict(zip(columns, row, strict=True)) for row in rows]


def write_rows(path: Path, rows: Iterable[Mapping[str, Any]]) -> None:
    """There is a column for every key of any row."""
    rows = list(rows)
    header = list(dict.fromkeys(key for row in rows for key in row))
    cells = ([row.get(key) for key in header] for row in rows)
    path.write_text(table(header, cells), encoding="utf-8", newline="\n")


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return "'" + value if value.lstrip()[:1] in ("=", "+", "-", "@") else value
    if isinstance(value, float):
        return None if math.isnan(value) else f"{value + 0.0:.9g}"  # The sum is never -0.
    return value
