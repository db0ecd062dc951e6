"""From samples to a fast predictor that knows its own error."""

from .curves import CurveSurrogate
from .fields import FieldSurrogate
from .groups import Quantity, Similarity
from .regression.chaos import PolynomialChaos
from .regression.gp import GaussianProcess
from .staged import StagedSurrogate
from .stages import Curve
from .storage import load_field_surrogate, load_surrogate, save_surrogate

__all__ = [
    "Curve",
    "CurveSurrogate",
    "FieldSurrogate",
    "GaussianProcess",
    "PolynomialChaos",
    "Quantity",
    "Similarity",
    "StagedSurrogate",
    "load_field_surrogate",
    "load_surrogate",
    "save_surrogate",
]
