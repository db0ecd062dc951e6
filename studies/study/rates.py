"""How fast a test ran."""

import numpy as np

from ...fem import Specimen
from .flow import even_length

# Tests whose rates are within this factor are repeats. It moves a flow stress by under 1%.
SAME_RATE = 1.6


def length_of(specimen: Specimen) -> float:
    """The length that the grips stretch, in mm: their speed is the strain rate times this.

    It is the even length of a smooth specimen. Any other has no one strain rate, and takes the
    whole length between its grips.
    """
    whole = float(np.ptp(specimen.heights)) * (1 + (specimen.axis in specimen.mirrors))
    return even_length(specimen, gauged=False) or whole
