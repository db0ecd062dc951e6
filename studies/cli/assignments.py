"""Values, sweeps and ranges of parameters, as the command line gives them."""

import math
from collections.abc import Iterable

from ..errors import InputError

MOST_POINTS = 1000


def read_assignments(texts: Iterable[str] | None) -> dict[str, float]:
    """NAME=VALUE."""
    form = "NAME=NUMBER"
    return {name: _number(text, name, form) for name, text in _pairs(texts, form).items()}


def parse_sweeps(texts: Iterable[str] | None) -> dict[str, list[float] | None]:
    """NAME for its whole range, NAME=LOW:HIGH, NAME=LOW:HIGH:COUNT or NAME=A,B,C."""
    form = "NAME, NAME=LOW:HIGH:COUNT or NAME=A,B,C"
    return {n: _sweep(text, n, form) if text else None for n, text in _pairs(texts, form).items()}


def parse_ranges(texts: Iterable[str] | None) -> dict[str, float | tuple[float, float]]:
    """NAME=LOW:HIGH, or NAME=VALUE."""
    form, found = "NAME=LOW:HIGH or NAME=VALUE", {}
    for name, text in _pairs(texts, form).items():
        ends = tuple(_number(part, name, form) for part in text.split(":", 1))
        found[name] = ends[0] if len(ends) == 1 else ends
    return found


def angle_or_name(text: str) -> float | str:
    """A direction, such as 45 or TD."""
    try:
        return float(text)
    except ValueError:
        return text


def _pairs(texts: Iterable[str] | None, form: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for text in texts or ():
        name, _, value = (part.strip() for part in text.partition("="))
        if not name.isidentifier():
            raise InputError(f"{text!r} does not start with a parameter's name. Write {form}")
        if name in pairs:
            raise InputError(f"{name} is given twice. Give it once")
        pairs[name] = value
    return pairs


def _sweep(text: str, name: str, form: str) -> list[float]:
    if ":" not in text:
        return [_number(part, name, form) for part in text.split(",")]
    import numpy as np

    from ..emulation.answers import SWEEP_POINTS

    low, high, *count = (_number(part, name, form) for part in text.split(":", 2))
    points = count[0] if count else SWEEP_POINTS
    if points != int(points) or not 2 <= points <= MOST_POINTS or low == high:
        raise InputError(f"{name}={text}: give two different ends, and 2 to {MOST_POINTS} points")
    return np.linspace(low, high, int(points)).tolist()


def _number(text: str, name: str, form: str) -> float:
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise InputError(f"{name}: {text!r} is not a number, or not finite. Write {form}, as in 2.5")
