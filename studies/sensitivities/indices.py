"""Sobol and Morris indices of any function of the unit cube, by SALib."""

from collections.abc import Callable

import numpy as np

CubeFunction = Callable[[np.ndarray], np.ndarray]
"""(points, inputs) -> (points, outputs)."""

SAMPLES, TRAJECTORIES, CONFIDENCE = 2048, 200, 0.9
# An output whose sd is under this fraction of its size varies only by a surrogate's own error.
CONSTANT = 1e-3
_RESAMPLES = 60
_LEVELS = 6


def sobol_indices(
    function: CubeFunction, inputs: int, seed: int, samples: int = SAMPLES
) -> dict[str, np.ndarray]:
    """`first` and `total`, and the half-widths of their 90% intervals, each (outputs, inputs).
    An output that hardly varies has NaN."""
    from SALib.analyze import sobol
    from SALib.sample.sobol import sample

    problem, seed = _problem(inputs), _usable(seed)
    outputs = function(sample(problem, samples, calc_second_order=False, seed=seed))
    keys = {"first": "S1", "first_error": "S1_conf", "total": "ST", "total_error": "ST_conf"}
    found = {name: np.full((outputs.shape[1], inputs), np.nan) for name in keys}
    for i in np.flatnonzero(_varies(outputs)):
        indices = sobol.analyze(problem, outputs[:, i], False, _RESAMPLES, CONFIDENCE, seed=seed)
        for name, key in keys.items():
            found[name][i] = indices[key]
    return found


def morris_indices(function: CubeFunction, inputs: int, seed: int) -> dict[str, np.ndarray]:
    """`mu_star`, the mean size of an output's change across an input's whole range, with the
    half-width of its 90% interval; and `sigma`, that change's sd. Each is (outputs, inputs)."""
    from SALib.analyze import morris
    from SALib.sample.morris import sample

    problem, seed = _problem(inputs), _usable(seed)
    grid = sample(problem, TRAJECTORIES, _LEVELS, seed=seed)
    # The grid includes the ends, where a normal prior is infinite. Its cells' middles stand in.
    shrink = (_LEVELS - 1) / _LEVELS
    outputs = function(0.5 + shrink * (grid - 0.5)) / shrink
    found = [
        morris.analyze(problem, grid, y, _RESAMPLES, CONFIDENCE, num_levels=_LEVELS, seed=seed)
        for y in outputs.T
    ]
    keys = {"mu_star": "mu_star", "mu_star_error": "mu_star_conf", "sigma": "sigma"}
    return {name: np.array([each[key] for each in found]) for name, key in keys.items()}


def _problem(inputs: int) -> dict:
    names = [f"x{i}" for i in range(inputs)]
    return {"num_vars": inputs, "names": names, "bounds": [[0.0, 1.0]] * inputs}


def _usable(seed: int) -> int:
    """SALib takes a seed of 0 for none."""
    return seed + 1


def _varies(outputs: np.ndarray) -> np.ndarray:
    return outputs.std(axis=0) > CONSTANT * np.abs(outputs).mean(axis=0)
