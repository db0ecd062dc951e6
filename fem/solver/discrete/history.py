"""What a step adds to a point's history, beyond the kernel's own state.

`weighted_alpha` is the plastic strain weighted by the fracture locus, and `features` are the
exponents of its factors of ductility. The kernel's plastic work is that of slow, cold flow. If the
flow is viscous or heats, that is kept as `slow_work`, and `heat` is the rise in temperature.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...directions.ductility import stretch_weights
from ...kernels.element import State
from ...kernels.severity import weighted_steps
from ...kernels.tensors import WEIGHT
from ...locus import ductility_factor, lode_parameter
from ...material import Material
from .matter import Matter


@dataclass(frozen=True, eq=False)
class History:
    """With `has_features`, it keeps them even if this material's factors are all 1."""

    matter: Matter
    has_features: bool

    @property
    def is_timed(self) -> bool:
        return self.matter.material.is_viscous or self.matter.material.heating > 0

    def softening(self, old: State, alpha: np.ndarray, duration: float) -> np.ndarray | float:
        """The factor exp(−softening ΔT) on the flow stress, at the end of a step that is expected
        to reach this alpha."""
        m = self.matter.material
        if not (m.heating and m.softening):
            return 1.0
        step = np.maximum(alpha - old.alpha, 0)
        work = m.yield_stress(old.alpha + step / 2) * m.rate_factor(step / duration) * step
        return 1 / (
            np.exp(m.softening * old.heat) + m.softening * m.heat_kept(step / duration) * work
        )

    def complete(self, old: State, new: State, duration: float) -> None:
        """Fill in the rest of `new`, after the kernel has."""
        m = self.matter.material
        rate = np.maximum(new.alpha - old.alpha, 0) / duration
        if self.is_timed:
            new.slow_work[:] = new.psi_p
            cold = (new.slow_work - old.slow_work) * m.rate_factor(rate)
            # With dT = kept exp(−softening T) d(cold work), exp(softening T) grows evenly.
            kept, factor = m.heat_kept(rate), np.exp(-m.softening * old.heat)
            x = np.maximum(m.softening * kept * factor * cold, 1e-12)
            work = cold * factor * np.log1p(x) / x
            new.psi_p[:], new.heat[:] = old.psi_p + work, old.heat + kept * work
        if self.has_features:
            blocks, points, rows, width = new.stress.shape
            stress = np.zeros((6, blocks * width, points))
            stress[:rows] = new.stress.transpose(2, 0, 3, 1).reshape(rows, -1, points)
            stress = stress[:, : len(rate)] / WEIGHT[:, None, None]
            new.features[:3] = stretch_weights(stress, self.matter.axes)
            new.features[3] = np.log10(1 + rate / m.rate_0)
        if self.matter.has_locus:
            new.weighted_alpha[:] = weighted_alpha(m, old, new)


def weighted_alpha(m: Material, old: State, new: State) -> np.ndarray:
    """After the step between these states."""
    steps = weighted_steps(*path_row(old)[:3], *path_row(new)[:3], m.hc_a, m.hc_c)
    return old.weighted_alpha + steps / ductility_factor(new.features, m.ductilities)


def path_row(state: State) -> Sequence[np.ndarray]:
    """One row of every point's `StrainPaths`."""
    return state.alpha, state.triaxiality, lode_parameter(state.xi), *state.features
