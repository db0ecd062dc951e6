"""A pull in which elements fade and are deleted, as in an explicit program.

Each integration point sums

    D = ∫ dα / ε_fracture        F = ∫ dα / ε_onset

From F = 1, where D is D_c, its stress falls by the factor 1 − x^m, with x = (D − D_c) / (1 − D_c).
An element is deleted when one of its points reaches x = 1.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..controls import Controls
from ..loading import Loading, Stop
from ..locus import lode_parameter
from ..material import Material
from ..models import MODELS
from ..solver.discrete.boundary import boundary
from ..solver.driver import Simulation
from ..solver.effort import NotConverged
from ..solver.staggered import Load, extrapolated
from ..specimen import Specimen

# A step aims at this growth of a point's D, and at this loss of its strength.
DAMAGE_STEP, FADING_STEP = 0.02, 0.05
# The longest and the shortest step, as fractions of the path.
LONGEST, SHORTEST = 5e-3, 1e-4
_FRACTURE = {"l_p", *(name for m in MODELS.values() for name in m.fracture + m.optional)}
_ANY_LOCUS = {"eps_f": 1.0, "hc_a": 2.0, "hc_c": 0.0, "zeta": 1.0, "l_f": 1.0}


@dataclass(frozen=True, eq=False)
class Rule:
    """`strains` gives ε_onset and ε_fracture (elements, points), from the triaxiality and the Lode
    parameter. With a `fade`, x is instead the plastic strain since the onset, over that."""

    strains: Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]
    exponent: np.ndarray | float = 1.0
    fade: np.ndarray | None = None
    rate_moves_onset: bool = True


@dataclass(frozen=True, eq=False)
class Pulled:
    """The load curve, and the row at which the `first` element was deleted, with that `element`."""

    displacement: np.ndarray
    force: np.ndarray
    first: int | None
    element: int | None


def pull(specimen: Specimen, material: Material, loading: Loading, rule: Rule) -> Pulled:
    """To the end of a plain pull, or until the force has halved. Raises ArithmeticError if no
    equilibrium is found while every element is whole. Later, that is the specimen's snapping."""
    # The solver follows the stress state only for a model with a locus, whose damage is left out.
    unused = {name: getattr(Material, name) for name in _FRACTURE} | _ANY_LOCUS
    plastic = replace(material, model="HC", damage=True, split=False, **unused)
    solver = replace(Simulation(specimen, plastic, loading, Controls()).solver(), damage=None)
    body, reach = solver.equilibrium, loading.path[-1]
    held, last, before = boundary(specimen, loading, body.space), solver.at_rest(None), None
    damage, instability, faded, critical = np.zeros((4, *body.space.w.shape))
    curve, first, element, step = [(0.0, 0.0)], None, None, SHORTEST * reach
    while curve[-1][0] < reach and last.load.level < 4 * reach:
        load = Load(last.load.level + step, 1.0)
        try:
            if before is None:
                guess = solver.elastic_guess(last, load)
            else:
                guess = extrapolated(before, last, step / (last.load.level - before.load.level))
            body.g_e, body.g_p = last.g_e, last.g_p
            now = solver.step(last, load, guess, step / loading.rate, np.inf)
        except NotConverged as failure:
            step, before = step / 4, None
            if step > SHORTEST * reach / 100:
                continue
            if not faded.any():
                raise ArithmeticError(str(failure)) from None
            curve.append((curve[-1][0], 0.0))
            break
        flowed = (now.state.alpha - last.state.alpha) * (faded < 1)
        onset, end = rule.strains(now.state.triaxiality, lode_parameter(now.state.xi))
        decades = np.log10(1 + flowed * loading.rate / step / material.rate_0)
        factor = material.ductility_rate**decades
        onset, end = onset * (factor if rule.rate_moves_onset else 1), end * factor
        gain, later = flowed / end, instability + flowed / onset
        beyond = np.clip((later - 1) * onset / np.maximum(flowed, 1e-300), 0, 1)
        own = np.where(instability < 1, damage + (1 - beyond) * gain, critical)
        if rule.fade is None:
            x = np.where(damage + gain < 1, (damage + gain - own) / np.maximum(1 - own, 1e-9), 1)
        else:
            x = np.minimum(faded + beyond * flowed / rule.fade, 1)
        lost = (x**rule.exponent - faded**rule.exponent).max()
        excess = max(gain.max() / DAMAGE_STEP, lost / FADING_STEP, 0.5)
        if excess > 2 and step > 1.01 * SHORTEST * reach:
            step = max(step / min(excess, 4), SHORTEST * reach)
            continue
        reading = load.level if held.gauge is None else float((held.gauge * body.u(now.x)).sum())
        curve.append((reading, held.copies * now.reaction))
        if first is None and x.max() >= 1:
            first, element = len(curve) - 1, int(((x >= 1) * (damage + gain)).max(axis=1).argmax())
        if curve[-1][1] < Stop().below * max(force for _, force in curve):
            break
        x[x.max(axis=1) >= 1] = 1
        strength = 1 - x**rule.exponent
        before = None if ((x >= 1) & (faded < 1)).any() else last
        last = replace(now, g_e=strength, g_p=np.maximum(strength, 1e-8))
        damage, instability, faded, critical = damage + gain, later, x, own
        step = float(np.clip(step / excess, SHORTEST * reach, LONGEST * reach))
    displacement, force = np.transpose(curve)
    return Pulled(displacement, force, first, element)
