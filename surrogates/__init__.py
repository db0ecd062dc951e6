"""From samples to a fast predictor that knows its own error."""

from .accuracy import accuracy
from .curves import CurveSurrogate
from .gp import GaussianProcess
from .groups import Quantity, Similarity
from .stages import Curve
from .storage import load_surrogate, save_surrogate

__all__ = [
    "Curve",
    "CurveSurrogate",
    "GaussianProcess",
    "Quantity",
    "Similarity",
    "accuracy",
    "load_surrogate",
    "save_surrogate",
]
