"""The flow stress, against the plastic strain and its rate."""

import numpy as np

from ..exponentials import expm1, log1p
from ..jit import helper, inline
from ..lanes import Real, anywhere, positive, unhoisted
from .point import Point
from .table import tabulated


@inline
def hardening(p: Point, alpha: Real) -> tuple[Real, Real, Real]:
    """The plastic work of slow flow, and the flow stress Y and its slope at the end of a step to
    this alpha."""
    work, Y, slope = _slow(p, alpha)
    if len(p.shared.rates):
        factor, growth = _rate_factor(p.shared.rates, p.pace, alpha - p.alpha)
        return work, Y * factor, slope * factor + Y * growth
    return work, Y, slope


@helper
def _rate_factor(rates: np.ndarray, pace: float, step: Real) -> tuple[Real, Real]:
    """And its derivative by the plastic step."""
    x = pace * positive(step)
    _, factor, slope = tabulated(rates, log1p(x))
    return factor, slope * pace / (1 + x)


@inline
def _slow(p: Point, alpha: Real) -> tuple[Real, Real, Real]:
    law = p.law
    if len(p.shared.table):
        work, Y, slope = tabulated(p.shared.table, alpha)
        return law.sigma_y * work, law.sigma_y * Y, law.sigma_y * slope
    work, Y, slope = law.sigma_y * alpha, law.sigma_y, 0.0
    if anywhere(law.Q > 0):
        saturation = -expm1(-law.b * unhoisted(alpha))
        work += law.Q * (alpha - saturation / law.b)
        Y += law.Q * saturation
        slope = law.Q * law.b * (1 - saturation)
    if anywhere(law.swift_share > 0):
        alpha = unhoisted(alpha)
        strain = law.eps_0 + alpha
        swift = law.sigma_y * (1 + expm1(law.n * log1p(alpha / law.eps_0)))
        swift_work = (swift * strain - law.sigma_y * law.eps_0) / (law.n + 1)
        work += law.swift_share * (swift_work - work)
        Y += law.swift_share * (swift - Y)
        slope += law.swift_share * (law.n * swift / strain - slope)
    return work + law.H * alpha * alpha / 2, Y + law.H * alpha, slope + law.H
