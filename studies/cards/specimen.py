"""A calibrated specimen, as another program needs it for a check of the card."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from ...fem import Loading, Solution, Specimen
from ..errors import InputError
from ..formats import rows_of
from .card import Card, Units

CURVE = "specimen.csv"
# An explicit pull takes as long as a wave needs to cross the specimen this many times.
CROSSINGS = 1000


@dataclass(frozen=True, eq=False)
class Test:
    """Each node set of `grips` moves along an axis by so many mm. One of them is PULLED, and
    carries `share` of the whole specimen's force."""

    specimen: Specimen
    solution: Solution
    sets: dict[str, np.ndarray]
    grips: dict[str, tuple[int, float]]
    share: float

    @classmethod
    def of(cls, specimen: Specimen, loading: Loading, solution: Solution) -> Self:
        from ...fem.solver.discrete.boundary import boundary
        from ...fem.solver.discrete.space import Space

        held = boundary(specimen, loading, Space(specimen))
        moves = {
            (int(axis), float(held.motion[node, axis])) for node, axis in np.argwhere(held.held)
        }
        pulls = [value for _, value in moves if value]
        uneven = specimen.regions or specimen.variation or not loading.is_plain_pull
        if specimen.kinematics != "finite" or uneven or len(pulls) != 1:
            raise InputError(
                "a deck needs a calibration at finite strain, of one material that is pulled by "
                "one grip. Leave out --deck"
            )
        sets, grips = {}, {}
        for axis, value in sorted(moves):
            name = "PULLED" if value else f"HELD_{'XYZ'[axis]}"
            sets[name] = np.flatnonzero(held.held[:, axis] & (held.motion[:, axis] == value))
            grips[name] = axis, value * float(solution.level[-1])
        return cls(specimen, solution, sets, grips, 1 / (held.copies * pulls[0]))

    @property
    def notes(self) -> list[str]:
        around = self.specimen.analysis == "axisymmetric"
        return [
            f"A calibrated specimen on its own mesh. {CURVE} has the curve to expect: the travel "
            "of the set PULLED, and the sum of its reactions.",
            *["That sum is for the whole ring. CalculiX gives 1/180 of it, and LS-DYNA 1/(2 pi)."]
            * around,
        ]

    def duration(self, card: Card) -> float:
        """Of an explicit pull, in the card's unit of time."""
        assert card.density
        speed = 1e3 * math.sqrt(1e6 * card.E / card.density)  # mm/s
        return CROSSINGS * float(np.ptp(self.specimen.heights)) / speed * card.units.time

    def rows(self, units: Units) -> list[dict[str, float]]:
        """As curve.csv, and then in the deck's own terms and units."""
        found = self.solution
        travel = found.level / found.level[-1] * self.grips["PULLED"][1] * units.length
        reaction = self.share * found.force * units.force
        return rows_of(
            displacement_mm=found.displacement,
            force_N=found.force,
            travel=travel,
            reaction=reaction,
        )
