"""Fit surrogates stage by stage, each on the solves nearest the posterior in its inputs."""

import numpy as np

from ....mcmc.state import spread
from ....surrogates import Curve, StagedSurrogate
from ....surrogates.onsets import Onsets
from ....surrogates.regression import RegressorName
from ....surrogates.staged import Trunk, Undamaged, thresholds_at
from ..forward.solves import Solve, Solved, Stages, reaches_zero
from .unknowns import Problem

FEWEST_DROPS = 5
# A solve is left out if it lies this many times as far off as the nearest few do.
FAR = 4.0
# So many onsets are read off the undamaged solves, this many times as far apart as the draws are.
ONSETS, WIDER = 160, 1.4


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

    trunks: dict[Undamaged, int] = {each: i for i, each in enumerate(undamaged) if each}
    columns, rows = (
        [names.index(name) for name in stages.plastic],
        np.array([*trunks.values()], int),
    )
    if len(rows) < len(columns) + 2:
        return None
    near, doubt = _nearest(scores[rows][:, columns], cloud[:, columns])
    threshold = stages.threshold
    if stages.locus:
        sources = [(solves[row], curves[row]) for row in rows[near]]
        threshold = _onsets(problem, stages, sources, doubt, cloud, regressor)
    wanted = thresholds_at(names, problem.values(cloud[:, : len(names)]), threshold)[0]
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
    began = np.array([not isinstance(curve, Solved) or curve.began for curve in curves])
    # One that ends unbroken has another kind of end. If that is usual, the stages do not suit.
    rows = np.flatnonzero(broken & began)
    if len(rows) < max(FEWEST_DROPS, began.sum() / 2):
        return None
    near, doubt = _nearest(scores[rows], cloud[:, : len(names)])
    return StagedSurrogate.fit(
        names,
        points[rows[near]],
        [curves[row].down_to(floor) for row in rows[near]],
        trunk,
        threshold,
        similarity=experiment.model.similarity,
        linear=linear,
        doubt=doubt,
        regressor=regressor,
    )


def _onsets(
    problem: Problem,
    stages: Stages,
    sources: list[tuple[Solve, Curve]],
    doubt: np.ndarray,
    cloud: np.ndarray,
    regressor: RegressorName,
) -> Onsets:
    """Each undamaged solve gives the onset under any locus, so these samples cost no solve."""
    assert stages.locus
    names, each = problem.names, ONSETS // len(sources) + 1
    acting = [stages.threshold, *stages.locus.shape]
    own = [i for i, name in enumerate(names) if name in acting and name not in stages.plastic]
    cloud = cloud[:, : len(names)]
    cloud = np.clip(cloud + (WIDER - 1) * (cloud - cloud.mean(axis=0)), -3.5, 3.5)
    picks = np.random.default_rng(0).choice(problem.values(cloud), (len(sources), each))
    points, levels, doubts = [], [], []
    for (solve, curve), rows, far in zip(sources, picks, doubt, strict=True):
        assert isinstance(curve, Solved) and curve.paths and curve.undamaged
        tries = np.tile(list(solve.values.values()), (each, 1))
        tries[1:, own] = rows[1:, own]
        for point in np.unique(tries, axis=0):
            strain, *shape = (point[names.index(x)] if isinstance(x, str) else x for x in acting)
            onset = curve.paths.onset(*shape)
            if strain > onset[-1] > 0 and stages.threshold in [names[i] for i in own]:
                # The solve ended sooner, so it tells of a less ductile metal instead.
                strain = point[names.index(str(stages.threshold))] = onset[-1] ** 1.2 / strain**0.2
            work = curve.undamaged.onset
            beyond = max(strain / max(onset[-1], 1e-9), 1)
            points.append(point)
            levels.append(beyond * np.interp(strain, onset, work))
            doubts.append(far)
    return Onsets.fit(
        names,
        np.array(points),
        np.array(levels),
        acting=[*stages.plastic, *(x for x in acting if isinstance(x, str))],
        similarity=stages.locus.similarity,
        linear=[name for name, prior in problem.priors.items() if reaches_zero(prior)],
        doubt=np.array(doubts),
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
