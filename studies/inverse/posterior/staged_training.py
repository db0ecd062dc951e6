"""Fit surrogates stage by stage, each on the solves nearest the posterior in its inputs."""

import numpy as np

from ....mcmc.state import spread
from ....surrogates import StagedSurrogate
from ....surrogates.regression import RegressorName
from ....surrogates.staged import Trunk, Undamaged
from ..forward.solves import Solve, Solved, reaches_zero
from .unknowns import Problem

FEWEST_DROPS = 5
# A solve is left out if it lies this many times as far off as the nearest few do.
FAR = 4.0


def staged_surrogate(
    problem: Problem, index: int, solves: list[Solve], cloud: np.ndarray, regressor: RegressorName
) -> StagedSurrogate | None:
    """Of one experiment. None if too few of the solves were damaged to learn a drop from."""
    stages, names = problem.stages[index], problem.names
    experiment, points = (
        problem.experiments[index],
        np.array([list(s.values.values()) for s in solves]),
    )
    curves = [solve.curves[index] for solve in solves]
    undamaged = [curve.undamaged if isinstance(curve, Solved) else None for curve in curves]
    scores = np.array([solve.scores[: len(names)] for solve in solves])
    linear = [name for name, prior in problem.priors.items() if reaches_zero(prior)]
    if isinstance(stages.threshold, str):
        column = names.index(stages.threshold)
        thresholds, wanted = points[:, column], problem.values(cloud)[:, column]
    else:
        thresholds = wanted = np.full(len(points), stages.threshold)

    trunks: dict[Undamaged, int] = {each: i for i, each in enumerate(undamaged) if each}
    columns, rows = (
        [names.index(name) for name in stages.plastic],
        np.array([*trunks.values()], int),
    )
    if len(rows) < len(columns) + 2:
        return None
    near, doubt = _nearest(scores[rows][:, columns], cloud[:, columns])
    trunk = Trunk.fit(
        names,
        points[rows[near]],
        [[*trunks][i] for i in near],
        plastic=stages.plastic,
        highest=1.5 * float(wanted.max()),
        similarity=stages.similarity,
        linear=linear,
        doubt=doubt,
        regressor=regressor,
    )

    floor = experiment.observation.floor
    broken = np.array([curve.falls_to(floor) is not None for curve in curves])
    began = np.array(
        [bool(u) and u.onset[-1] > x for u, x in zip(undamaged, thresholds, strict=True)]
    )
    # One that ends unbroken has another kind of end. If that is usual, the stages do not suit.
    whole = np.array([each is None for each in undamaged])
    rows = np.flatnonzero(broken & (began | whole))
    if len(rows) < max(FEWEST_DROPS, np.sum(began | whole) / 2):
        return None
    near, doubt = _nearest(scores[rows], cloud[:, : len(names)])
    return StagedSurrogate.fit(
        names,
        points[rows[near]],
        [curves[row].down_to(floor) for row in rows[near]],
        trunk,
        stages.threshold,
        similarity=experiment.model.similarity,
        linear=linear,
        doubt=doubt,
        regressor=regressor,
    )


def _nearest(scores: np.ndarray, cloud: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows that are not far from the cloud, and how doubtful each is for its distance."""
    root = spread(cloud)
    metric = np.linalg.inv(root @ root.T + 0.1**2 * np.eye(len(root)))
    offsets = scores - cloud.mean(axis=0)
    distance = np.sqrt(np.einsum("ni,ij,nj->n", offsets, metric, offsets))
    order = np.argsort(distance, kind="stable")
    enough = min(3 * scores.shape[1] + 1, len(order))
    limit = max(FAR * distance[order[enough // 2]], distance[order[enough - 1]])
    near = order[distance[order] <= limit]
    return near, (distance[near] / (distance[near].max() or 1)) ** 4
