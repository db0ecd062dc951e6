"""ESS a second and a model call of each sampler, beside emcee, on a finished run's surrogate.

    python benchmarks/samplers.py RUN

All start from the same rough sample, and emcee gets the same batched density. Its warm-up is the
first quarter of its steps. ESS is ArviZ's smallest, bulk or tail, and seconds are the processor's.
"""

import sys
import time
from pathlib import Path

import emcee
import numpy as np
from threadpoolctl import threadpool_limits

from fractune import mcmc
from fractune.mcmc.tempering import settle
from fractune.studies import open_calibration
from fractune.studies.inverse.emulator.approximation import Approximation
from fractune.studies.inverse.observations.geometries import geometries_of
from fractune.studies.inverse.posterior.chains import surrogate_chains
from fractune.studies.inverse.problem import Problem
from fractune.studies.study.settings import CalibrationTable

BUDGET, WALKERS = 60_000, 48


class Counted:
    def __init__(self, approximation: Approximation) -> None:
        self.approximation, self.problem, self.calls = approximation, approximation.problem, 0

    def __call__(self, scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        self.calls += len(scores)
        return self.approximation(scores)


def by_emcee(target: Counted, cloud: np.ndarray, move: emcee.moves.Move) -> mcmc.Diagnostics:
    sampler = emcee.EnsembleSampler(
        WALKERS, cloud.shape[1], lambda x: target(x)[0], moves=move, vectorize=True
    )
    sampler.random_state = np.random.RandomState(1).get_state()
    steps = BUDGET // WALKERS
    sampler.run_mcmc(cloud[:WALKERS], steps)
    return mcmc.Diagnostics.of(sampler.get_chain(discard=steps // 4).swapaxes(0, 1))


def by_ours(target: Counted, cloud: np.ndarray, settings: CalibrationTable) -> mcmc.Diagnostics:
    return surrogate_chains(target, cloud, settings, np.random.default_rng(1), BUDGET).diagnostics


def main(folder: Path) -> None:
    run = open_calibration(folder)
    problem = Problem.of(run.study, geometries_of(run.study))
    approximation = Approximation(problem, run.surrogates).linearised(run.state["anchor"])
    cloud = np.random.default_rng(0).choice(np.vstack(run.state["scores"]), 400, replace=False)
    settle(approximation, cloud, np.random.default_rng(0), 400)  # Imports are not timed.
    mcmc.Diagnostics.of(cloud.reshape(4, 100, -1))
    racers = {
        f"{name}{' + jumps' * jumps}": (by_ours, CalibrationTable(sampler=name, jumps=jumps))
        for jumps in (True, False)
        for name in ("dram", "mh", "enkf")
    }
    racers["emcee, stretch"] = by_emcee, emcee.moves.StretchMove()
    racers["emcee, DE"] = by_emcee, emcee.moves.DEMove()
    print("| Sampler | Seconds | Calls | R-hat | ESS | ESS a second | ESS per 1000 calls |")
    for name, (race, setting) in racers.items():
        target, start = Counted(approximation), time.process_time()
        found = race(target, cloud, setting)
        seconds = time.process_time() - start
        print(
            f"| {name} | {seconds:.1f} | {target.calls} | {found.r_hat.max():.3f} "
            f"| {found.ess:.0f} | {found.ess / seconds:.0f} "
            f"| {1000 * found.ess / target.calls:.1f} |",
            flush=True,
        )


if __name__ == "__main__":
    with threadpool_limits(1):
        main(Path(sys.argv[1]))
