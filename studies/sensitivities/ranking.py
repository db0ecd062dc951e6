"""Which parameter governs which outcome, and which stage of the curve, over the prior."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import xarray as xr
from scipy.special import ndtr

from ...mcmc import Prior
from ...surrogates import Curve, CurveSurrogate, PolynomialChaos
from ..emulation.outcomes import OUTCOMES, UNITS, figures, force_until_broken, outcomes
from ..emulation.source import RunOrStudy, open_source
from ..emulation.trained import OverPrior, over_prior
from ..emulation.whole_prior import GOOD, from_cube
from ..errors import recording_warnings, warn
from .files import write_sensitivity
from .indices import morris_indices, sobol_indices

PLACES = 40
# Two estimates of an index that are further apart than this cannot both be relied on.
DISAGREEMENT = 0.1
_CHUNK = 512


@recording_warnings()
def sensitivity(
    source: RunOrStudy, output: str | Path | None = None, *, geometry: int | str | None = None
) -> xr.Dataset:
    """Sobol and Morris indices over the priors of a run folder or a study file.

    `first`, `total`, `mu_star` and `sigma` are by outcome and parameter; those that start with
    `force_` are of the force, by displacement and parameter. `_error` is the half-width of a 90%
    interval. `chaos_first` and `chaos_total` are a second opinion, from polynomial chaos fitted
    straight to the full solves. `missed` is the fraction of an outcome's variance that the
    surrogate missed at fresh solves. `geometry` is as in `whatif`.
    """
    source = open_source(source).of_geometry(geometry)
    trained, priors = over_prior(source), source.priors
    result = analyse(trained.surrogate, priors, source.seed).assign(
        _second_opinion(trained, priors)
    )
    for name in ("chaos_first", "chaos_total"):
        result[name] = result[name].where(result.total.notnull())
    result["missed"] = "outcome", [trained.missed[name] for name in OUTCOMES]
    result.attrs |= {"solves": len(trained.surrogate.points)}
    result.attrs |= {"cross_validation": trained.cross_validation}
    _warn(result)
    source.warn("sensitivity")
    if output is not None:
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
                np.column_stack([*figures(batch).values(), force_until_broken(batch, places)])
                for batch in batches
            ]
        )

    indices = sobol_indices(outputs, len(priors), seed) | morris_indices(outputs, len(priors), seed)
    result = xr.Dataset(
        coords={"outcome": list(OUTCOMES), "parameter": list(priors), "displacement": places},
        attrs={"unbroken": float(np.isnan(outcomes(sample)["failure_displacement"]).mean())},
    )
    for name, values in indices.items():
        result[name] = ("outcome", "parameter"), values[: len(OUTCOMES)]
        result[f"force_{name}"] = ("displacement", "parameter"), values[len(OUTCOMES) :]
    forces = np.quantile(force_until_broken(sample, places), (0.05, 0.5, 0.95), axis=0)
    for name, row in zip(("force_q05", "force_median", "force_q95"), forces, strict=True):
        result[name] = "displacement", row
    return result


def _places(sample: Curve) -> np.ndarray:
    """A fifth of them lie before the knee, however short the elastic stage."""
    found = figures(sample)
    last = np.quantile(found["failure_displacement"], 0.9)
    bend = min(1.5 * np.median(found["yield_force"] / found["elastic_stiffness"]), last / 5)
    return np.interp(np.arange(1, PLACES + 1), [0, PLACES // 5, PLACES], [0, bend, last])


def _second_opinion(trained: OverPrior, priors: Mapping[str, Prior]) -> dict[str, tuple]:
    columns = zip(priors.values(), trained.surrogate.points.T, strict=True)
    cube = np.column_stack([ndtr(prior.score(column)) for prior, column in columns])
    solved = np.column_stack([trained.outcomes[name] for name in OUTCOMES])
    box = np.repeat([[0.0], [1.0]], len(priors), axis=1)
    first, total = PolynomialChaos.fit(cube, solved, box=box).sobol_indices()
    by = "parameter", "outcome"
    return {"chaos_first": (by[::-1], first.T), "chaos_total": (by[::-1], total.T)}


def _warn(result: xr.Dataset) -> None:
    messages = []
    gaps = abs(result.total - result.chaos_total).max("parameter")
    for name, missed, gap in zip(OUTCOMES, result.missed.values, gaps.values, strict=True):
        words = name.replace("_", " ")
        if missed > (GOOD if name in UNITS else DISAGREEMENT):
            messages.append(
                f"from {result.solves} solves the surrogate misses {missed:.0%} of the "
                f"variance of the {words}, so those indices are rough. Narrow the priors"
            )
        elif gap > DISAGREEMENT:
            messages.append(
                f"SALib and the chaos expansion differ by {gap:.2f} on an index of the {words}. "
                "A few extreme curves probably make most of its variance: go by the ranking, not "
                "the figures"
            )
    if result.unbroken > 0.02:
        messages.append(
            f"{result.unbroken:.0%} of the prior's curves are unbroken at the end of the load "
            "path, and count as failing there"
        )
    for message in messages:
        warn(message)
