"""The regressors, by the names that a study file gives them."""

from typing import Literal

from .chaos import PolynomialChaos
from .gp import GaussianProcess

Regressor = GaussianProcess | PolynomialChaos
RegressorName = Literal["gp", "chaos"]
REGRESSORS: dict[RegressorName, type[Regressor]] = {"gp": GaussianProcess, "chaos": PolynomialChaos}
