"""Parameter values given on the command line."""

from collections.abc import Iterable

from .errors import InputError


def read_assignments(texts: Iterable[str]) -> dict[str, float]:
    """From arguments of the form NAME=VALUE."""
    values: dict[str, float] = {}
    for text in texts:
        name, _, value = (part.strip() for part in text.partition("="))
        if name in values:
            raise InputError(f"--set gives {name} twice. Give it once")
        try:
            values[name] = float(value)
        except ValueError:
            raise InputError(f"--set {text}: write NAME=NUMBER, such as sigma_y=330") from None
    return values
