"""A flow curve in a file of its own: true stress against plastic strain."""

import re
from pathlib import Path

import numpy as np

from ..errors import InputError, warn
from .channels.columns import Column, columns_of, listing
from .tables.blocks import Block, find_blocks
from .tables.sheets import read_sheets
from .tables.vocabulary import is_engineering_value, is_true_value, plain, role_of


def load_flow_file(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """The plastic strain, as a ratio, and the stress in MPa."""
    blocks = [b for sheet in read_sheets(path, None) for b in find_blocks(path, sheet, None, 2)]
    if len(blocks) != 1:
        raise InputError(
            f"{path} has {len(blocks)} tables of numbers. Give one, with a column of plastic "
            "strain and one of true stress"
        )
    columns = columns_of(blocks[0])
    stress = _column(path, columns, "stress")
    strain = _column(path, [c for c in columns if c is not stress], "strain")
    check_rows(path, blocks[0], strain.recorded + stress.recorded, "a strain and a stress")
    return _true(path, strain, stress)


def _true(path: Path, strain: Column, stress: Column) -> tuple[np.ndarray, np.ndarray]:
    """Engineering values are converted as for even stretching. Beside an engineering stress, a
    strain that is not called true or plastic is an engineering one too."""
    x, y = strain.scaled, stress.scaled
    of_strain, of_stress = (is_engineering_value(c.heading.label) for c in (strain, stress))
    of_strain |= of_stress and not re.search("true|plasti|log", plain(strain.heading.label))
    if not (of_strain or of_stress):
        return x, y
    if y[0] <= 0 or x[0] != 0 or x.min() < 0 or (of_stress and y[-1] < 0.99 * y.max()):
        raise InputError(
            f"{path}: engineering values give a flow curve only from yield, at a strain of 0, to "
            "the highest stress. Cut the table to that, or give the whole test as [[data]]"
        )
    x = np.log1p(x) if of_strain else x
    warn(f"{path}: its engineering values are converted to true stress and true plastic strain")
    return x, y * np.exp(x) if of_stress else y


def check_rows(path: Path, block: Block, values: np.ndarray, what: str) -> None:
    """A short table cannot spare a row, so each one under the headings must give one of these."""
    first = max(block.heading_rows, default=block.rows[0] - 1) + 1
    filled = first + np.flatnonzero(block.grid.widths[first : block.rows[-1] + 1])
    if len(lost := np.setdiff1d(filled, block.rows[~np.isnan(values)])):
        raise InputError(f"{path}, {block.grid.sheet.place(lost[0])}: give {what}, as numbers")


def _column(path: Path, columns: list[Column], quantity: str) -> Column:
    """The first that its name or unit shows, with true and plastic values before others.
    Failing those, only the strain starts at 0."""

    def role(column: Column) -> str | None:
        name = re.sub(r"\b(true|plastic|equivalent|flow)\b", "", plain(column.heading.label))
        return role_of(name) or column.quantity

    found = [column for column in columns if role(column) == quantity]
    found.sort(
        key=lambda c: (
            is_engineering_value(c.heading.label),
            "plasti" not in plain(c.heading.label),
            not is_true_value(c.heading.label),
        )
    )
    if not found and len(columns) <= 2:
        found = [
            c
            for c in columns
            if (c.recorded[0] == 0) == (quantity == "strain") or len(columns) == 1
        ]
    if not found:
        raise InputError(
            f"{path}: none of {listing(columns)} is named as a {quantity}. Head two columns "
            "plastic_strain and true_stress_MPa, and start at a strain of 0"
        )
    column = found[0]
    if ambiguous := column.notation.ambiguous:
        raise InputError(
            f"{path}: {ambiguous!r} in {column} can be read two ways. Use a decimal point"
        )
    if (
        len(column.units) > 1
        or column.quantity not in (None, quantity)
        or (column.heading.written and not column.unit)
    ):
        raise InputError(f"{path}: {column} is in no known unit of {quantity}. Correct its heading")
    return column
