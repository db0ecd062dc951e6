"""An experiment: a specimen, and what is done to it. It needs no record of a test."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Self

from ....fem import Controls, Loading, Solution, Specimen, Stop
from ....fem.solver.fingerprint import fingerprint
from ....surrogates import Curve
from ...study.settings import FRAMES, MOST_NODES_WITH_FRAMES

if TYPE_CHECKING:
    from ...records import DataTable
    from ...study import Study

# A solver shortens its last steps to land on the end of its path. So it is sent this many times as
# far and stopped on the way, and a stored solve that is cut short equals a fresh one.
BEYOND = 4


@dataclass(frozen=True, eq=False)
class Experiment:
    """With a material, its `key` and its `reach` determine a solve."""

    specimen: Specimen
    loading: Loading
    controls: Controls

    @classmethod
    def of(
        cls,
        study: "Study",
        displacement: float,
        floor: float,
        test: "DataTable | None" = None,
        refinement: float = 1,
    ) -> Self:
        """It ends at `displacement`, or once the force is under `floor` times its peak."""
        specimen = study.specimen(refinement, test)
        frames = FRAMES if len(specimen.mesh.points) <= MOST_NODES_WITH_FRAMES else 1
        # The runner keeps the time limit, so that a longer one can reuse the solves that finished.
        controls = replace(study.controls, frames=frames, time_limit=None)
        return cls(specimen, replace(study.loading(displacement, test), stop=Stop(floor)), controls)

    @property
    def reach(self) -> float:
        """How far a path without turns goes. One with turns has 0, since its key holds it all."""
        first, *later = self.loading.path
        return 0.0 if later else abs(first)

    @property
    def direction(self) -> float:
        return math.copysign(1, self.loading.path[0])

    @cached_property
    def key(self) -> str:
        # Only the reduction of area depends on the axis.
        finite = self.specimen.kinematics == "finite"
        specimen = self.specimen if finite else replace(self.specimen, axis="y")
        if not self.reach:
            return fingerprint(specimen, self.loading, self.controls, "the whole path")
        loading = replace(self.loading, displacement=(self.direction,))
        return fingerprint(specimen, loading, self.controls)

    @property
    def solver_loading(self) -> Loading:
        if not self.reach:
            return self.loading
        stop = replace(self.loading.stop or Stop(below=0.0), until=self.reach)
        return replace(self.loading, displacement=BEYOND * self.loading.path[0], stop=stop)

    def curve(self, solution: Solution) -> Curve:
        """A solution's curve, cut at the end of this path."""
        ahead = Curve(self.direction * solution.displacement, solution.force)
        cut = ahead.up_to(self.reach or math.inf)
        return Curve(self.direction * cut.displacement, cut.force)

    def is_passed_by(self, solution: Solution) -> bool:
        """Whether a solution took more steps after it had reached the end of this path."""
        return 0 < self.reach < abs(solution.displacement[:-1]).max()
