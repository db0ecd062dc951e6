"""EnKF against DRAM, as the paper sets them up: five plain chains, independent Gaussian noise,
and uniform priors on the parameters themselves. The model is a finished run's surrogate.

python race.py RUN
"""

import sys

import numpy as np

from fractune import mcmc
from fractune.studies import open_calibration

LENGTHS, SEEDS = (250, 500, 1000, 1500, 2500), range(3)


def main(folder: str) -> None:
    run = open_calibration(folder)
    surrogate, record = run.surrogates[0], run.study.record(run.study.data[0])
    low, high = np.array([run.study.priors[name].bounds for name in surrogate.names]).T
    sd = 0.005 * record.force.max()

    def target(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        curves = surrogate.predict(np.clip(points, low, high))
        pairs = zip(curves.displacement, curves.force, strict=True)
        residual = record.force - np.array([np.interp(record.displacement, *c) for c in pairs])
        inside = np.all((low <= points) & (points <= high), axis=1)
        return np.where(inside, -0.5 * np.sum((residual / sd) ** 2, axis=1), -np.inf), residual

    start = np.column_stack([run.draws[name].ravel()[::10] for name in surrogate.names])
    kernels = {"EnKF": mcmc.EnKF(sd**2 * np.eye(len(record.force))), "DRAM": mcmc.DRAM()}
    print("The worst R-hat after", *LENGTHS, "samples a chain, not counting warm-up")
    for name, kernel in kernels.items():
        for seed in SEEDS:
            rng = np.random.default_rng(seed)
            chains = mcmc.sample(target, kernel, start, rng, chains=5, budget=40_000)
            cut = [chains.draws[:, :n] for n in LENGTHS if n <= chains.draws.shape[1]]
            r_hats = [f"{mcmc.Diagnostics.of(draws).r_hat.max():.2f}" for draws in cut]
            slowest = surrogate.names[np.argmin(chains.diagnostics.ess_bulk)]
            per_call = 1000 * chains.diagnostics.ess / chains.evaluations
            print(name, *r_hats, f"slowest: {slowest}; ESS per 1000 calls: {per_call:.1f}")


if __name__ == "__main__":
    main(sys.argv[1])
