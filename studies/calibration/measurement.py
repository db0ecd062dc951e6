"""One test's load curve, and what can be read off it without a model."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np

from ..errors import InputError

BROKEN = 0.5
# Under this share of the peak a record shows the grips settling, or a specimen already apart.
UNLOADED = 0.1
FEWEST_ROWS = 12
# Unless it breaks, a solve goes this many times as far as the longest test.
CAP = 1.5


@dataclass(frozen=True, eq=False)
class Measurement:
    """A load curve, in mm and N. `ending` says whether the specimen broke at the last row or the
    test was stopped there, and `crosshead` that the displacement includes the machine's own."""

    displacement: np.ndarray
    force: np.ndarray
    name: str = "the test"
    ending: Literal["broke", "stopped", "unknown"] = "unknown"
    crosshead: bool = False

    def __post_init__(self) -> None:
        u, force = (np.asarray(x, float) for x in (self.displacement, self.force))
        object.__setattr__(self, "displacement", u)
        object.__setattr__(self, "force", force)
        if self.ending not in ("broke", "stopped", "unknown"):
            raise InputError(f'{self.name}: ending must be "broke", "stopped" or "unknown"')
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
        last = int(np.flatnonzero(self.force >= UNLOADED * self.peak)[-1])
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

    @cached_property
    def elastic_line(self) -> tuple[float, float]:
        """The stiffness of the early rise, and the displacement at which its line has no force."""
        # A metal that hardens much has yielded well before half its peak.
        lines = [self._line(*shares) for shares in ((UNLOADED, 0.5), (0.08, 0.33), (0.05, 0.2))]
        steepest = max(stiffness for stiffness, _ in lines)
        return next(line for line in lines if line[0] >= 0.85 * steepest)

    def _line(self, lowest: float, highest: float) -> tuple[float, float]:
        rise = np.maximum.accumulate(self.force[: np.argmax(self.force) + 1])
        first, last = np.searchsorted(rise, np.array([lowest, highest]) * self.peak)
        rows = slice(max(min(first, last - 2), 0), max(last + 1, 2))
        u, force = self.displacement[rows], self.force[rows]
        # The ratio of the spreads, unlike a regression, is not flattened by a noisy extensometer.
        if u.std() > 0 and np.ptp(force) > 0.1 * self.peak:
            stiffness = force.std() / u.std()
            return float(stiffness), float(u.mean() - force.mean() / stiffness)
        return float(force[-1] / max(u[-1], 1e-3 * self.displacement.max())), 0.0

    @cached_property
    def noise(self) -> float:
        """The sd of a row's force about the curve.

        It is measured over fixed shares of the record and not from row to row, which would
        find less and less as a filtered signal is logged faster.
        """
        pieces = np.array_split(np.arange(len(self.force)), np.clip(len(self.force) // 10, 1, 30))
        sds = []
        for rows in pieces:
            x = self.displacement[rows] - self.displacement[rows].mean()
            basis = np.vander(x / (np.abs(x).max() or 1), 3)
            left = self.force[rows] - basis @ np.linalg.lstsq(basis, self.force[rows])[0]
            sds.append(np.sqrt(left @ left / (len(rows) - 3.6)))  # The .6 unbiases the median.
        return float(np.median(sds))
