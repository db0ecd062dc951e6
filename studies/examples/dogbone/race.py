"""EnKF against DRAM, as the paper sets them up: five chains, independent Gaussian noise, and
uniform priors on the parameters themselves. The model is a finished run's surrogate.

python race.py RUN
"""

import sys
from collections.abc import Callable

import numpy as np
from matplotlib.figure import Figure

from fractune import mcmc
from fractune.studies import Calibration, open_calibration

LENGTHS, SEEDS, NOISE = (100, 250, 500, 1000, 1500, 2500), range(5), 0.005
# The paper takes a chain for converged under this R-hat.
THRESHOLD = 1.2


def density(run: Calibration, sd: float) -> Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]:
    surrogate, record = run.surrogates[0], run.study.record(run.study.data[0])
    low, high = np.array([run.study.priors[name].bounds for name in surrogate.names]).T

    def target(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        curves = surrogate.predict(np.clip(points, low, high))
        pairs = zip(curves.displacement, curves.force, strict=True)
        residual = record.force - np.array([np.interp(record.displacement, *c) for c in pairs])
        inside = np.all((low <= points) & (points <= high), axis=1)
        return np.where(inside, -0.5 * np.sum((residual / sd) ** 2, axis=1), -np.inf), residual

    return target


def classical_r_hat(draws: np.ndarray) -> np.ndarray:
    """The paper's statistic (Brooks and Gelman, 1998), which is milder than fractune's own."""
    m, n, _ = draws.shape
    within, between = draws.var(axis=1, ddof=1).mean(axis=0), draws.mean(axis=1).var(axis=0, ddof=1)
    return (m + 1) / m * ((n - 1) / n + between / within) - (n - 1) / (m * n)


def main(folder: str) -> None:
    run = open_calibration(folder)
    names, force = run.surrogates[0].names, run.study.record(run.study.data[0]).force
    sd, draws = NOISE * force.max(), np.column_stack([run.draws[name].ravel() for name in names])
    target, enkf = density(run, sd), mcmc.EnKF(sd**2 * np.eye(len(force)))
    # Both start from a sample of the answer, so that only their mixing is compared.
    start = mcmc.temper(target, draws.mean(axis=0), 2 * draws.std(axis=0), np.random.default_rng(0))
    kernels = {"EnKF": enkf, "DRAM": mcmc.DRAM()}
    kernels |= {f"{name} with jumps": mcmc.WithJumps(kernel) for name, kernel in kernels.items()}
    figure = Figure(figsize=(11, 3.2), dpi=110, layout="constrained")
    print("The worst R-hat after", *LENGTHS, "samples a chain: the median over the seeds")
    for axes, (name, kernel) in zip(
        figure.subplots(1, 4, sharey=True), kernels.items(), strict=True
    ):
        found = []
        for seed in SEEDS:
            rng = np.random.default_rng(seed)
            options = {"chains": 5, "budget": 32_000, "shortest": LENGTHS[-1]}
            chains = mcmc.sample(target, kernel, start.points, rng, **options).draws
            found.append([classical_r_hat(chains[:, :n]) for n in LENGTHS])
        worst = np.max(found, axis=2)
        print(
            f"{name}:",
            *(f"{x:.2f}" for x in np.median(worst, axis=0)),
            f"(at the end from {worst[:, -1].min():.2f} to {worst[:, -1].max():.2f}); slowest:",
            *(names[np.argmax(rows[-1])] for rows in found),
            flush=True,
        )
        axes.loglog(LENGTHS, np.median(found, axis=0), ".-", label=names)
        axes.axhline(THRESHOLD, color="grey", linestyle="--")
        axes.set(title=name, xlabel="samples a chain")
    figure.axes[0].set_yticks([1, 2, 5, 10], ["1", "2", "5", "10"])
    figure.axes[0].set(ylabel="R-hat")
    figure.axes[-1].legend(frameon=False, ncols=2)
    figure.savefig("race.png")


if __name__ == "__main__":
    main(sys.argv[1])
