"""Which elastic slopes a metal can have."""

# From lead to tungsten carbide, in MPa. Under the second, only metals as weak as solder are left.
SOFTEST, SOFTEST_STRONG, STIFFEST = 10e3, 35e3, 750e3
WEAK = 100.0


def modulus_fault(modulus: float, strength: float) -> str | None:
    """Why an extensometer's slope is not the modulus of a metal of this strength, if it is not."""
    if (SOFTEST if strength < WEAK else SOFTEST_STRONG) <= modulus <= STIFFEST:
        return None
    cause = "The section, a unit or the gauge length is probably wrong"
    if 1e3 < modulus < SOFTEST_STRONG:
        cause = (
            'The displacement is probably the crosshead\'s: if so, set channel = "crosshead" '
            "(--channel). Else a unit or the gauge length is wrong"
        )
    return (
        f"the slope implies a Young's modulus of {modulus / 1e3:.3g} GPa, which no metal of this "
        f"strength has. {cause}"
    )
