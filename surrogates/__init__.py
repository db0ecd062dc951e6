"""From samples to a fast predictor that knows its own error."""

from .chaos import PolynomialChaos
from .curves import CurveSurrogate
from .fields import FieldSurrogate
from .gp import GaussianProcess
from .groups import Quantity, Similarity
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
