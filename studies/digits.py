"""Numbers for people, in one style: as many digits as their uncertainty supports. Files for other
programs keep all of theirs."""

import math

# A 90% interval is this many sds wide.
_WIDTH = 3.29


def plain(value: float, digits: int = 4) -> str:
    """For a number with no known uncertainty. Only the very small and large get an exponent."""
    if not math.isfinite(value) or not 1e-4 <= abs(value) < 1e9:
        return f"{value:.{digits}g}"
    return f"{float(f'{value:.{digits}g}'):.10g}"


def to_match(value: float, sd: float) -> str:
    """A value to the second digit of its sd, and to no more than seven of its own."""
    if not (sd > 0 and math.isfinite(value + sd)):
        return plain(value)
    places = 1 - math.floor(math.log10(float(f"{max(sd, 1e-6 * abs(value)):.2g}")))
    if places > 6:
        return f"{value:.{max(places + math.floor(math.log10(abs(value) or sd)), 1)}e}"
    return f"{round(value, places) + 0.0:.{max(places, 0)}f}"


def plus_minus(value: float, sd: float) -> str:
    return f"{to_match(value, sd)} ± {to_match(sd, sd)}"


def with_interval(value: float, low: float, high: float) -> str:
    """With its 90% interval, if it has one. An upper end of NaN was not reached."""
    if math.isnan(low) or low >= high:
        return plain(value)
    sd = (2 * abs(value - low) if math.isnan(high) else high - low) / _WIDTH
    end = "beyond" if math.isnan(high) else to_match(high, sd)
    return f"{to_match(value, sd)} ({to_match(low, sd)} to {end})"
