"""How long a load step should be."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..controls import Controls

# A step is done again if it was this many times longer than it should have been.
TOO_LONG = 1.7
# With this weight a necking bar breaks within 0.7% of where it does in very small steps.
SLOWING_WEIGHT = 4
# Where the principal axes turn, a plastic step of Δα lowers the force by about Δα²/4. With Δα at
# this many times the root of the curve's tolerance, simple shear is 0.2% low.
FLOW_STEP = 4
# A specimen flows evenly while over this fraction of its volume flows. Its neck then starts soon
# after the peak, within this factor of that load level.
EVENLY, NECK_WINDOW = 0.5, 1.2


@dataclass(frozen=True)
class StepSizes:
    """`first` is a step that stays elastic. No rule depends on where the load path ends, so a
    longer path repeats the steps of a shorter one."""

    controls: Controls
    first: float

    def shortest(self, reached: float) -> float:
        """A crack that jumps is located within this, and then taken in one step."""
        return 2 * self.controls.curve_tolerance * max(reached, self.first)

    def longest(self, reached: float) -> float:
        return max(self.first, 6 * math.sqrt(self.controls.curve_tolerance) * reached)

    def near_a_neck(self, rows: Sequence[tuple[float, float]], at_peak: float) -> float:
        """The longest step after these three rows of load level and force, if the flow is even.

        A long step past the peak can land on the even state, which is unstable there. The neck then
        starts late, or at the wrong end. So the steps close in on the peak, and stay short after
        it.
        """
        (t_0, f_0), (t_1, f_1), (t, f) = np.abs(rows)
        short = math.sqrt(min(self.controls.curve_tolerance, Controls.curve_tolerance)) * t
        if not t_0 < t_1 < t:
            return math.inf
        before, slope = (f_1 - f_0) / (t_1 - t_0), (f - f_1) / (t - t_1)
        if slope <= 0:
            return short if t < NECK_WINDOW * at_peak else math.inf
        if slope >= before:
            return math.inf
        return max(short, 0.7 * (slope / (before - slope) * (t - t_0) - (t - t_1)) / 2)

    def excess(self, bend: float, slowing: float, damage: float, flow: float) -> float:
        """How many times longer a step was than it should have been."""
        by_curve = math.sqrt(max(bend, SLOWING_WEIGHT * slowing) / self.controls.curve_tolerance)
        most_flow = FLOW_STEP * math.sqrt(self.controls.curve_tolerance)
        return max(by_curve, damage / self.controls.damage_step, flow / most_flow)


def bend(rows: Sequence[tuple[float, float]], reach: float, peak: float) -> float:
    """About how far the curve strays from the last of two chords through three rows of
    displacement and force, in units of the largest displacement and force."""
    if not reach or not peak:
        return 0.0
    first, middle, last = (complex(u / reach, force / peak) for u, force in rows)
    a, b = middle - first, last - middle
    if not a or not b:
        return 0.0
    angle = abs(math.atan2((b / a).imag, (b / a).real))
    # A sharp turn of a rising curve is a knee, which a chord cuts more deeply than an arc.
    knee = min(1 + angle / 0.1, 4) if b.imag * b.real > 0 else 1
    return knee * angle * abs(b) ** 2 / (4 * (abs(a) + abs(b)))


def slowing(w: np.ndarray, before: np.ndarray, now: np.ndarray) -> float:
    """The fraction of the plastic flow that died down between two steps, given its two rates.

    A point that stops flowing during a step is treated as if it had stopped at the start. That
    hastens localisation, though the curve looks smooth.
    """
    total = max(np.vdot(w, before), np.vdot(w, now))
    # Flow that only eases a little is integrated well, so the loss counts by its square.
    lost = np.maximum(before - now, 0) ** 2 / np.maximum(before, 1e-300)
    return float(np.vdot(w, lost) / total) if total else 0.0


def typical_flow(w: np.ndarray, steps: np.ndarray) -> float:
    """The mean of these plastic steps, each weighted by the work that it did."""
    work = w * steps
    return float(np.vdot(work, steps) / work.sum()) if work.any() else 0.0
