"""Columns and tables as CSV."""

import csv
import io
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np


def write_columns(path: Path, **columns: np.ndarray) -> None:
    table = np.column_stack(list(columns.values())) + 0.0
    np.savetxt(path, table, fmt="%.9g", delimiter=",", header=",".join(columns), comments="")


def table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """CSV of numbers and text, in which a spreadsheet takes no text for a formula."""

    def cell(value: Any) -> Any:
        if isinstance(value, str):
            return "'" + value if value.lstrip()[:1] in ("=", "+", "-", "@") else value
        return f"{value:.9g}" if isinstance(value, float) else value

    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(cell, row) for row in [header, *rows])
    return text.getvalue()
