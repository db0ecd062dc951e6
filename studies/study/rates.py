"""How fast a test ran."""

import numpy as np

from ...fem import Specimen
from .flow import even_length

# Rates that are so many times apart move the flow stress of most metals by several per cent.
FAR_APART = 30
# A test that states no rate is taken to be quasi-static, at about this many 1/s.
USUAL_RATE = 1e-3


def length_of(specimen: Specimen) -> float:
    """The length that the grips stretch, in mm: their speed is the strain rate times this.

    It is the even length of a smooth specimen. Any other has no one strain rate, and takes the
    whole length between its grips.
    """
    whole = float(np.ptp(specimen.heights)) * (1 + (specimen.axis in specimen.mirrors))
    return even_length(specimen, gauged=False) or whole


def per_second(rate: float) -> str:
    """To two digits, and with 1800 written out."""
    return f"{float(f'{rate:.2g}'):g} /s"
