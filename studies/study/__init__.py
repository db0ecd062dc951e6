"""Study files: reading them, checking them, and making the forward model's inputs from them."""

from .loader import load_study
from .study import Study

__all__ = ["Study", "load_study"]
