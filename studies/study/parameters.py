"""The [parameters] table: fixed values, priors, and parameters that follow another."""

import math
from collections.abc import Mapping
from typing import Any

from ...fem import ModelError
from ...fem.material import check_names, check_taken
from ...fem.models import MODELS
from ...fem.parameters import PARAMETERS, check_parameter
from ...mcmc import LogNormal, LogUniform, Normal, Prior, Uniform
from .text import AT_THE_TOP, TOP_KEYS, StudyText, unknown

FORMS = {
    "uniform": "[low, high]",
    "log_uniform": "[low, high]",
    "normal": "[mean, sd]",
    "log_normal": "[median, sd of the logarithm]",
}


def read_parameters(
    source: StudyText, model: str, table: Mapping[str, Any], damage: bool, tabulated: bool
) -> tuple[dict[str, float], dict[str, Prior], dict[str, str]]:
    """The fixed values, the priors, and the name that each tied parameter follows."""
    if model not in MODELS:
        raise source.error(("model",), unknown("model", model, MODELS))
    fixed, priors, tied = {}, {}, {}
    for name, given in table.items():
        with source.blaming("parameters", name):
            if name in TOP_KEYS:
                raise ModelError(AT_THE_TOP)
            check_taken(model, name)
            if _is_number(given):
                fixed[name] = _checked(name, given)
            elif name == "yield_exponent":
                raise ModelError("give 2, 6 or 8. `fractune compare` weighs one against another")
            elif isinstance(given, str):
                tied[name] = _leader(given, table)
            else:
                priors[name] = _prior(name, given)
    with source.blaming("parameters"):
        check_names(
            model,
            [*table, "sigma_y"] if tabulated and MODELS[model].plastic else table,
            damage,
            tabulated,
        )
    return fixed, priors, tied


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _checked(name: str, value: float) -> float:
    number = float(value) if abs(value) < 1e300 or math.isnan(value) else math.inf
    check_parameter(name, number)
    return number


def _leader(given: str, table: Mapping[str, Any]) -> str:
    if given not in table or isinstance(table[given], str):
        raise ModelError(
            f"{given!r} is no parameter with a value or a prior here. Give a number without "
            "quotes or unit, a range [low, high], or the name of the parameter that this one equals"
        )
    return given


def _prior(name: str, given: object) -> Prior:
    form, pair = "uniform", given
    if isinstance(given, dict) and len(given) == 1:
        [(form, pair)] = given.items()
    if form not in FORMS:
        raise ModelError(unknown("prior", form, FORMS))
    if not (isinstance(pair, list) and len(pair) == 2 and all(map(_is_number, pair))):
        forms = ", ".join(f"{{ {key} = {text} }}" for key, text in list(FORMS.items())[1:])
        raise ModelError(f"give a number, a range [low, high], or one of {forms}")
    return _spread(name, form, *pair) if "normal" in form else _range(name, form, *pair)


def _range(name: str, form: str, low: float, high: float) -> Prior:
    if low >= high:
        remedy = (
            f"Write [{high:g}, {low:g}]" if low > high else f"To fix it, write {name} = {low:g}"
        )
        raise ModelError(f"the range must go from low to high. {remedy}")
    known = PARAMETERS[name]
    # A prior never draws its own ends, so they may touch the parameter's limits.
    for end in (low, high):
        if end not in (known.low, known.high) or not math.isfinite(end):
            _checked(name, end)
    if form == "log_uniform" and low <= 0:
        raise ModelError("a log_uniform range must start above 0")
    return Uniform(low, high) if form == "uniform" else LogUniform(low, high)


def _spread(name: str, form: str, centre: float, width: float) -> Prior:
    known, centre = PARAMETERS[name], _checked(name, centre)
    if not 0 < width < math.inf:
        raise ModelError(f"{form} takes {FORMS[form]}, and the second must be above 0")
    if form == "normal":
        return Normal(centre, width, known.low, known.high)
    if centre <= 0 or width > 5:
        raise ModelError(f"log_normal takes {FORMS[form]}: a median above 0, and an sd up to 5")
    if math.log(known.high / centre) < 4 * width:
        raise ModelError(f"this prior reaches past {name} = {known.high:g}. Use a range or normal")
    return LogNormal(centre, width)
