"""The fracture models. Each is an entry over the one solver, which finds the damage d from

    p (1 - d)^(2p - 1) history = d - spread l_f^2 L d + viscosity (d - d_n) / dt

and degrades the tensile energy by (1 - d)^(2p). The history is the largest driving force so far.
The functions get arrays over elements and Gauss points, and a material that broadcasts to them.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np

from .directions.ductility import DIRECTIONAL
from .directions.yield_surface import R_VALUES, STRENGTHS

if TYPE_CHECKING:
    from .kernels.element import State
    from .material import Material

ELASTIC = ("E", "nu", "mu", "K")
FIBRES = ("E_a", "chi_a", "phi", "theta")
FORMULAS = ("H", "Q", "b", "eps_0", "n", "swift_share")
TAIL = ("tail_1", "tail_2", "tail_3")
HARDENING = FORMULAS + TAIL
YIELDING = ("yield_exponent", *R_VALUES, *STRENGTHS)
RATES = ("rate_C", "rate_0", "rate_flow", "heating", "softening", "rate_adiabatic")
# Factors on the fracture strain, each of which is 1 if it is left out.
DUCTILITIES = (*DIRECTIONAL, "ductility_rate")


@dataclass(frozen=True)
class Model:
    """`exponent(material, alpha)` is p; without it p is 1. A `threshold` is a parameter such that
    the `driving_force` is zeta (x / threshold - 1): until x reaches it there is no damage. With a
    `locus`, x is the plastic strain weighted by the stress state, and these are its parameters."""

    name: str
    description: str
    plasticity: Literal["none", "local", "nodal"]
    fracture: tuple[str, ...]
    driving_force: Callable[[Material, State], np.ndarray]
    spread: float
    degrades_yield: bool = False
    exponent: Callable[[Material, np.ndarray], np.ndarray] | None = None
    viscosity: Callable[[Material], float] = lambda m: 0.0
    optional: tuple[str, ...] = ()
    threshold: str | None = None
    locus: tuple[str, ...] = ()

    @property
    def plastic(self) -> tuple[str, ...]:
        """The plastic parameters that must be given."""
        return {"none": (), "local": ("sigma_y",), "nodal": ("sigma_y", "l_p")}[self.plasticity]

    @property
    def parameters(self) -> tuple[str, ...]:
        """Every parameter that the model takes."""
        hardening, rates = (HARDENING, RATES) if self.plastic else ((), ())
        yielding = YIELDING if self.plasticity == "local" else ()
        own = self.plastic + hardening + self.fracture + self.optional
        return ELASTIC + own + FIBRES + yielding + rates


def _griffith(m: Material, s: State) -> np.ndarray:
    return 2 * m.l_f / m.G_c * s.psi_plus


M1 = Model(
    "M1",
    "local plasticity; plastic strain decides how strongly damage degrades",
    plasticity="local",
    fracture=("G_c", "alpha_crit", "l_f"),
    driving_force=_griffith,
    spread=1,
    exponent=lambda m, alpha: alpha / m.alpha_crit,
)
M2 = Model(
    "M2",
    "local plasticity; elastic and plastic work above a threshold drive damage",
    plasticity="local",
    fracture=("psi_c", "zeta", "l_f"),
    driving_force=lambda m, s: m.zeta * ((s.psi_plus + s.psi_p) / m.psi_c - 1),
    spread=2,
    degrades_yield=True,
    viscosity=lambda m: m.eta_f / (2 * m.psi_c),
    optional=("eta_f",),
    threshold="psi_c",
)
M3 = Model(
    "M3",
    "gradient plasticity; elastic and plastic work above a threshold drive damage",
    plasticity="nodal",
    fracture=("w_0", "zeta", "l_f"),
    driving_force=lambda m, s: m.zeta * ((s.psi_plus + s.psi_p) / (m.w_0 / 2) - 1),
    spread=2,
    degrades_yield=True,
    threshold="w_0",
)
HC = Model(
    "HC",
    "local plasticity; plastic strain above a Hosford–Coulomb locus drives damage",
    plasticity="local",
    fracture=("eps_f", "hc_a", "hc_c", "zeta", "l_f"),
    driving_force=lambda m, s: m.zeta * (s.weighted_alpha / m.eps_f - 1),
    spread=2,
    degrades_yield=True,
    optional=DUCTILITIES,
    threshold="eps_f",
    locus=("hc_a", "hc_c"),
)
AT2 = Model(
    "AT2",
    "brittle fracture, without plasticity",
    plasticity="none",
    fracture=("G_c", "l_f"),
    driving_force=_griffith,
    spread=1,
)

MODELS: dict[str, Model] = {model.name: model for model in (M1, M2, M3, HC, AT2)}
DUCTILE = tuple(name for name, model in MODELS.items() if model.plastic)
