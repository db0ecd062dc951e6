"""Columns of numbers as a CSV file."""

from pathlib import Path

import numpy as np


def write_columns(path: Path, **columns: np.ndarray) -> None:
    table = np.column_stack(list(columns.values())) + 0.0
    np.savetxt(path, table, fmt="%.9g", delimiter=",", header=",".join(columns), comments="")
