"""What a calibration takes over from the run that it revises, when only the tests have changed."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from ..emulator.ledger import Batch, points_of
from ..forward.solves import Solve
from .design import Design


@dataclass(frozen=True, eq=False)
class Earlier:
    """The scores of the parameters at that run's `draws`, and those of its `solves` that still
    hold. They only say where to solve. The priors and the tests alone decide the answer."""

    draws: np.ndarray
    solves: Sequence[Solve] = ()

    def batches(self, design: Design, unknowns: int) -> list[Batch]:
        """The solves, asked for as they were then, so that the store has them."""
        found, count = [], self.draws.shape[1]
        for phase, group in groupby(self.solves, lambda solve: solve.phase):
            solves = list(group)
            size = design.batch if phase == "refinement" else len(solves)
            for start in range(0, len(solves), size):
                own = solves[start : start + size]
                scores = np.zeros((len(own), unknowns))
                scores[:, :count] = [solve.scores[:count] for solve in own]
                values = points_of(own)
                shared = values[:: design.family, design.columns].repeat(design.family, axis=0)
                if np.array_equal(shared, values[:, design.columns]) or design.family == 1:
                    found.append(Batch(phase, scores, values, design.family))
                elif len(own) > 1:
                    found.append(Batch(phase, scores, values))
        return found
