"""The plastic strain ratio of a sheet, by the regression of ISO 10113."""

from dataclasses import dataclass

import numpy as np

from .channels.signals import elastic_line

# The regression runs between these fractions of the plastic strain at the peak force. Nearer to
# the peak the future neck already thins faster than the gauge's mean, and a width gauge that lies
# on it makes r too high.
RANGE = (0.2, 0.6)
# With less plastic strain than this at the peak, the elastic corrections decide the result.
LEAST_STRAIN = 0.01
POISSON = 0.3
_FEWEST_ROWS = 5


@dataclass(frozen=True)
class RValue:
    """It was taken between the true plastic strains of `span`."""

    value: float
    sd: float
    span: tuple[float, float]


def r_value(strain: np.ndarray, force: np.ndarray, width_strain: np.ndarray) -> RValue | None:
    """From the nominal strain along a cleaned record, and the logarithmic one across it.

    r = −m / (1 + m), with m the slope of the plastic strain across against that along, through
    the origin. The sd has the error of that slope, and half of the change that a free intercept
    would make.
    """
    if (line := elastic_line(strain, force)) is None:
        return None
    rise = slice(int(np.argmax(force)) + 1)
    strain = np.maximum(strain[rise] - line.origin, 0)
    elastic = force[rise] * (1 + strain) / line.stiffness
    along, across = np.log1p(strain) - elastic, width_strain[rise] + POISSON * elastic
    low, high = along[-1] * np.array(RANGE)
    rows = (along >= low) & (along <= high) & ~np.isnan(across)
    if along[-1] < LEAST_STRAIN or rows.sum() < _FEWEST_ROWS or np.ptp(along[rows]) == 0:
        return None
    x, y = along[rows], across[rows]
    slope, free = x @ y / (x @ x), np.polyfit(x, y, 1)[0]
    if not -0.95 < slope < -0.05:  # r from 0.05 to 19
        return None
    error = np.hypot(np.std(y - slope * x) / np.sqrt(x @ x), (free - slope) / 2)
    r, sd = -slope / (1 + slope), error / (1 + slope) ** 2
    return RValue(float(r), float(sd), (float(low), float(high)))
