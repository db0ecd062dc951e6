"""The law that suits a point, in three dimensions and in plane stress."""

import math

from ..jit import helper, inline
from ..lanes import anywhere, where
from ..tensors import Tensor, times
from .closest_point import closest_point
from .fibres import with_fibres
from .point import Point, Response
from .radial import von_mises


@inline
def update(trial: Tensor, p: Point) -> Response:
    """The response to a trial elastic strain."""
    if len(p.shared.surface):
        return closest_point(trial, p)
    if anywhere(p.law.E_a != 0):
        return with_fibres(trial, p)
    return von_mises(trial, p)


@helper
def update_plane_stress(trial: Tensor, p: Point) -> Response:
    """As `update`, with the zz strain that leaves no zz stress. Safeguarded Newton."""
    lame = p.law.K - 2 / 3 * p.law.mu
    zz = -lame / (lame + 2 * p.law.mu) * (trial[0] + trial[1])
    size = abs(trial[0]) + abs(trial[1]) + abs(trial[3])
    low, high, tolerance = -math.inf, math.inf, 1e-9 if len(p.modes) else 1e-12
    for _ in range(200):
        r = update((trial[0], trial[1], zz, trial[3], trial[4], trial[5]), p)
        slope = (
            r.bulk + 2 / 3 * r.shear + r.fibre * r.axis[2] * r.axis[2] + r.flow * r.v[2] * r.v[2]
        )
        for j in range(len(p.modes) - 1):
            slope += p.modes[5, j] * p.modes[j, 2] * p.modes[j, 2]
        unsettled = (abs(r.stress[2]) > tolerance * size * slope) & (high - low > 1e-15 * size)
        if not anywhere(unsettled):
            return r
        low, high = where(r.stress[2] > 0, low, zz), where(r.stress[2] > 0, zz, high)
        newton = zz - r.stress[2] / slope
        zz = where(unsettled, where((low < newton) & (newton < high), newton, (low + high) / 2), zz)
    return with_fibres(times(math.nan, trial), p)
