"""How far predicted load curves are from true ones."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .batches import one_of
from .stages import DROP, Curve


@dataclass(frozen=True)
class Accuracy:
    """Means over the curves. `force` is the RMS error before the peak, over the peak. `breaking`
    is the relative error of the displacement at half the peak, if any curves fall that far."""

    force: float
    breaking: float | None


def accuracy(predicted: Curve, curves: Sequence[Curve]) -> Accuracy:
    forces, breaks = [], []
    for row, true in enumerate(curves):
        guess = one_of(predicted, row)
        # Stop at the earlier peak: a misplaced cliff is the other figure's business.
        u = np.linspace(0, min(_peak_at(true), _peak_at(guess)), 200)
        error = np.interp(u, guess.displacement, guess.force)
        error -= np.interp(u, true.displacement, true.force)
        forces.append(np.sqrt(np.mean(error**2)) / true.force.max())
        broken, end = true.displacement_at(0.5), guess.displacement[-1]
        if broken is not None and guess.force[-1] < 0.6 * guess.force.max():
            breaks.append(abs((guess.displacement_at(0.5) or end) / broken - 1))
    return Accuracy(float(np.mean(forces)), float(np.mean(breaks)) if breaks else None)


def _peak_at(curve: Curve) -> float:
    last = int(curve.falls_to(DROP) or len(curve.force))
    return float(curve.displacement[np.argmax(curve.force[: last + 1])])
