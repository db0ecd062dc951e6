"""Dividing a line into elements of varying size."""

import math
from collections.abc import Callable

import numpy as np

from ..meshes.checks import check_size

TOO_FINE = "Make the elements larger, and check that all lengths are in mm"


def divide(start: float, end: float, size: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """Positions from `start` to `end`, each about `size(position)` at most from the next."""
    # Sampled more closely towards the start, where the smallest elements are.
    positions = start + (end - start) * np.linspace(0, 1, 2001) ** 2
    middles = (positions[1:] + positions[:-1]) / 2
    elements = np.concatenate([[0], np.cumsum(np.diff(positions) / size(middles))])
    check_size(elements[-1], TOO_FINE)
    return np.interp(np.linspace(0, elements[-1], count(elements[-1]) + 1), elements, positions)


def count(elements: float) -> int:
    """Rounded up, but 2% over the size is allowed: a bar of 5.003 mm meshes like one of 5."""
    return max(1, math.ceil(0.98 * elements))


def square_side(size: float, graded: bool = False) -> float:
    """A notched sheet's elements are `size` wide and half as high, or under a fifth as high in a
    `graded` neck. This square has about their area."""
    return size / math.sqrt(6 if graded else 2)
