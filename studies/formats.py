"""Results as text: CSV in which a spreadsheet takes no text for a formula, and strict JSON."""

import csv
import io
import json
import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .digits import plain

if TYPE_CHECKING:
    from ..fem import Solution
    from ..surrogates import Curve


def table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """None and NaN are left empty."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_cell, row) for row in [header, *rows])
    return text.getvalue()


def curve_table(curve: "Curve | Solution") -> str:
    rows = np.column_stack([curve.displacement, curve.force]).tolist()
    return table(["displacement_mm", "force_N"], rows)


def rows_of(**columns: np.ndarray) -> list[dict[str, float]]:
    rows = np.column_stack(list(columns.values())).tolist()
    return [dict(zip(columns, row, strict=True)) for row in rows]


def write_rows(path: Path, rows: Iterable[Mapping[str, Any]]) -> None:
    path.write_text(rows_table(rows), encoding="utf-8", newline="\n")


def rows_table(rows: Iterable[Mapping[str, Any]]) -> str:
    """There is a column for every key of any row."""
    rows = list(rows)
    header = list(dict.fromkeys(key for row in rows for key in row))
    return table(header, ([row.get(key) for key in header] for row in rows))


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return "'" + value if value.lstrip()[:1] in ("=", "+", "-", "@") else value
    if isinstance(value, float):
        return None if math.isnan(value) else f"{value + 0.0:.9g}"  # The sum is never -0.
    return value


def as_json(content: Mapping[str, Any]) -> str:
    """Strict JSON, which has no NaN or infinity: they become null."""

    def finite(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {key: finite(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [finite(item) for item in value]
        value = value.item() if isinstance(value, np.generic) else value
        return None if isinstance(value, float) and not math.isfinite(value) else value

    return json.dumps(finite(content), indent=2, ensure_ascii=False) + "\n"


def described(values: Mapping[str, float]) -> str:
    return ", ".join(f"{name} = {plain(value, 5)}" for name, value in values.items())


def toml(value: object) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{key} = {toml(x)}' for key, x in value.items())} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(toml, value))}]"
    if isinstance(value, float):
        return f"{value:.7g}"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
