"""The account of a calibration's full solves."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ....surrogates import Curve
from ....surrogates.batches import stacked
from ..forward.fe_model import FEModel, solve_together, solve_together_in_stages
from ..forward.progress import Progress
from ..forward.solves import Solve
from .unknowns import Problem


def batches(problem: Problem, solves: Sequence[Solve]) -> list[Curve]:
    """The curves of successful solves, as one batch an experiment.

    They end at the floor, as a surrogate's do. How far under it the last step happened to land
    must not enter the likelihood.
    """
    return [
        stacked([solve.curves[i].down_to(experiment.observation.floor) for solve in solves])
        for i, experiment in enumerate(problem.experiments)
    ]


@dataclass
class Ledger:
    """Solves points, in the order given, and remembers them all. `spent_before` counts the solves
    of earlier steps, on other models, that came out of the same budget."""

    problem: Problem
    progress: Progress
    spent_before: int = 0
    solves: list[Solve] = field(default_factory=list)

    def solve(self, scores: np.ndarray, phase: str, family: int = 0) -> list[Solve]:
        """With a `family`, they are solved in stages: each so many share their plastic scores."""
        names = self.problem.names
        rows = self.problem.values(scores[:, : len(names)]).tolist()
        points = [dict(zip(names, row, strict=True)) | dict(self.problem.held) for row in rows]
        self.progress.phase(phase)
        answers = self._curves(points, family)
        new = []
        for row, point, *outcomes in zip(scores, points, *answers, strict=True):
            failure = next((x for x in outcomes if isinstance(x, str)), None)
            new.append(
                Solve(phase, row, point, tuple(outcomes) if failure is None else (), failure)
            )
        self.solves += new
        return new

    def _curves(self, points: list[dict[str, float]], family: int) -> list[list[Curve | str]]:
        """Of each experiment."""
        every = [experiment.model for experiment in self.problem.experiments]
        models = [model for model in every if isinstance(model, FEModel)]
        if len(models) < len(every):
            return [model.solve(points) for model in every]
        if not family:
            return solve_together(models, points)
        highest = [
            1.1 * (max(p[threshold] for p in points) if isinstance(threshold, str) else threshold)
            for threshold in (stages.threshold for stages in self.problem.stages)
        ]
        families = [points[i : i + family] for i in range(0, len(points), family)]
        return solve_together_in_stages(models, families, highest)

    @property
    def succeeded(self) -> list[Solve]:
        return [solve for solve in self.solves if solve.failure is None]

    def exact(self, scores: np.ndarray, phase: str) -> tuple[np.ndarray, np.ndarray]:
        """The posterior density by full solves, as a sampler's target. A failed solve has none."""
        solves = self.solve(scores, phase)
        solved = np.array([solve.failure is None for solve in solves])
        width = sum(len(e.observation.values) for e in self.problem.experiments)
        density, residual = np.full(len(scores), -np.inf), np.zeros((len(scores), width))
        if solved.any():
            good = [solve for solve in solves if solve.failure is None]
            curves = batches(self.problem, good)
            density[solved], residual[solved] = self.problem.density(scores[solved], curves)
            density[solved] += self.problem.maps.exact(good)
        return density, residual
