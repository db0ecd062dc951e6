"""Switching off broken elements at finite strain.

An element that is all but broken stretches without limit, and would turn inside out. Once it is
switched off, its g_e is 0 for good, and it carries no force, not even in compression.
"""

import numpy as np

from ..kernels.element import State

# An element is switched off once it has this little of its stiffness left, provided that its
# equivalent strain is this large. A crack that has hardly opened can therefore still close.
BROKEN, STRETCHED = 0.01, 0.2


def switched_off(g_e: np.ndarray) -> np.ndarray:
    return g_e[:, 0] == 0


def used_up(g_e: np.ndarray, state: State) -> np.ndarray:
    """Which elements to switch off, given the degradation that their damage now calls for."""
    strain = (state.alpha + np.sqrt(2 / 3 * state.distortion)).max(axis=1)
    return (g_e.mean(axis=1) < BROKEN) & (strain > STRETCHED)
