"""Run the sampler that the settings name, on the surrogate or on the forward model."""

from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag

from .... import mcmc
from ....mcmc.kernels.blocks import ByBlocks, Following, settled_offsets
from ....mcmc.state import Kernel, Target
from ....mcmc.tempering import settle
from ...study.settings import CalibrationTable
from ..emulator.approximation import Approximation
from ..problem import Problem
from .search import PARTICLES, Region, with_other_modes

# Chains that have not converged after so many evaluations never will. They start from a cloud that
# has been settled with so many points.
MOST_EVALUATIONS, SETTLED = 600_000, 1500
# A sub-chain of delayed acceptance has between so many steps, which cost less than one solve.
SUB_CHAIN = (5, 200)
# Four points a chain cost the surrogate under twice as much as one.
TRIES = 4
# The parameters alone need this fraction of the points that a search with the nuisances does.
WITHOUT_NUISANCES = 0.6


def kernel_for(settings: CalibrationTable, problem: Problem, cloud: np.ndarray) -> Kernel:
    is_kalman = settings.sampler == "enkf"
    kernel = mcmc.EnKF(_data_covariance(problem, cloud)) if is_kalman else _local(settings)
    return mcmc.WithJumps(kernel, tries=TRIES) if settings.jumps else kernel


def _local(settings: CalibrationTable) -> Kernel:
    return mcmc.DRAM() if settings.sampler == "dram" else mcmc.MH()


def _data_covariance(problem: Problem, cloud: np.ndarray) -> np.ndarray:
    """With the discrepancy at its median size."""
    _, nuisances = problem.split(np.median(cloud, axis=0)[None])
    pairs = zip(problem.terms, nuisances, strict=True)
    return np.asarray(block_diag(*(t.likelihood.covariance(t.sizes(x))[0] for t, x in pairs)))


def surrogate_chains(
    approximation: Approximation,
    cloud: np.ndarray,
    settings: CalibrationTable,
    rng: np.random.Generator,
    budget: int = MOST_EVALUATIONS,
    region: Region | None = None,
) -> mcmc.Chains:
    """From a rough `cloud`. A `region` is searched for modes that the cloud has missed."""
    problem, count = approximation.problem, len(approximation.problem.priors)
    sizes = tuple(len(term.nuisances) for term in problem.terms if term.nuisances)

    def settled(target: Target, cloud: np.ndarray, fraction: float = 1) -> np.ndarray:
        particles = round(fraction * PARTICLES)
        cloud = with_other_modes(target, region, cloud, rng, particles) if region else cloud
        return settle(target, cloud, rng, round(fraction * SETTLED))

    # The Kalman sampler needs the residuals, and a solve is too dear to spend on one block.
    plain = settings.sampler == "enkf" or settings.chains_on != "surrogate" or not settings.jumps
    if plain or len(sizes) < 2:
        target, cloud = approximation, settled(approximation, cloud)
        kernel = kernel_for(settings, problem, cloud)
    else:
        target, following = approximation.by_blocks, Following.fit(cloud, count)
        typical = following.with_offsets(target, np.median(following.offsets(cloud), axis=0)[None])
        shared = settled(typical, cloud[:, :count], WITHOUT_NUISANCES)
        cloud = following.points(
            shared, settled_offsets(target, following, cloud, sizes, len(shared), rng)
        )
        kernel = ByBlocks(_local(settings), count, sizes, TRIES)
    return mcmc.sample(
        target, kernel, cloud, rng, chains=settings.chains, budget=budget, units=problem.values
    )


def exact_chains(
    approximation: Approximation,
    rehearsal: mcmc.Chains,
    exact: Target,
    settings: CalibrationTable,
    budget: int,
) -> mcmc.Chains:
    """The `rehearsal` on the surrogate has tuned the kernel and found the starting points, so no
    solve is spent on warm-up. It affects how fast the chains mix, and not what they sample."""
    kernel = rehearsal.kernel
    if settings.chains_on == "delayed_acceptance":
        # Long enough a sub-chain for its end to have forgotten its start. It has one try a step.
        steps = TRIES * len(rehearsal.points) / np.nan_to_num(rehearsal.diagnostics.ess, nan=1)
        kernel = mcmc.DelayedAcceptance(kernel, approximation, int(np.clip(steps, *SUB_CHAIN)))
    elif isinstance(kernel, mcmc.WithJumps):
        kernel = replace(kernel, tries=1)
    return mcmc.sample(
        exact,
        kernel,
        rehearsal.points,
        np.random.default_rng([settings.seed, 2]),
        chains=settings.chains,
        budget=budget,
        tune=False,
        units=approximation.problem.values,
    )


def fresh_draws(points: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """Draws as far apart along the chains as they can be, so as good as independent."""
    return points[((rng.random() + np.arange(count)) * len(points) / count).astype(int)]
