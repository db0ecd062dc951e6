"""Solve draws from the paper's priors until they break, and look for failures and slow ones.

python benchmarks/robustness.py [notched|dogbone] [--count N] [--seed S]
"""

import argparse
import sys
from functools import partial

from racing import timed  # isort: skip

import numpy as np
from paper import coarse, draws

from fractune.fem import Loading, Stop, simulate

COUNTS = {"notched": 100, "dogbone": 20}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("examples", nargs="*", default=list(COUNTS))
    parser.add_argument("--count", type=int)
    parser.add_argument("--seed", type=int, default=2)
    options = parser.parse_args()
    failures = 0
    for example in options.examples:
        specimen, l_f = coarse(example)
        solve = partial(simulate, specimen, loading=Loading(1000, stop=Stop()))
        for model in ("M1", "M2", "M3"):
            materials = draws(example, model, l_f, options.count or COUNTS[example], options.seed)
            solve(materials[0], loading=Loading(1e-3))
            seconds, found = zip(*(timed(partial(solve, m)) for m in materials), strict=True)
            for material, solution in zip(materials, found, strict=True):
                if solution.status != "broken":
                    failures += 1
                    print(solution.status, solution.reason, material)
            work = [solution.effort.iterations for solution in found]
            print(
                f"{example} ({len(specimen.mesh.cells)} elements) {model}: "
                f"{sum(s.status == 'broken' for s in found)} of {len(found)} broke; "
                f"median {np.median(seconds):.2f} CPU s, slowest (draw {np.argmax(seconds)}) "
                f"{max(seconds) / np.median(seconds):.1f} times that; "
                f"most iterations {max(work) / np.median(work):.1f} times the median",
                flush=True,
            )
    sys.exit(bool(failures))
