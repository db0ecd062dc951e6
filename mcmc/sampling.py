"""Run chains until they converge."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .diagnostics import ESS, Diagnostics
from .kernels.blocks import ByBlocks
from .kernels.jumps import WithJumps
from .state import Kernel, State, Target

WARM_UP = (50, 100, 150)
# Once this fraction of the steps move, a mixture fits so well that warm-up has nothing left to
# learn. Jumps by blocks have longer tails to find.
FITTING = {WithJumps: 0.6, ByBlocks: 0.8}
FIRST_LENGTH = 300
MOST_HISTORY = 8000


@dataclass(frozen=True, eq=False)
class Chains:
    """`draws` is (chains, length, dimension), all from the one frozen `kernel`. `evaluations`
    counts every point given to the target, warm-up included."""

    draws: np.ndarray
    log_density: np.ndarray
    acceptance: float
    evaluations: int
    diagnostics: Diagnostics
    kernel: Kernel

    @property
    def points(self) -> np.ndarray:
        return self.draws.reshape(-1, self.draws.shape[2])


class _Walker:
    """The chains' present state, their draws since `forget`, and what they have cost."""

    def __init__(self, target: Target, start: np.ndarray, budget: int) -> None:
        self._target, self._budget = target, budget
        # A step may try twice for every chain, or as often as any has before.
        self.evaluations, self._dearest = 0, 2 * len(start)
        self.state = State.at(start, self._counted)
        self.forget()

    def _counted(self, points: np.ndarray) -> np.ndarray | tuple[np.ndarray, np.ndarray]:
        self.evaluations, self._dearest = (
            self.evaluations + len(points),
            max(self._dearest, len(points)),
        )
        return self._target(points)

    def forget(self) -> None:
        self.states: list[State] = []
        self._moves = 0.0

    @property
    def spent(self) -> bool:
        return self.evaluations + self._dearest > self._budget

    @property
    def acceptance(self) -> float:
        return self._moves / max(len(self.states), 1)

    def advance(self, rng: np.random.Generator, kernel: Kernel, steps: int) -> None:
        for _ in range(steps):
            if self.spent and self.states:
                return
            self.state, moved = kernel.step(rng, self.state, self._counted)
            self.states.append(self.state)
            self._moves += float(moved.mean())

    def retuned(self, kernel: Kernel, extra: list[State]) -> Kernel:
        stride = 1 + len(self.states) * len(self.state.position) // MOST_HISTORY
        history = State.joined(extra + self.states[::stride])
        kernel = kernel.tuned(history.rows(np.isfinite(history.log_density)), self.acceptance)
        self.forget()
        return kernel


def sample(
    target: Target,
    kernel: Kernel,
    start: np.ndarray,
    rng: np.random.Generator,
    *,
    chains: int = 8,
    budget: int = 1_000_000,
    shortest: int = 0,
    tune: bool = True,
    progress: Callable[[Chains], None] | None = None,
    units: Callable[[np.ndarray], np.ndarray] | None = None,
) -> Chains:
    """Sample until R-hat ≤ 1.01 and ESS ≥ 400, or until `budget` evaluations are used. Within
    that budget, each chain has at least `shortest` draws.

    `start` is a cloud of at least `chains` points, more than the dimension. The chains begin at
    some of them and the cloud's shape is the first proposal, so a rough sample of the target is
    best. With `tune=False` the kernel is taken as tuned and the cloud as a sample: no warm-up.

    `units` maps points to those in which they will be reported. R-hat changes a little with them,
    so the chains must converge in both.
    """
    if len(start) < max(chains, start.shape[1] + 1) or chains < 2:
        raise ValueError("sampling needs 2 chains or more, and more starting points than that")
    cloud = State.at(start, target) if tune else None
    usable = start if cloud is None else start[np.isfinite(cloud.log_density)]
    if len(usable) < chains:
        raise ValueError("too few of the starting points have a finite density")
    before = len(start) if tune else 0
    walker = _Walker(
        target, usable[rng.choice(len(usable), chains, replace=False)], budget - before
    )
    if cloud is not None:
        kernel = _warmed(rng, walker, kernel, cloud.rows(np.isfinite(cloud.log_density)))
    steps = max(FIRST_LENGTH if tune else FIRST_LENGTH // 4, shortest)
    while True:
        walker.advance(rng, kernel, steps)
        result = _result(walker, kernel, before)
        if progress:
            progress(result)
        if _settled(result, units) or walker.spent:
            return result
        steps = len(walker.states) // 3
        far_off = not (np.max(result.diagnostics.r_hat) < 1.04 and result.diagnostics.ess > ESS / 3)
        if tune and far_off and 4 * walker.evaluations < budget:
            steps = 3 * len(walker.states) // 2  # That was still warm-up.
            kernel = walker.retuned(kernel, [])


def _settled(found: Chains, units: Callable[[np.ndarray], np.ndarray] | None) -> bool:
    if units is None or not found.diagnostics.converged:
        return found.diagnostics.converged
    return Diagnostics.of(units(found.points).reshape(found.draws.shape)).converged


def _warmed(rng: np.random.Generator, walker: _Walker, kernel: Kernel, cloud: State) -> Kernel:
    kernel = kernel.tuned(cloud, None)
    for steps in WARM_UP:
        walker.advance(rng, kernel, steps)
        # Keep the part of the cloud that is as probable as where the chains now are: it knows of
        # modes and tails that a few short chains do not.
        typical = np.min([state.log_density for state in walker.states[steps // 2 :] or [cloud]])
        fitting = walker.acceptance > FITTING.get(type(kernel), 1)
        kernel = walker.retuned(kernel, [cloud.rows(cloud.log_density >= typical - 2)])
        if fitting and steps > WARM_UP[0]:
            break
    return kernel


def _result(walker: _Walker, kernel: Kernel, before: int) -> Chains:
    draws = np.stack([state.position for state in walker.states], axis=1)
    densities = np.stack([state.log_density for state in walker.states], axis=1)
    evaluations = before + walker.evaluations
    return Chains(draws, densities, walker.acceptance, evaluations, Diagnostics.of(draws), kernel)
