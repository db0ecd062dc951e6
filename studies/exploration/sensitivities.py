"""Which parameter governs which outcome, and which stage of the curve, over the prior."""

import warnings
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import xarray as xr
from scipy.special import ndtr

from ...mcmc import Prior
from ...surrogates import Curve, CurveSurrogate, PolynomialChaos
from ...surrogates.fields import at_stage
from ..errors import StudyWarning
from .indices import morris_indices, sobol_indices
from .learning import GOOD, from_cube
from .outcomes import UNITS, force_until_broken, outcomes
from .source import Source, open_source
from .trained import OverPrior, over_prior

PLACES = 40
# Two estimates of an index that are further apart than this cannot both be relied on.
DISAGREEMENT = 0.1
_CHUNK = 512


def sensitivity(source: str | Path | Source, output: str | Path | None = None) -> xr.Dataset:
    """Sobol and Morris indices over the priors of a run folder or a study file.

    `first`, `total`, `mu_star` and `sigma` are by outcome and parameter; those that start with
    `force_` are of the force, by displacement and parameter. `_error` is the half-width of a 90%
    interval. `chaos_first` and `chaos_total` are a second opinion, from polynomial chaos fitted
    straight to the full solves. `missed` is the share of an outcome's variance that the surrogate
    missed at fresh solves.
    """
    source = open_source(source)
    trained, priors = over_prior(source), source.study.priors
    result = analyse(trained.surrogate, priors, source.seed).assign(
        _second_opinion(trained, priors)
    )
    result["missed"] = "outcome", [trained.missed[name] for name in UNITS]
    result.attrs |= {"solves": len(trained.surrogate.points)}
    result.attrs |= {"cross_validation": trained.cross_validation}
    _warn(result)
    if output is not None:
        from .sensitivity_files import write_sensitivity

        write_sensitivity(result, source, Path(output))
    return result


def analyse(surrogate: CurveSurrogate, priors: Mapping[str, Prior], seed: int) -> xr.Dataset:
    def curves(cube: np.ndarray) -> Curve:
        return surrogate.predict(from_cube(priors, cube))

    sample = curves(np.random.default_rng(seed).random((_CHUNK, len(priors))))
    places = _places(sample)

    def outputs(cube: np.ndarray) -> np.ndarray:
        batches = (curves(cube[i : i + _CHUNK]) for i in range(0, len(cube), _CHUNK))
        return np.vstack(
            [
                np.column_stack(
                    [*outcomes(batch, True).values(), force_until_broken(batch, places)]
                )
                for batch in batches
            ]
        )

    indices = sobol_indices(outputs, len(priors), seed) | morris_indices(outputs, len(priors), seed)
    result = xr.Dataset(
        coords={"outcome": list(UNITS), "parameter": list(priors), "displacement": places},
        attrs={"unbroken": float(np.isnan(outcomes(sample)["failure_displacement"]).mean())},
    )
    for name, values in indices.items():
        result[name] = ("outcome", "parameter"), values[: len(UNITS)]
        result[f"force_{name}"] = ("displacement", "parameter"), values[len(UNITS) :]
    forces = np.quantile(force_until_broken(sample, places), (0.05, 0.5, 0.95), axis=0)
    for name, row in zip(("force_q05", "force_median", "force_q95"), forces, strict=True):
        result[name] = "displacement", row
    result["stage"] = "displacement", _usual_stage(sample, places)
    return result


def _landmarks(sample: Curve) -> np.ndarray:
    """(curves, 3): the displacements at which the elastic, plastic and softening stages end."""
    rows = zip(sample.displacement[:, None], sample.force[:, None], strict=True)
    return np.array([at_stage(Curve(*row), np.arange(1, 4)).displacement for row in rows])


def _places(sample: Curve) -> np.ndarray:
    """A fifth of them lie before the knee, however short the elastic stage."""
    knee, _, end = _landmarks(sample).T
    last = np.quantile(end, 0.9)
    bend = min(1.5 * np.median(knee), last / 5)
    return np.interp(np.arange(1, PLACES + 1), [0, PLACES // 5, PLACES], [0, bend, last])


def _usual_stage(sample: Curve, places: np.ndarray) -> np.ndarray:
    passed = (_landmarks(sample)[:, :2, None] < places).mean(axis=0)
    # Once a tenth of the specimens are failing, that is most of what makes the force vary.
    return np.select([passed[1] > 0.1, passed[0] > 0.5], ["failing", "plastic"], "elastic")


def _second_opinion(trained: OverPrior, priors: Mapping[str, Prior]) -> dict[str, tuple]:
    columns = zip(priors.values(), trained.surrogate.points.T, strict=True)
    cube = np.column_stack([ndtr(prior.score(column)) for prior, column in columns])
    solved = np.column_stack([trained.outcomes[name] for name in UNITS])
    box = np.repeat([[0.0], [1.0]], len(priors), axis=1)
    first, total = PolynomialChaos.fit(cube, solved, box=box).sobol_indices()
    by = "parameter", "outcome"
    return {"chaos_first": (by[::-1], first.T), "chaos_total": (by[::-1], total.T)}


def _warn(result: xr.Dataset) -> None:
    doubts = []
    gaps = abs(result.total - result.chaos_total).max("parameter")
    for name, missed, gap in zip(UNITS, result.missed.values, gaps.values, strict=True):
        words = name.replace("_", " ")
        if missed > GOOD:
            doubts.append(
                f"even after {result.solves} solves the surrogate misses {missed:.0%} of the "
                f"variance of the {words}, so those indices are rough. Narrow the priors"
            )
        elif gap > DISAGREEMENT:
            doubts.append(
                f"SALib and chaospy differ by {gap:.2f} on an index of the {words}. A few extreme "
                "curves probably make most of its variance: go by the ranking, not the figures"
            )
    if result.unbroken > 0.02:
        doubts.append(
            f"{result.unbroken:.0%} of the prior's curves are unbroken at the end of the load "
            "path, and count as failing there"
        )
    for doubt in doubts:
        warnings.warn(doubt, StudyWarning, stacklevel=3)
