"""A hash of everything that determines a solve."""

import dataclasses
import hashlib
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path

import numpy as np

# Raise this whenever a change to the solver changes its results: stored solves are keyed by it.
SOLVER_VERSION = 3
# At small strain, a version gives the results of this earlier one, whose solves are still used.
_AT_SMALL_STRAIN = {3: 2}


def solver_version(finite: bool) -> int:
    """The first version that gives today's results with these kinematics."""
    return SOLVER_VERSION if finite else _AT_SMALL_STRAIN.get(SOLVER_VERSION, SOLVER_VERSION)


def fingerprint(*parts: object) -> str:
    """Hash specimens, materials, loadings, controls, arrays and plain values by their content.

    A field at its default is left out, so that a new field does not disown stored solves.
    """
    digest = hashlib.sha256()
    finite = any(getattr(part, "kinematics", None) == "finite" for part in parts)
    for token in _tokens((solver_version(finite), *parts)):
        digest.update(len(token).to_bytes(8, "little") + token)
    return digest.hexdigest()


@cache
def solver_identity() -> str:
    """Its version, and a hash of its source, which tells apart two checkouts of one release."""
    root = Path(__file__).parent.parent
    paths = sorted(path.relative_to(root).as_posix() for path in root.rglob("*.py"))
    source = b"".join((root / path).read_bytes().replace(b"\r", b"") for path in paths)
    return f"{SOLVER_VERSION} ({hashlib.sha256(source).hexdigest()[:8]})"


def _tokens(value: object) -> Iterator[bytes]:
    if dataclasses.is_dataclass(value):
        yield type(value).__name__.encode()
        yield from _tokens(_changed_fields(value))
    elif isinstance(value, Mapping):
        yield from _tokens(sorted(value.items(), key=lambda item: item[0]))
    elif isinstance(value, np.ndarray):
        yield repr(value.shape).encode()
        yield value.astype("<f8").tobytes()
    elif isinstance(value, str | bool | None):
        yield repr(value).encode()
    elif isinstance(value, int | float | np.number):
        yield float(value).hex().encode()
    elif isinstance(value, Sequence):
        yield f"[{len(value)}".encode()
        for item in value:
            yield from _tokens(item)
    else:
        raise TypeError(f"cannot fingerprint a {type(value).__name__}")


def _changed_fields(value: object) -> dict[str, object]:
    assert dataclasses.is_dataclass(value)
    pairs = ((field, getattr(value, field.name)) for field in dataclasses.fields(value))
    return {f.name: v for f, v in pairs if isinstance(v, np.ndarray) or v != f.default}
