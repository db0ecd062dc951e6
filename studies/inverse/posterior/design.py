"""Which points a calibration solves: first over a region, and then where the posterior lies."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ....doe.designs import spread_evenly
from ....mcmc.state import spread
from ..emulator.ledger import SPARE_SOLVES, Batch, Ledger
from ..forward.model import Model
from .search import Region

# So many drops branch from each undamaged solve.
FAMILY = 2
# Each new point is chosen from so many draws. From more, they would all lie in the far tails.
CANDIDATES = 4
# A design around a posterior is this many times as wide.
WIDER = 1.4
# A round of a campaign has at least so many undamaged solves.
CAMPAIGN_ROUND = 6


@dataclass(frozen=True, eq=False)
class Design:
    """Branched points come in a `family` that shares the `columns` of the plastic parameters.
    Otherwise the family is 1, and the columns are those of all the parameters. `first` and `batch`
    are the numbers of points in the first design and in a later round. It `is_campaign` if
    several geometries branch."""

    parameters: int
    columns: np.ndarray
    family: int
    first: int
    batch: int
    is_campaign: bool = False

    @classmethod
    def of(cls, names: Sequence[str], models: Sequence[Model]) -> Self:
        """For one geometry each count is of an even number of jobs, which two cores finish
        together."""
        count, branchings = len(names), [model.branching for model in models]
        if not (branchings[0] and all(branchings)):
            return cls(count, np.arange(count), 1, 4 * count + 8, 2 * max(count, 3))
        columns = np.array([names.index(name) for name in branchings[0].plastic])
        trunks = max(len(columns), 4)
        if len(models) > 1:
            first, batch = trunks + SPARE_SOLVES, max(trunks // 2 + 1, CAMPAIGN_ROUND)
            return cls(count, columns, FAMILY, FAMILY * first, FAMILY * batch, True)
        return cls(count, columns, FAMILY, FAMILY * 2 * trunks, FAMILY * (trunks + trunks % 2))

    def start(self, region: Region, count: int, seed: int) -> Batch:
        scores = region.design(count - count % self.family, self.parameters, seed)
        trunks = scores[: count // self.family, self.columns]
        scores[:, self.columns] = trunks.repeat(self.family, 0)
        return Batch("design", scores, family=self.family)

    def around(self, cloud: np.ndarray, count: int, rng: np.random.Generator) -> Batch:
        """So many families, spread evenly over a posterior's draws and a little beyond them."""
        wider = cloud + (WIDER - 1) * (cloud - cloud.mean(axis=0))
        points = spread_evenly(wider, self.columns, count, rng)
        return Batch("design", self._families(points, wider, rng), family=self.family)

    def more(self, cloud: np.ndarray, ledger: Ledger, rng: np.random.Generator) -> Batch:
        """Some of a posterior's draws, each as far as possible from the points that were tried. A
        campaign's posterior is so wide that those would be its outliers, so it is covered
        evenly."""
        count, columns = self.batch // self.family, self.columns
        if self.is_campaign:
            points = spread_evenly(cloud, np.arange(self.parameters), count, rng)
            return Batch("refinement", self._families(points, cloud, rng), family=self.family)
        pool = cloud[rng.choice(len(cloud), min(CANDIDATES * count, len(cloud)), replace=False)]
        whiten = np.linalg.inv(spread(cloud[:, columns])).T
        places = pool[:, columns] @ whiten
        tried = np.array([solve.scores[columns] for solve in ledger.solves]) @ whiten
        gap, chosen = np.min(np.linalg.norm(places[:, None] - tried, axis=2), axis=1), []
        for _ in range(count):
            chosen.append(int(np.argmax(gap)))
            gap = np.minimum(gap, np.linalg.norm(places - places[chosen[-1]], axis=1))
        return Batch("refinement", self._families(pool[chosen], cloud, rng), family=self.family)

    def _families(
        self, points: np.ndarray, cloud: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        """Each point, and after it others with the same plastic scores. Their other scores are
        those of another draw, moved along their regression on the plastic ones."""
        centred, plastic = cloud - cloud.mean(axis=0), self.columns
        slopes = np.linalg.lstsq(centred[:, plastic], centred)[0]
        others = cloud[rng.choice(len(cloud), (len(points), self.family - 1))]
        others = others + (points[:, None, plastic] - others[..., plastic]) @ slopes
        others[..., plastic] = points[:, None, plastic]
        return np.concatenate([points[:, None], others], axis=1).reshape(-1, points.shape[1])
