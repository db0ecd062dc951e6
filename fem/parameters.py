"""Every material parameter: its unit, its valid range, and how it scales."""

import math
from dataclasses import dataclass

from .directions.yield_surface import EXPONENTS
from .errors import ModelError

# Diamond's Young's modulus is 1.2e6 MPa, so anything far above that was given in Pa.
STIFFEST = 2e7


@dataclass(frozen=True)
class Parameter:
    """`stress_power` and `strain_power` are the exponents of c in the two similarity laws: the
    first scales the forces by c, the second the forces and the displacements.

    A `timed` parameter makes the flow or the ductility depend on the strain rate.

    Valid values lie between `low` and `high`, and include those two only if `closed`.
    """

    unit: str
    meaning: str
    stress_power: float = 0
    strain_power: float = 0
    low: float = 0.0
    high: float = math.inf
    closed: bool = False
    timed: bool = False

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
    "tail_2": Parameter("", "hardening slope ratio, 0.03 to 0.15 past the table", closed=True),
    "tail_3": Parameter("", "hardening slope ratio, 0.15 to 0.6 past the table", closed=True),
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
    "yield_exponent": Parameter("", "exponent of the yield function", low=2, high=8, closed=True),
    "r_0": Parameter("", "r-value along the rolling direction", high=20),
    "r_45": Parameter("", "r-value at 45°", high=20),
    "r_90": Parameter("", "r-value at 90°", high=20),
    "yield_45": Parameter("", "flow stress at 45°, over that at 0°", low=0.5, high=2),
    "yield_90": Parameter("", "flow stress at 90°, over that at 0°", low=0.5, high=2),
    "yield_biaxial": Parameter("", "biaxial flow stress, over that at 0°", low=0.5, high=2),
    "ductility_45": Parameter("", "fracture strain at 45°, over that at 0°"),
    "ductility_90": Parameter("", "fracture strain at 90°, over that at 0°"),
    "ductility_normal": Parameter("", "fracture strain through the thickness, over that at 0°"),
    "rate_C": Parameter("", "rate sensitivity of the flow stress", high=1, closed=True, timed=True),
    "rate_0": Parameter("1/s", "strain rate above which the flow stress grows"),
    "rate_flow": Parameter("1/s", "strain rate at which the flow curve holds", closed=True),
    "ductility_rate": Parameter("", "factor on the fracture strain per decade of rate", timed=True),
    "heating": Parameter("K/MPa", "warming per unit of plastic work", -1, closed=True, timed=True),
    "softening": Parameter("1/K", "loss of flow stress per degree", high=0.1, closed=True),
    "rate_adiabatic": Parameter("1/s", "strain rate at which half of the heat stays", closed=True),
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
    if name == "yield_exponent" and value not in EXPONENTS:
        raise ModelError(f"yield_exponent is {value:g}, but must be 2, 6 or 8")
    # A nearly incompressible solid has a bulk modulus far above its other moduli.
    if known.unit == "MPa" and value > STIFFEST * (10 if name == "K" else 1):
        raise ModelError(
            f"{name} is {value:g}, which looks like Pa. Give it in MPa: {value / 1e6:g}"
        )
