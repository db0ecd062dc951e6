"""One load step: equilibrium and damage in turn, until neither changes."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..controls import Controls
from ..kernels.element import State
from .acceleration import Accelerator
from .damage import Damage, switched_off, used_up
from .discrete.history import History
from .effort import NotConverged, TooFar
from .equilibrium import Equilibrium
from .newton import minimise

# While damage still changes, a pass needs to cut its residuals only to this fraction.
LOOSE = 0.3
# A step that may be shortened is given up after this many passes.
PATIENCE = 50


class Load(NamedTuple):
    """The multipliers of the constraints and of the applied loads."""

    level: float
    factor: float


class Guess(NamedTuple):
    """`alpha` is the plastic strain that the degradation sees, which lags a pass behind."""

    x: np.ndarray
    d: np.ndarray
    alpha: np.ndarray


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A converged point. `reaction` does work on the load level, and `scale` is the largest norm
    that the outer forces have had."""

    load: Load
    x: np.ndarray
    d: np.ndarray
    history: np.ndarray
    state: State
    g_e: np.ndarray
    g_p: np.ndarray
    reaction: float = 0.0
    scale: float = 0.0


@dataclass(frozen=True)
class Staggered:
    equilibrium: Equilibrium
    damage: Damage | None
    controls: Controls
    history: History

    def at_rest(self, precrack: np.ndarray | None) -> Snapshot:
        body, space = self.equilibrium, self.equilibrium.space
        d, state = np.zeros(space.nodes), body.blank_state()
        if self.damage is not None and precrack is not None:
            d = self.damage.precrack(precrack, self.controls.damage_tolerance / 10)
            intact = self.damage.intact(d, self.damage.exponent(state.alpha))
            body.g_e, body.g_p = self.damage.degradation(intact)
        x = np.zeros(body.pattern.size)
        return Snapshot(Load(0, 0), x, d, np.zeros_like(space.w), state, body.g_e, body.g_p)

    def elastic_guess(self, start: Snapshot, load: Load) -> Guess:
        body = self.equilibrium
        body.begin(start.x, start.state, load.factor)
        body.g_e, body.g_p = start.g_e, start.g_p
        level, factor = load.level - start.load.level, load.factor - start.load.factor
        return Guess(
            start.x + body.elastic_change(start.x, level, factor), start.d, start.state.alpha
        )

    def step(
        self, start: Snapshot, load: Load, guess: Guess, duration: float, most_damage: float
    ) -> Snapshot:
        """Raises TooFar as soon as d has grown by more than `most_damage`, or, if that is
        finite, when the passes drag on."""
        body, controls = self.equilibrium, self.controls
        body.begin(start.x, start.state, load.factor)
        body.take_time(duration, guess.alpha)
        if self.damage is None:
            body.tally.passes += 1
            x = self._balance(guess.x, start, 0.0, duration)[0]
            return self._snapshot(start, load, x, start.d, start.history)
        self.damage.begin(start.d, duration)
        accelerator, damaged = Accelerator(), bool(start.history.any())
        for count in range(controls.max_passes):
            body.tally.passes += 1
            loose = LOOSE if controls.accelerate and damaged else 0.0
            result, history, change, seen, balanced = self._pass(start, guess, loose, duration)
            eroded = self._eroded(start, result, history) if body.finite else None
            if balanced and not eroded and np.abs(change).max() <= controls.damage_tolerance:
                return self._snapshot(start, load, result.x, result.d, history)
            slow = count > PATIENCE and math.isfinite(most_damage)
            if slow or (count and (result.d - start.d).max() > most_damage):
                raise TooFar
            damaged = True
            if eroded:
                start, accelerator = eroded, Accelerator()
            elif controls.accelerate:
                result = _unpack(accelerator.next(change, _pack(seen, result)), result, start)
            guess = result
        raise NotConverged(f"damage had not settled after {controls.max_passes} staggered passes")

    def _pass(
        self, start: Snapshot, guess: Guess, loose: float, duration: float
    ) -> tuple[Guess, np.ndarray, np.ndarray, np.ndarray, bool]:
        body, damage = self.equilibrium, self.damage
        assert damage is not None
        p = damage.exponent(guess.alpha)
        intact = damage.intact(guess.d, p)
        body.g_e, body.g_p = damage.degradation(intact)
        if (off := switched_off(start.g_e)).any():
            body.g_e = body.g_e * ~off[:, None]
        x, balanced = self._balance(guess.x, start, loose, duration)
        history = np.maximum(start.history, damage.driving_force(body.new))
        alpha = damage.consistent_alpha(guess.d, guess.alpha, start.state, body.new)
        new_p = damage.exponent(alpha)
        d = start.d
        if history.any():
            tolerance = self.controls.damage_tolerance / 2
            d, solved = damage.solve(guess.d, history, new_p, tolerance, loose / 3)
            balanced = balanced and solved
        if p is None:
            return Guess(x, d, alpha), history, d - guess.d, d, balanced
        seen = np.concatenate([d, damage.intact(d, new_p).ravel()])
        before = np.concatenate([guess.d, intact.ravel()])
        return Guess(x, d, alpha), history, seen - before, seen, balanced

    def _eroded(self, start: Snapshot, result: Guess, history: np.ndarray) -> Snapshot | None:
        """The start of the step without the elements that a pass has used up, if there are any.
        They keep the driving force that broke them."""
        damage = self.damage
        assert damage is not None
        if not result.d.any():
            return None
        g_e = damage.degradation(damage.intact(result.d, damage.exponent(result.alpha)))[0]
        gone = (used_up(g_e, self.equilibrium.new) & ~switched_off(start.g_e))[:, None]
        if not gone.any():
            return None
        return replace(start, g_e=start.g_e * ~gone, history=np.where(gone, history, start.history))

    def _balance(
        self, x: np.ndarray, start: Snapshot, loose: float, duration: float
    ) -> tuple[np.ndarray, bool]:
        body, scale = self.equilibrium, start.scale
        if not scale:
            body.evaluate(x, tangent=True)
            scale = body.outer_forces()
        tolerance = self.controls.force_tolerance * scale
        x, residual = minimise(body, x, tolerance, loose)
        self.history.complete(body.old, body.new, duration)
        return x, residual <= tolerance

    def _snapshot(
        self, start: Snapshot, load: Load, x: np.ndarray, d: np.ndarray, history: np.ndarray
    ) -> Snapshot:
        body = self.equilibrium
        reaction, scale = float(body.gradient @ body.motion), max(start.scale, body.outer_forces())
        return Snapshot(load, x, d, history, body.converged(), body.g_e, body.g_p, reaction, scale)


def _pack(seen: np.ndarray, result: Guess) -> np.ndarray:
    return np.concatenate([seen, result.x, result.alpha.ravel()])


def _unpack(vector: np.ndarray, like: Guess, start: Snapshot) -> Guess:
    x, alpha = np.split(vector[-like.x.size - like.alpha.size :], [like.x.size])
    d = np.clip(vector[: like.d.size], start.d, 1.0)
    return Guess(x, d, np.maximum(alpha.reshape(like.alpha.shape), start.state.alpha))


def extrapolated(before: Snapshot, last: Snapshot, ratio: float) -> Guess:
    """Carry the last increment on, by `ratio` times its length."""
    d = last.d
    if d is not before.d:
        # 1 - d decays rather than falls, and stays above 0 this way.
        decay = (1 - d + 1e-12) / (1 - before.d + 1e-12)
        d = np.maximum(1 - (1 - d) * decay**ratio, d)
    alpha = last.state.alpha + ratio * (last.state.alpha - before.state.alpha)
    return Guess(last.x + ratio * (last.x - before.x), d, alpha)
