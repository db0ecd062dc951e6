"""The parameters of other models that give the same curves as one model does."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...fem import Material, ModelError
from ...fem.locus import TYPICAL
from ...fem.models import MODELS
from ...fem.parameters import PARAMETERS, check_parameter
from ...mcmc import LogUniform, Prior, Uniform
from ...surrogates import Curve
from ...surrogates.batches import stacked
from ..emulation.answers import sweep_values
from ..emulation.outcomes import outcomes
from ..emulation.source import RunOrStudy, Source, open_source
from ..emulation.subjects import Values
from ..errors import InputError, RunError, recording_warnings, warn
from ..formats import described
from ..inverse.forward.solves import Failure
from ..study import Study
from ..study.loader import fixing
from .files import write_equivalence
from .matching import Closest, Equivalence, Match, match

Range = float | tuple[float, float]

# A parameter is left open if its interval's ends are further apart than this factor.
OPEN = 1.5
# Solves go this many times as far as the study's, so that the toughest rows break too.
STRETCH = 4.0


@recording_warnings()
def equivalence(
    source: RunOrStudy,
    parameter: str,
    sweep: Sequence[float] | None = None,
    *,
    to: Sequence[str] = (),
    values: Values | None = None,
    within: Mapping[str, Range] | None = None,
    geometry: int | str | None = None,
    output: str | Path | None = None,
) -> Equivalence:
    """Sweep a parameter of a run folder or a study file, and match each curve with the models `to`.

    By default those are the others of M1, M2 and M3. The source's other parameters are as in
    `whatif`, with `values` set, and so is `geometry`. The matching models keep its elasticity, its
    plasticity and l_f, and search for their own fracture parameters. `within` gives any parameter
    a range, or fixes it. One curve cannot tell the shape of HC's locus, so by default that is a
    typical metal's.
    """
    source, within = open_source(source).of_geometry(geometry), dict(within or {})
    if parameter == "yield_exponent" or isinstance(within.get("yield_exponent"), Sequence):
        raise InputError(
            "yield_exponent is 2, 6 or 8, and so has no range to search. Give it one value, and "
            "make a table for each"
        )
    swept = sweep_values(source, {parameter: sweep}).get(parameter)
    if not swept:
        raise InputError("name one parameter to sweep, and give it at least one value")
    points = [source.centre | dict(values or {}) | {parameter: x} for x in dict.fromkeys(swept)]
    for point in points:
        source.check(point)
    own = source.study.model
    models = list(dict.fromkeys(to)) or [name for name in ("M1", "M2", "M3") if name != own]
    _check(source.study, models, within)
    studies = [_counterpart(source.study, name, points, parameter, within) for name in models]
    curves = {}
    for point, curve in zip(points, source.solve(points, STRETCH), strict=True):
        if isinstance(curve, Failure):
            raise RunError(f"the full solve of {own} at {described(point)} failed: {curve}")
        curves[point[parameter]] = curve
    matches = {study.model: _matches(source.with_study(study), curves) for study in studies}
    result = Equivalence(own, parameter, curves, matches)
    source.warn("equivalence")
    if output is not None:
        write_equivalence(result, source, Path(output))
    return result


def _check(study: Study, models: list[str], within: Mapping[str, Range]) -> None:
    if not study.tables.damage:
        raise InputError(f"{study.path}: without damage there are no fracture parameters to match")
    if unknown := [name for name in models if name not in MODELS]:
        raise InputError(f"there is no model {unknown[0]!r}. Choose from {', '.join(MODELS)}")
    for name, given in within.items():
        if not any(name in MODELS[model].parameters for model in models):
            raise InputError(f"{name} is not a parameter of {' or '.join(models)}. Leave it out")
        if isinstance(given, Sequence) and not given[0] < given[1]:
            raise InputError(f"the range of {name} is reversed or empty. Give the lower end first")
        try:
            for end in np.atleast_1d(given):
                check_parameter(name, end)
        except ModelError as error:
            raise InputError(str(error)) from None


def _counterpart(
    study: Study, model: str, points: Sequence[Values], swept: str, within: Mapping[str, Range]
) -> Study:
    """The same specimen and metal under another model, with ranges for what is to be found."""
    taken, values = MODELS[model].parameters, [point[swept] for point in points]
    own = {*MODELS[model].fracture, *MODELS[model].plastic} - {"l_f", "sigma_y"}
    guesses = _usual_ranges([study.material(point) for point in points]) | TYPICAL
    chosen: dict[str, Range] = {n: x for n, x in {**study.fixed, **points[0]}.items() if n in taken}
    chosen = {name: guesses[name] for name in taken if name in own} | {
        name: value for name, value in chosen.items() if name not in own
    }
    if swept in taken and swept not in own and max(values) > min(values):
        chosen[swept] = _around(swept, values)
    chosen |= {name: given for name, given in within.items() if name in taken}
    priors = {n: _prior(*given) for n, given in chosen.items() if isinstance(given, Sequence)}
    fixed = {n: float(given) for n, given in chosen.items() if not isinstance(given, Sequence)}
    tied = {n: other for n, other in study.tied.items() if n not in chosen and other in chosen}
    result = fixing(replace(study, model=model, fixed=fixed, priors=priors, tied=tied), {})
    if "yield_exponent" not in taken and not study.material(points[0]).is_von_mises:
        warn(
            f"{model} cannot take this metal's yield surface, so its curves differ before any "
            "crack starts. Its fracture parameters may make up for that"
        )
    if not priors:
        raise InputError(f"every parameter of {model} is fixed. Leave one free to match with")
    try:
        result.material(result.medians)
    except ModelError as error:
        raise InputError(f"{error}. Give it a value or a range (--within)") from None
    return result


def _around(name: str, values: Sequence[float]) -> tuple[float, float]:
    """A little more than the span of the values, within the parameter's limits."""
    known, (low, high) = PARAMETERS[name], (min(values), max(values))
    return (
        max(low - 0.2 * abs(low), (low + known.low) / 2),
        min(high + 0.2 * abs(high), (high + known.high) / 2),
    )


