"""A sampler for many groups of unknowns that are independent of one another, given the shared ones.

Each experiment of a campaign has nuisances of its own. One proposal for all of them together is
refused more often with every experiment added. Here each block is accepted by itself.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..mixture import FEW, MANY, Mixture
from ..state import Kernel, State, Target, accepts, spread
from ..weights import normalised
from .jumps import POORLY, in_a_row, offers

# The fraction of the steps that move all the unknowns at once, by the local kernel.
LOCAL = 0.05
# A slope that is under so many of its standard errors counts for less.
SIGNIFICANT = 2.0
# The rounds that settle the offsets draw so many times as widely as the round before found.
WIDTHS = (2.5, 1.5)


@dataclass(frozen=True, eq=False)
class Following:
    """How the blocks follow the shared unknowns x, which come first: as x @ slopes + offsets."""

    slopes: np.ndarray

    @classmethod
    def fit(cls, points: np.ndarray, shared: int) -> Self:
        centred = points - points.mean(axis=0)
        x, y = centred[:, :shared], centred[:, shared:]
        slopes = np.linalg.lstsq(x, y)[0]
        left, distinct = np.var(y - x @ slopes, axis=0), len(np.unique(x, axis=0))
        by_chance = SIGNIFICANT * left * shared / max(distinct - shared, 1)
        return cls(slopes * np.clip(1 - by_chance / (np.var(x @ slopes, axis=0) + 1e-300), 0, 1))

    def offsets(self, points: np.ndarray) -> np.ndarray:
        return points[:, len(self.slopes) :] - points[:, : len(self.slopes)] @ self.slopes

    def points(self, x: np.ndarray, offsets: np.ndarray) -> np.ndarray:
        return np.hstack([x, x @ self.slopes + offsets])

    def with_offsets(self, target: Target, offsets: np.ndarray) -> Target:
        """The target of the shared unknowns alone. Its points take the rows of `offsets` in
        turn."""
        return lambda x: target(self.points(x, np.tile(offsets, (len(x) // len(offsets), 1))))


def settled_offsets(
    target: Target,
    following: Following,
    cloud: np.ndarray,
    sizes: tuple[int, ...],
    count: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """A rough sample of each block's offsets, from a `cloud` that may be far too narrow in them. A
    wider one is resampled by its weights, twice over, at typical shared unknowns."""
    x = np.median(cloud[:, : len(following.slopes)], axis=0)[None].repeat(count, axis=0)
    blocks = np.split(following.offsets(cloud), np.cumsum(sizes)[:-1], axis=1)
    for width in WIDTHS:
        noise = [rng.standard_normal((count, size)) for size in sizes]
        blocks = [
            own.mean(axis=0) + width * z @ spread(own).T
            for own, z in zip(blocks, noise, strict=True)
        ]
        parts = State.at(following.points(x, np.hstack(blocks)), target).residual.T
        logs = np.nan_to_num(parts, nan=-np.inf) + [np.sum(z**2, axis=1) / 2 for z in noise]
        blocks = [
            rng.choice(own, count, p=normalised(w)) for own, w in zip(blocks, logs, strict=True)
        ]
    return np.hstack(blocks)


@dataclass(frozen=True, eq=False)
class ByBlocks:
    """The `shared` unknowns come first, and then blocks of these `sizes`. In the place of residuals
    the target gives the part of its log density that depends on each block.

    A step jumps in the shared unknowns, which the blocks follow along their regression. Then each
    block jumps about that regression. Either jump makes so many `tries`, evaluated at once.
    """

    local: Kernel
    shared: int
    sizes: tuple[int, ...]
    tries: int = 4
    following: Following | None = None
    mixtures: tuple[Mixture, ...] = ()

    def step(
        self, rng: np.random.Generator, state: State, target: Target
    ) -> tuple[State, np.ndarray]:
        if self.following is None or rng.random() < LOCAL:
            return self.local.step(rng, state, target)
        offsets, shared = self.following.offsets(state.position), state.position[:, : self.shared]
        found, moved = in_a_row(
            rng,
            replace(state, position=shared),
            self.following.with_offsets(target, offsets),
            self.mixtures[0],
            self.tries,
        )
        state = replace(found, position=self.following.points(found.position, offsets))
        return self._each_block(rng, state, target, self.following), moved

    def _each_block(
        self, rng: np.random.Generator, state: State, target: Target, following: Following
    ) -> State:
        count, x = len(state.position), state.position[:, : self.shared]
        tries = [
            np.vstack([own, offers(rng, own, mixture, self.tries - 1)])
            for own, mixture in zip(self._split(following, state), self.mixtures[1:], strict=True)
        ]
        points = following.points(np.tile(x, (self.tries - 1, 1)), np.hstack(tries)[count:])
        parts = np.vstack([state.residual, State.at(points, target).residual])
        proposed = [m.log_density(own) for own, m in zip(tries, self.mixtures[1:], strict=True)]
        weights, blocks = parts - np.transpose(proposed), np.arange(len(self.sizes))
        at = np.arange(count)[:, None].repeat(len(blocks), axis=1)
        with np.errstate(invalid="ignore"):
            for turn in range(1, self.tries):
                offered = np.arange(count)[:, None] + turn * count
                gain = weights[offered, blocks] - weights[at, blocks]
                at = np.where(accepts(rng, gain.ravel()).reshape(at.shape), offered, at)
            change = np.where(at >= count, parts[at, blocks] - state.residual, 0).sum(axis=1)
        offsets = np.hstack([own[rows] for own, rows in zip(tries, at.T, strict=True)])
        return State(following.points(x, offsets), state.log_density + change, parts[at, blocks])

    def _split(self, following: Following, state: State) -> list[np.ndarray]:
        return np.split(following.offsets(state.position), np.cumsum(self.sizes)[:-1], axis=1)

    def tuned(self, history: State, acceptance: float | None) -> Self:
        following = Following.fit(history.position, self.shared)
        most = MANY if acceptance is not None and acceptance < POORLY else FEW
        mixtures = (
            Mixture.fit(history.position[:, : self.shared], most),
            *(Mixture.fit(own, 1) for own in self._split(following, history)),
        )
        local = self.local.tuned(history, None)
        return replace(self, local=local, following=following, mixtures=mixtures)
