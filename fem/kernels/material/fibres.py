"""Von Mises plasticity in a metal that fibres stiffen along one direction."""

from ..jit import helper, inline
from ..lanes import Mask, anywhere, positive, where
from ..tensors import ONE, Tensor, deviator, dot, plus, times, trace
from .elasticity import energies, is_pulled, moduli
from .point import FLOOR, Point, Response
from .radial import ROOT_3_2, Trial, flow_moduli, given_return, local_return


@inline
def _respond(trial: Tensor, p: Point, fibres_pulled: Mask) -> Response:
    law, I1, m = p.law, trace(trial), deviator(p.shared.M)
    bulk, k = moduli(p, I1)
    fibre = law.E_a * where(fibres_pulled, p.g_e, 1.0)
    s = plus(times(k, deviator(trial)), fibre * dot(trial, p.shared.M), m)
    along = 1.5 * dot(s, m) * dot(s, m)
    parts = Trial(along, positive(dot(s, s) - along), k + 2 / 3 * fibre, k)
    theta, R, alpha, psi_p, Y, slope = given_return(parts, p) if p.nodal else local_return(parts, p)

    beta = 1 / (1 + theta * k)
    axis = plus(times(beta, m), 1 / 3, ONE)
    relaxed = fibre / (1 + 2 / 3 * theta * beta * fibre)
    stress = plus(times(k * beta, deviator(trial)), bulk * I1, ONE)
    stress = plus(stress, relaxed * dot(trial, axis), axis)
    # Not deviator(stress): beside an undegraded pressure, that of a broken point would be rounding.
    s = plus(times(k * beta, deviator(trial)), relaxed * dot(trial, axis) * beta, m)
    plastic_step = times(theta, s)

    elastic = plus(trial, -1.0, plastic_step)
    e, I4 = deviator(elastic), dot(elastic, p.shared.M)
    psi_plus = energies(p, I1, dot(e, e))[0]
    psi_plus += where(fibres_pulled, law.E_a / 2 * I4 * I4, 0.0)
    energy = dot(stress, elastic) / 2 + p.g_p * psi_p

    h = 2 / 3 * p.g_p * slope + FLOOR * k
    n = times(where(R > 0, 1 / R, 0.0), s)
    v = plus(times(k * beta, n), relaxed * dot(axis, n), axis)
    flow, coupling, stiffness = flow_moduli(p, theta, h, dot(n, v))
    return Response(
        stress, plastic_step, I1, alpha, psi_plus, psi_p, dot(e, e), energy, bulk, k * beta,
        relaxed, axis, flow, v, coupling, p.g_p * Y - ROOT_3_2 * R, stiffness,
    )  # fmt: skip


@helper
def with_fibres(trial: Tensor, p: Point) -> Response:
    fibres_pulled, last_try = is_pulled(p, dot(trial, p.shared.M)), False
    while True:
        response = _respond(trial, p, fibres_pulled)
        # Flow can turn the fibres from tension to compression or back, changing their stiffness.
        now_pulled = is_pulled(p, dot(plus(trial, -1.0, response.plastic_step), p.shared.M))
        if last_try or not anywhere((now_pulled ^ fibres_pulled) & (p.law.E_a * (1 - p.g_e) > 0)):
            return response
        fibres_pulled, last_try = now_pulled, True
