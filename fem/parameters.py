"""Every material parameter: its unit, its valid range, and how it scales."""

import math
from dataclasses import dataclass

from .errors import ModelError

# Diamond's Young's modulus is 1.2e6 MPa, so anything far above that was given in Pa.
STIFFEST = 2e7


@dataclass(frozen=True)
class Parameter:
    """`stress_power` and `strain_power` are the exponents of c in the two similarity laws: the
    first scales the forces by c, the second the forces and the displacements.

    Valid values lie between `low` and `high`, and include those two only if `closed`.
    """

    unit: str
    meaning: str
    stress_power: float = 0
    strain_power: float = 0
    low: float = 0.0
    high: float = math.inf
    closed: bool = False

    def ends_at(self, value: float) -> bool:
        """Whether that is valid, and nothing beyond it."""
        return self.closed and value in (self.low, self.high)


PARAMETERS: dict[str, Parameter] = {
    "E": Parameter("MPa", "Young's modulus", 1),
    "nu": Parameter("", "Poisson's ratio", low=-1, high=0.5),
    "mu": Parameter("MPa", "shear modulus", 1),
    "K": Parameter("MPa", "bulk modulus", 1),
    "sigma_y": Parameter("MPa", "stress at the very start of yield", 1, 1),
    "H": Parameter("MPa", "linear hardening modulus", 1, closed=True),
    "Q": Parameter("MPa", "Voce hardening at saturation", 1, 1, closed=True),
    "b": Parameter("", "Voce saturation rate", 0, -1, closed=True),
    "eps_0": Parameter("", "Swift reference strain", 0, 1),
    "n": Parameter("", "Swift exponent", high=1, closed=True),
    "swift_share": Parameter("", "weight of Swift against Voce hardening", high=1, closed=True),
    "tail_1": Parameter("", "hardening slope ratio, 0 to 0.03 past the table", closed=True),
    "tail_2": Parameter("", "hardening slope ratio, 0.03 to 0.15 past it", closed=True),
    "tail_3": Parameter("", "hardening slope ratio, 0.15 to 0.6 past it", closed=True),
    "l_p": Parameter("mm", "plastic length scale", 0, -0.5, closed=True),
    "G_c": Parameter("N/mm", "critical energy release rate", 1, 2),
    "alpha_crit": Parameter("", "plastic strain at which damage acts fully", 0, 1),
    "psi_c": Parameter("MPa", "energy density at which damage starts", 1, 2),
    "w_0": Parameter("MPa", "twice the energy density at which damage starts", 1, 2),
    "eps_f": Parameter("", "fracture strain in uniaxial tension", 0, 1),
    "hc_a": Parameter(
        "", "Hosford exponent; under 2, plane strain breaks early", low=1, high=2, closed=True
    ),
    "hc_c": Parameter("", "how fast triaxiality lowers the fracture strain", closed=True),
    "zeta": Parameter("", "steepness of softening"),
    "eta_f": Parameter("MPa s", "crack viscosity", 1, 2, closed=True),
    "l_f": Parameter("mm", "fracture length scale"),
    "E_a": Parameter("MPa", "fibre stiffness", 1, closed=True),
    "chi_a": Parameter("", "weight of the damage gradient along the fibres", low=-1),
    "phi": Parameter("deg", "fibre angle from x towards y", low=-360, high=360, closed=True),
    "theta": Parameter("deg", "fibre angle out of the xy plane", low=-90, high=90, closed=True),
}


def check_parameter(name: str, value: float) -> None:
    """Raise ModelError unless `value` is one that the parameter can take."""
    known = PARAMETERS[name]
    if not math.isfinite(value):
        raise ModelError(f"{name} is {value}. Give a finite number")
    if not (known.low < value < known.high or known.ends_at(value)):
        above, below = ("at least", "at most") if known.closed else ("above", "below")
        upper = f" and {below} {known.high:g}" if math.isfinite(known.high) else ""
        raise ModelError(f"{name} is {value:g}, but must be {above} {known.low:g}{upper}")
    # A nearly incompressible solid has a bulk modulus far above its other moduli.
    if known.unit == "MPa" and value > STIFFEST * (10 if name == "K" else 1):
        raise ModelError(
            f"{name} is {value:g}, which looks like Pa. Give it in MPa: {value / 1e6:g}"
        )
