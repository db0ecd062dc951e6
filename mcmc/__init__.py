"""Priors, likelihoods, samplers and diagnostics, for any model."""

from .diagnostics import Diagnostics
from .kernels.delayed import DelayedAcceptance
from .kernels.dram import DRAM
from .kernels.jumps import WithJumps
from .kernels.kalman import EnKF
from .kernels.random_walk import MH
from .likelihood import GaussianLikelihood
from .priors import LogNormal, LogUniform, Normal, Prior, Uniform
from .sampling import Chains, sample
from .tempering import temper
from .weights import log_evidence

__all__ = [
    "DRAM",
    "MH",
    "Chains",
    "DelayedAcceptance",
    "Diagnostics",
    "EnKF",
    "GaussianLikelihood",
    "LogNormal",
    "LogUniform",
    "Normal",
    "Prior",
    "Uniform",
    "WithJumps",
    "log_evidence",
    "sample",
    "temper",
]