def _usual_ranges(materials: list[Material]) -> dict[str, tuple[float, float]]:
    """Around the energy density at which the source starts to break, which each model expresses
    in its own way."""
    first = materials[0]
    energies = [min(m.psi_c, m.w_0 / 2, m.sigma_y * m.alpha_crit) for m in materials]
    if np.isfinite(first.eps_f):  # A notch brings the fracture strain down severalfold.
        works = [m.eps_f * float(m.yield_stress(np.array(m.eps_f / 2))) for m in materials]
        energies = [min(works) / 3, max(works)]
    if not np.isfinite(energies).all():
        energies = [m.G_c / (2 * m.l_f) for m in materials]
    low, high = min(energies), max(energies)
    strength = min(first.sigma_y, np.sqrt(first.E * high))
    zetas = [m.zeta if np.isfinite(m.zeta) else 1.5 for m in materials]
    toughness = [m.G_c for m in materials if np.isfinite(m.G_c)]
    toughness = toughness or [first.l_f * strength**2 / first.E * factor for factor in (6, 12)]
    return {
        "psi_c": (low / 2.5, 2.5 * high),
        "w_0": (low / 2, 3 * high),
        "alpha_crit": (low / (2 * strength), 3 * high / strength),
        "eps_f": (low / (3 * strength), 6 * high / strength),
        "G_c": (min(toughness) / 3, 3 * max(toughness)),
        "zeta": (min(zetas) / 3, 6 * max(zetas)),
        "l_p": (0.1 * first.l_f, 2.5 * first.l_f),
    }


def _prior(low: float, high: float) -> Prior:
    return LogUniform(low, high) if low > 0 else Uniform(low, high)


def _matches(source: Source, curves: dict[float, Curve]) -> list[Match]:
    study = source.study
    phase = f"matching with {study.model}"
    with source.solving(source.fe_model().stretched(STRETCH), phase) as model:
        found = match(source.ledger(model), list(curves.values()), source.seed, phase)
    return [
        _judged(study, *pair, closest) for pair, closest in zip(curves.items(), found, strict=True)
    ]


def _judged(study: Study, value: float, goal: Curve, closest: Closest) -> Match:
    values = dict(zip(study.priors, closest.point.tolist(), strict=True))
    intervals = {
        n: (min(c), max(c)) for n, c in zip(values, closest.rivals.T.tolist(), strict=True)
    }
    shape = {name: study.fixed[name] for name in MODELS[study.model].locus if name in study.fixed}
    values, intervals = values | shape, intervals | {name: (x, x) for name, x in shape.items()}
    wanted, found = (
        outcomes(stacked([c]))["failure_displacement"][0] for c in (goal, closest.curve)
    )
    inner = {name: prior.value(np.array([-2.3, 2.3])) for name, prior in study.priors.items()}
    return Match(
        value,
        study.model,
        values,
        intervals,
        closest.curve,
        closest.misfit,
        float(found / wanted - 1),
        tuple(n for n, (low, high) in intervals.items() if high - low > (OPEN - 1) * abs(low)),
        tuple(
            name
            for name, (low, high) in inner.items()
            if not low < intervals[name][0] <= intervals[name][1] < high
        ),
    )
