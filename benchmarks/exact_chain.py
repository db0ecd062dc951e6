"""The surrogate's posterior against a chain on the FE model, and against denser logging.

python benchmarks/exact_chain.py
"""

import time
from dataclasses import replace

import numpy as np
from small_problem import TRUTH, bar, calibrated, problem_for
from synthetic import ROWS, logged

from fractune import mcmc
from fractune.studies.inverse.emulator.ledger import Batch, Ledger
from fractune.studies.inverse.posterior.inference import Posterior

NOISE = 0.004


def moments(posterior: Posterior) -> tuple[np.ndarray, np.ndarray]:
    draws = np.array([posterior.draws[name].ravel() for name in TRUTH])
    return draws.mean(axis=1), draws.std(axis=1)


def main() -> None:
    np.set_printoptions(precision=2, suppress=True)
    curve = bar().solve([TRUTH])[0]
    test = logged(curve, NOISE, np.random.default_rng(0))
    dense = calibrated(logged(curve, NOISE, np.random.default_rng(0), 10 * ROWS))

    start = time.process_time()
    cheap = calibrated(test, max_solves=100)
    seconds, (mean, sd) = time.process_time() - start, moments(cheap)
    print("parameters:", *TRUTH, "on a", type(cheap.approximation.surrogates[0]).__name__)
    print("sd with ten times the rows, over the sd without:", moments(dense)[1] / sd, flush=True)

    # The surrogate's tuned kernel is lent to the direct chain, which so pays for no warm-up.
    problem, rng, start = problem_for(test), np.random.default_rng(1), time.process_time()
    kernel = replace(cheap.chains.kernel, tries=1)
    chains = mcmc.sample(
        lambda x: problem.exact(Ledger(problem.priors, problem.models).solve(Batch("", x))),
        kernel,
        cheap.chains.points,
        rng,
        tune=False,
    )
    exact_seconds, exact = time.process_time() - start, problem.split(chains.points)[0]
    print("difference of the means, in sds:", (mean - exact.mean(axis=0)) / exact.std(axis=0))
    print("ratio of the sds:", sd / exact.std(axis=0))
    ess, exact_ess = cheap.chains.diagnostics.ess, chains.diagnostics.ess
    solves = len(cheap.solves)
    print(
        f"surrogate: {solves} solves, {seconds:.1f} CPU s, ESS {ess:.0f}, verified {cheap.verified}"
    )
    print(f"direct: {chains.evaluations} solves, {exact_seconds:.1f} CPU s, ESS {exact_ess:.0f}")
    ratios = np.array([chains.evaluations / solves, exact_seconds / seconds]) * ess / exact_ess
    print(
        "at equal ESS the direct chain takes {:.0f} times the solves, {:.0f} times the time".format(
            *ratios
        )
    )


if __name__ == "__main__":
    main()
