"""How the kernels are compiled and cached."""

# pyright: reportAttributeAccessIssue=false, reportCallIssue=false, reportReturnType=false

import hashlib
import warnings
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba

F = TypeVar("F", bound=Callable[..., Any])

# Infinities and NaNs keep their meaning. No kernel allocates, so reference counting is off.
_OPTIONS: dict[str, Any] = {
    "fastmath": {"contract", "reassoc", "nsz", "arcp"},
    "error_model": "numpy",
    "_nrt": False,
}
_INTERNAL: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}


@cache
def _sources(folder: Path) -> str:
    """A hash of the files that a kernel in this folder can use."""
    paths = sorted({*Path(__file__).parent.rglob("*.py"), *folder.glob("*.py")})
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()


def kernel(function: F) -> F:
    """An entry point from Python, cached on disk."""
    try:
        compiled = numba.njit(cache=True, nogil=True, **_OPTIONS)(function)
    except RuntimeError:
        _say_that_nothing_is_cached()
        return numba.njit(nogil=True, **_OPTIONS)(function)
    # numba only watches the entry point's own file, and would keep stale code for its helpers.
    compiled._cache._cache_file._source_stamp = _sources(Path(function.__code__.co_filename).parent)
    return compiled


@cache
def _say_that_nothing_is_cached() -> None:
    warnings.warn(
        "neither the install nor the home folder can be written to, so each process compiles the "
        "solver anew, which takes about a minute. Set NUMBA_CACHE_DIR to a folder of your own",
        stacklevel=2,
    )


def helper(function: F) -> F:
    """Called from kernels only."""
    return numba.njit(**_INTERNAL)(function)


def inline(function: F) -> F:
    """Merged into its caller, where the sizes of its arrays are constants."""
    return numba.njit(forceinline=True, **_INTERNAL)(function)
