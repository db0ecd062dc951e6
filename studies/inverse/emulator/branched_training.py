"""Fit the undamaged curve and the drop apart, each to the solves nearest the posterior."""

from typing import Any

import numpy as np

from ....mcmc.state import spread
from ....surrogates import StagedSurrogate
from ....surrogates.onsets import Onsets
from ....surrogates.staged import Trunk, thresholds_at
from ..forward.branching import Branching
from ..forward.solves import Response, Solve
from ..problem import values_at
from .ledger import Ledger, points_of

# With fewer drops a regressor can hardly find their trend.
FEWEST_DROPS = 5
# A solve is left out if it lies this many times as far off as the nearest few do: so many for each
# input. Distances are in the posterior's sds, each taken as at least this fraction of the prior's.
FAR, NEAREST_FOR_EACH, LEAST_SD = 4.0, 3, 0.1
# The undamaged curve is learned up to this many times the highest threshold that a draw has.
PAST_THE_DRAWS = 1.5
# So many onsets are read off the undamaged solves, this many times as far apart as the draws are,
# and up to this score.
ONSETS, WIDER, WIDEST = 160, 1.4, 3.5
# A fracture strain beyond the end of a solve is reflected to within it, by this power of the ratio.
REFLECTION = 0.2


def branched_surrogate(ledger: Ledger, index: int, cloud: np.ndarray) -> StagedSurrogate | None:
    """Of one geometry. None if its solves do not branch, or too few were damaged."""
    model, names, solves = ledger.models[index], tuple(ledger.priors), ledger.succeeded
    curves, points = [solve.curves[index] for solve in solves], points_of(solves)
    trunks = {curve.undamaged: row for row, curve in enumerate(curves) if curve.undamaged}
    if not (branching := model.branching) or len(trunks) < len(branching.plastic) + 2:
        return None
    scores, cloud = np.array([s.scores[: len(names)] for s in solves]), cloud[:, : len(names)]
    columns, rows = [names.index(x) for x in branching.plastic], np.array([*trunks.values()])
    near, weights = nearest(scores[rows][:, columns], cloud[:, columns])
    options: dict[str, Any] = {"linear": ledger.linear, "regressor": ledger.regressor}
    threshold = branching.threshold
    if branching.locus:
        sources = [(solves[row], curves[row]) for row in rows[near]]
        threshold = _onsets(ledger, branching, sources, weights, cloud, options)
    highest = PAST_THE_DRAWS * float(
        thresholds_at(names, values_at(ledger.priors.values(), cloud), threshold)[0].max()
    )
    trunk = Trunk.fit(
        names,
        points[rows[near]],
        [[*trunks][i] for i in near],
        plastic=branching.plastic,
        highest=highest,
        similarity=branching.similarity,
        noise_weights=weights,
        **options,
    )
    broken = np.array([curve.falls_to(model.floor) is not None for curve in curves])
    damaged = np.array([curve.damaged for curve in curves])
    # A curve that ends unbroken has another kind of end. If that is usual, branching does not suit.
    rows = np.flatnonzero(broken & damaged)
    if len(rows) < max(FEWEST_DROPS, damaged.sum() / 2):
        return None
    near, weights = nearest(scores[rows], cloud)
    drops = [curves[row].down_to(model.floor) for row in rows[near]]
    options |= {"similarity": model.similarity, "noise_weights": weights}
    return StagedSurrogate.fit(names, points[rows[near]], drops, trunk, threshold, **options)


def _onsets(
    ledger: Ledger,
    branching: Branching,
    sources: list[tuple[Solve, Response]],
    weights: np.ndarray,
    cloud: np.ndarray,
    options: dict[str, Any],
) -> Onsets:
    """Each undamaged solve gives the onset under any locus, so these samples cost no solve."""
    names, each = tuple(ledger.priors), ONSETS // len(sources) + 1
    acting = [branching.threshold, *branching.locus]
    own = [i for i, name in enumerate(names) if name in acting and name not in branching.plastic]
    cloud = np.clip(cloud + (WIDER - 1) * (cloud - cloud.mean(axis=0)), -WIDEST, WIDEST)
    picks = np.random.default_rng(0).choice(
        values_at(ledger.priors.values(), cloud), (len(sources), each)
    )
    samples = []
    for (solve, curve), rows, weight in zip(sources, picks, weights, strict=True):
        assert curve.paths and curve.undamaged
        tries = np.tile(list(solve.values.values()), (each, 1))
        tries[1:, own] = rows[1:, own]
        for point in np.unique(tries, axis=0):
            strain, *shape = (point[names.index(x)] if isinstance(x, str) else x for x in acting)
            onset = curve.paths.onset(*shape)
            if strain > onset[-1] > 0 and branching.threshold in [names[i] for i in own]:
                strain = onset[-1] * (onset[-1] / strain) ** REFLECTION
                point[names.index(str(branching.threshold))] = strain
            beyond = max(strain / max(onset[-1], 1e-9), 1)
            samples.append(
                (point, beyond * np.interp(strain, onset, curve.undamaged.onset), weight)
            )
    points, levels, weights = map(np.array, zip(*samples, strict=True))
    options = options | {"similarity": branching.onset_similarity, "noise_weights": weights}
    acting = [*branching.plastic, *(x for x in acting if isinstance(x, str))]
    return Onsets.fit(names, points, levels, acting=acting, **options)


def nearest(scores: np.ndarray, cloud: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows that are not far from the cloud, and their noise weights, which grow with
    distance."""
    root, offsets = spread(cloud), scores - cloud.mean(axis=0)
    metric = np.linalg.inv(root @ root.T + LEAST_SD**2 * np.eye(len(root)))
    distance = np.sqrt(np.einsum("ni,ij,nj->n", offsets, metric, offsets))
    order = np.argsort(distance, kind="stable")
    enough = min(NEAREST_FOR_EACH * scores.shape[1] + 1, len(order))
    limit = max(FAR * distance[order[enough // 2]], distance[order[enough - 1]])
    near = order[distance[order] <= limit]
    return near, (distance[near] / (distance[near].max() or 1)) ** 4
