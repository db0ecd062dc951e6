"""One test's load curve, and what can be read off it without a model."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self, get_args

import numpy as np

from ...errors import InputError
from ...records.channels.signals import BROKEN, UNLOADED, elastic_line, last_loaded
from ...records.tables.data_table import Ending

# With fewer rows a curve has no shape to fit.
FEWEST_ROWS = 12
# Noise is the scatter about a parabola, in pieces of at least so many rows, and at most so many
# pieces. A parabola takes three degrees of freedom, and 0.6 more makes the median unbiased.
PIECE_ROWS, MOST_PIECES, FREEDOM_TAKEN = 10, 30, 3.6


@dataclass(frozen=True, eq=False)
class Measurement:
    """A load curve, in mm and N. `ending` says whether the specimen broke or cracked at the last
    row, or the test was stopped there, and `crosshead` that the displacement includes the machine's
    own."""

    displacement: np.ndarray
    force: np.ndarray
    name: str = "the test"
    ending: Ending = "unknown"
    crosshead: bool = False

    def __post_init__(self) -> None:
        u, force = (np.asarray(x, float) for x in (self.displacement, self.force))
        object.__setattr__(self, "displacement", u)
        object.__setattr__(self, "force", force)
        if self.ending not in get_args(Ending):
            raise InputError(f"{self.name}: ending must be one of {', '.join(get_args(Ending))}")
        if u.ndim != 1 or u.shape != force.shape or not np.isfinite([u, force]).all():
            raise InputError(f"{self.name}: give one finite displacement and force a row")
        if np.sum((force > UNLOADED * force.max(initial=0)) & (u > 0)) < FEWEST_ROWS:
            raise InputError(
                f"{self.name}: a calibration needs at least {FEWEST_ROWS} rows under load, with "
                "displacement and force both positive. Check the columns, or log more often"
            )

    @property
    def broke(self) -> bool:
        return self.ending == "broke"

    @cached_property
    def peak(self) -> float:
        return float(self.force.max())

    def rows(self, index: np.ndarray | slice) -> Self:
        return replace(self, displacement=self.displacement[index], force=self.force[index])

    @cached_property
    def loaded(self) -> Self:
        """Without the rows after the specimen has come apart."""
        last = last_loaded(self.force)
        if last == len(self.force) - 1:
            return self
        return replace(self.rows(slice(last + 1)), ending="broke")

    @cached_property
    def breaks_at(self) -> float | None:
        """Where the force falls under half the peak for good, if the record shows that."""
        last = int(np.flatnonzero(self.force >= BROKEN * self.peak)[-1])
        if last == len(self.force) - 1:
            return float(self.displacement[-1]) if self.broke else None
        around = [last + 1, last]
        return float(np.interp(BROKEN * self.peak, self.force[around], self.displacement[around]))

    @property
    def cracks_at(self) -> float | None:
        """Where a crack appeared, if the record ends there."""
        return float(self.displacement[-1]) if self.loaded.ending == "cracked" else None

    @cached_property
    def elastic_line(self) -> tuple[float, float]:
        """The stiffness of the early rise, and the displacement at which its line has no force."""
        if line := elastic_line(self.displacement, self.force):
            return line.stiffness, line.origin
        return self.peak / float(self.displacement.max()), 0.0

    @cached_property
    def noise(self) -> float:
        """The sd of a row's force about the curve.

        It is measured over fixed fractions of the record and not from row to row, which would
        find less and less as a filtered signal is logged faster.
        """
        count = np.clip(len(self.force) // PIECE_ROWS, 1, MOST_PIECES)
        sds = []
        for rows in np.array_split(np.arange(len(self.force)), count):
            x = self.displacement[rows] - self.displacement[rows].mean()
            basis = np.vander(x / (np.abs(x).max() or 1), 3)
            left = self.force[rows] - basis @ np.linalg.lstsq(basis, self.force[rows])[0]
            sds.append(np.sqrt(left @ left / (len(rows) - FREEDOM_TAKEN)))
        return float(np.median(sds))
