"""Speeding up a fixed-point iteration without changing where it goes."""

from collections import deque
from itertools import pairwise

import numpy as np

DEPTH = 5
MOMENTUM = 0.9
# No pass is helped to change the damage by more than this.
REACH = 0.08
SHRINK = 0.7


class Accelerator:
    """Anderson's method while the iteration contracts, and momentum while a crack runs.

    Anderson's method finds unstable fixed points as readily as stable ones, and would hold a crack
    back. So it learns only from passes that contract or swing, and is followed only where it leads
    the same way as the plain iteration. After each leap that fails, the next are shorter.
    """

    def __init__(self) -> None:
        self._residuals: deque[np.ndarray] = deque(maxlen=DEPTH + 1)
        self._outputs: deque[np.ndarray] = deque(maxlen=DEPTH + 1)
        self._mixed = self._leapt = False
        self._reach = REACH

    def next(self, residual: np.ndarray, output: np.ndarray) -> np.ndarray:
        """The next input, after the map gave `output`. The `residual` is how much the map changed
        the leading entries; the others are carried along."""
        self._residuals.append(residual)
        self._outputs.append(output)
        if len(self._outputs) < 2:
            return output
        before, watched = self._residuals[-2], len(residual)
        growing, onward = residual @ residual > before @ before, residual @ before > 0
        if growing and (self._mixed or (self._leapt and not onward)):
            self._forget()
            self._mixed = self._leapt = False
            self._reach *= SHRINK
            return output
        leap = None if growing and onward else self._anderson()
        self._mixed = leap is not None and (residual + leap[:watched]) @ residual > 0
        if leap is None or not self._mixed:
            leap = output - self._outputs[-2]
            leap *= MOMENTUM * (leap[:watched] @ residual > 0)
            self._forget()
        self._leapt = True
        # Where the plain iteration is fast already, a push would only widen the crack.
        room = self._reach if self._mixed else max(self._reach - np.abs(residual).max(), 0.0)
        return output + leap * min(room / (np.abs(leap[:watched]).max() + 1e-300), 1.0)

    def _anderson(self) -> np.ndarray:
        changes = np.empty((len(self._residuals) - 1, len(self._residuals[0])))
        for change, (before, after) in zip(changes, pairwise(self._residuals), strict=True):
            np.subtract(after, before, out=change)
        gram = changes @ changes.T
        gram += np.diag(1e-6 * gram.diagonal() + 1e-300)
        weights = np.linalg.solve(gram, changes @ self._residuals[-1])
        leap, bounded = np.zeros(len(self._outputs[0])), [0.0, *weights, 0.0]
        for (before, after), output in zip(pairwise(bounded), self._outputs, strict=True):
            leap += (after - before) * output
        return leap

    def _forget(self) -> None:
        while len(self._outputs) > 1:
            self._residuals.popleft()
            self._outputs.popleft()
