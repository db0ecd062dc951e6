"""A flow curve given as a table, and its continuation beyond the last row."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from .errors import ModelError

# The plastic strains past the table's end at which tail_1, tail_2 and tail_3 set the slope.
TAIL_STRAINS = (0.03, 0.15, 0.6)


@dataclass(frozen=True)
class FlowCurve:
    """Yield stress against plastic strain, from a strain of 0. It is smooth through its rows and
    never overshoots them. A material scales it to start at its own `sigma_y`.

    Beyond the last row it goes on at the slope of the last two. The material's `tail_1`, `tail_2`
    and `tail_3` bend it there: each is the slope at 0.03, 0.15 and 0.6 further on, as a fraction of
    the slope at the place before.
    """

    plastic_strain: Sequence[float] | np.ndarray
    stress: Sequence[float] | np.ndarray
    slopes: Sequence[float] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        strain, stress = np.asarray(self.plastic_strain, float), np.asarray(self.stress, float)
        _check(strain, stress)
        slopes = self.slopes if len(self.slopes) == len(strain) else _slopes(strain, stress)
        for name, column in (("plastic_strain", strain), ("stress", stress), ("slopes", slopes)):
            object.__setattr__(self, name, tuple(map(float, column)))

    def pieces(self, tail: Sequence[float]) -> np.ndarray:
        """A row a cubic piece of the curve over its first stress: where the piece starts, the area
        under the curve up to there, and its four coefficients. The last piece has no end."""
        alpha = np.append(self.plastic_strain, np.add(self.plastic_strain[-1], TAIL_STRAINS))
        slope = np.append(self.slopes, self.slopes[-1] * np.cumprod(tail)) / self.stress[0]
        h, end = np.diff(alpha), len(self.stress) - 1
        gains = np.cumsum(h[end:] * (slope[end:-1] + slope[end + 1 :]) / 2)
        y = np.append(self.stress, self.stress[-1] + self.stress[0] * gains) / self.stress[0]
        chord, first, last = np.diff(y) / h, slope[:-1], slope[1:]
        square, cube = (3 * chord - 2 * first - last) / h, (first + last - 2 * chord) / h**2
        area = np.cumsum(h * (y[:-1] + y[1:]) / 2 + h**2 * (first - last) / 12)
        columns = alpha, np.append(0, area), y, slope, np.append(square, 0), np.append(cube, 0)
        return np.column_stack(columns)

    def shape(self, alpha: np.ndarray, tail: Sequence[float]) -> np.ndarray:
        """The stress at these plastic strains, over the first."""
        pieces = self.pieces(tail)
        row = np.maximum(np.searchsorted(pieces[:, 0], alpha, "right") - 1, 0)
        start, _, a, b, c, d = np.moveaxis(pieces[row], -1, 0)
        x = alpha - start
        return a + x * (b + x * (c + x * d))


def _check(strain: np.ndarray, stress: np.ndarray) -> None:
    if strain.ndim != 1 or strain.shape != stress.shape or len(strain) < 2:
        raise ModelError("a flow curve needs two rows or more, each a plastic strain and a stress")
    if not np.isfinite([strain, stress]).all() or stress[0] <= 0:
        raise ModelError("a flow curve needs finite numbers, and starts at a yield stress above 0")
    if strain[0] != 0:
        raise ModelError(
            f"the flow curve starts at a strain of {strain[0]:g}. Give plastic strain, from 0"
        )
    if len(rows := np.flatnonzero(np.diff(strain) <= 0)):
        raise ModelError(
            f"the plastic strain does not grow at row {rows[0] + 2} of the flow curve "
            f"({strain[rows[0] + 1]:g}). Sort the rows, and give each strain once"
        )
    if len(rows := np.flatnonzero(np.diff(stress) < 0)):
        raise ModelError(
            f"the stress falls at row {rows[0] + 2} of the flow curve ({stress[rows[0] + 1]:g} "
            "MPa). Give true stress, without an upper yield point or the rows past the neck"
        )


def _slopes(strain: np.ndarray, stress: np.ndarray) -> np.ndarray:
    from scipy.interpolate import PchipInterpolator  # Slow to import. Workers are sent the slopes.

    slopes = PchipInterpolator(strain, stress)(strain, 1)
    slopes[-1] = (stress[-1] - stress[-2]) / (strain[-1] - strain[-2])
    return slopes
