"""A first study file for a test, with priors estimated from its curve."""

from .writing import Draft, init_study

__all__ = ["Draft", "init_study"]
