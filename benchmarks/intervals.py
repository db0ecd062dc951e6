"""How often the whole pipeline's 90% intervals hold the truth.

    python benchmarks/intervals.py [TESTS [FIRST_SEED]]

Each test draws the parameters, the noise and the discrepancy from their priors.
"""

import sys

import numpy as np
from small_problem import bar, calibrated, study
from synthetic import from_the_priors


def main(count: int = 50, first: int = 0) -> None:
    model, ranks, solves, trusted = bar(), [], [], []
    for seed in range(first, first + count):
        rng = np.random.default_rng([seed, 99])
        truth = {name: float(p.value(rng.normal())) for name, p in study().priors.items()}
        posterior = calibrated(from_the_priors(model.solve([truth])[0], rng), seed=seed)
        ranks.append([np.mean(posterior.draws[name] < value) for name, value in truth.items()])
        solves.append(len(posterior.solves))
        trusted.append(posterior.verified and posterior.converged)
        print(seed, np.round(ranks[-1], 3), solves[-1], "solves", *posterior.objections, flush=True)
    held = np.abs(np.array(ranks) - 0.5) < 0.45
    shares = zip(study().priors, held.mean(axis=0), strict=True)
    print(f"held: {held.mean():.1%} pooled;", ", ".join(f"{n} {share:.0%}" for n, share in shares))
    print(
        f"{sum(trusted)} of {count} verified and converged; median {np.median(solves):.0f} solves"
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
