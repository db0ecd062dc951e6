"""Flow curves at several plastic strain rates, as tables to interpolate in."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...fem import Material

# The last row, in 1/s. A neck in a crash can flow this fast.
FASTEST = 1e5
# The error between rows, of a line drawn over the rate or over its logarithm.
TOLERANCE = 0.004


@dataclass(frozen=True, eq=False)
class Rates:
    """The true `stresses` (rates, plastic strains), at the `rates` in 1/s, which start at 0."""

    rates: np.ndarray
    stresses: np.ndarray

    @classmethod
    def of(cls, m: Material, strain: np.ndarray, stress: np.ndarray) -> "Rates | None":
        """From the flow curve. A curve includes the heating of a pull at its own constant rate."""
        if not (m.is_viscous or m.heating * m.softening):
            return None
        work = np.append(0, np.cumsum(np.diff(strain) * (stress[1:] + stress[:-1]) / 2))

        def at(rates: np.ndarray) -> np.ndarray:
            factor, kept = m.rate_factor(rates)[:, None], m.heat_kept(rates)[:, None]
            return stress * factor / (1 + m.softening * kept * factor * work)

        rates = rows_for(at, m.rate_0)
        return cls(rates, at(rates))

    def crossing(self, strain: np.ndarray) -> float | None:
        """The plastic strain from which a faster curve lies under a slower one, if one does."""
        lost = np.maximum.accumulate(self.stresses) / self.stresses - 1
        beyond = strain[(lost > TOLERANCE).any(axis=0)]
        return float(beyond[0]) if len(beyond) else None


def rows_for(values: Callable[[np.ndarray], np.ndarray], scale: float) -> np.ndarray:
    """Rates from 0, between which the `values` (rates, any) can be interpolated. They hardly
    change far under the rate `scale`."""
    lowest = int(np.floor(np.log10(min(scale, 1.0)))) - 4
    fine = np.append(0, np.logspace(lowest, np.log10(FASTEST), 20 * (5 - lowest) + 1))
    true, rows = values(fine), [0]

    def holds(first: int, last: int) -> bool:
        part, x = true[first : last + 1], fine[first : last + 1]
        # No logarithm leads up from 0, so there the values must be level.
        weights = [x - x[0], np.log(x / x[0]) if first else np.sign(x)]
        lines = (part[0] + (w / w[-1])[:, None] * (part[-1] - part[0]) for w in weights)
        return all(np.abs(line / part - 1).max() <= TOLERANCE for line in lines)

    for last in range(2, len(fine)):
        if not holds(rows[-1], last):
            rows.append(last - 1)
    return fine[[*rows, -1]]
