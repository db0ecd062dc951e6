"""True stress against true plastic strain, in uniaxial tension."""

import numpy as np

from ...fem import Material

ROWS = 60


def plastic_strains(end: float) -> np.ndarray:
    """Closer together at the start, where the curve bends most."""
    return end * np.linspace(0, 1, ROWS) ** 2.5


def true_stress(material: Material, plastic_strain: np.ndarray, finite: bool) -> np.ndarray:
    """A small-strain model was fitted to nominal stress and strain. Those are converted as those
    of a bar that stays uniform and keeps its volume."""
    if finite:
        kirchhoff = material.yield_stress(plastic_strain)
        return kirchhoff * np.exp(-kirchhoff / (3 * material.K))
    alpha = np.linspace(0, 1, 2000) ** 2 * 2 * np.expm1(plastic_strain.max() + 0.01)
    nominal = material.yield_stress(alpha)
    stress = nominal * (1 + alpha + nominal / material.E)
    return np.interp(plastic_strain, np.log1p(alpha), stress)
