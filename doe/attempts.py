"""One attempt at a job, on the worker's side."""

import pickle
import subprocess
import time
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib import metadata

from .jobs import Failure, JobFailed, WorkersError
from .store import pack


@dataclass(frozen=True)
class Request:
    """Pickled ahead, so that any executor can carry a lambda or a notebook's function."""

    function: bytes
    point: bytes
    attempt: int
    release: str = field(default_factory=lambda: _release())


@dataclass(frozen=True)
class Reply:
    result: bytes | Failure
    seconds: float = 0.0


def attempt(request: Request, started: Callable[[], None] = lambda: None) -> Reply:
    """Call the function here and now. `started` is called once its modules are imported."""
    if request.release != _release():
        # Its results would be stored as this release's.
        raise WorkersError(
            f"a worker has fractune {_release()}, and this machine {request.release}. "
            "Install the same release where the workers run"
        )
    try:
        function, point = pickle.loads(request.function), pickle.loads(request.point)
    except WorkersError:
        raise
    except Exception as error:
        raise WorkersError(
            f"a worker cannot load the function ({_describe(error)}). "
            "Install the same packages where the workers run"
        ) from None
    started()
    start = time.perf_counter()
    try:
        values = function(point, request.attempt)
        if not isinstance(values, Mapping):
            raise TypeError(f"the function must return a dictionary, not {type(values).__name__}")
        result = pack(values, {})
    except JobFailed as error:
        result = Failure("failed", str(error))
    except MemoryError as error:
        result = Failure("crash", f"the worker ran out of memory ({_describe(error)})")
    except (Exception, SystemExit) as error:
        # A full disk is the machine's fault, and must not change the next attempt's number.
        kind = "crash" if isinstance(error, OSError) else "error"
        result = Failure(kind, _describe(error), traceback.format_exc())
    return Reply(result, time.perf_counter() - start)


@cache
def _release() -> str:
    try:
        return metadata.version("fractune")
    except metadata.PackageNotFoundError:
        return "unknown"


def _describe(error: BaseException) -> str:
    """A program's exit status says little without its last words."""
    text = f"{type(error).__name__}: {error}"
    if isinstance(error, subprocess.CalledProcessError) and (said := error.stderr or error.output):
        said = said.decode(errors="replace") if isinstance(said, bytes) else str(said)
        return f"{text} It said: {said.strip()[-400:]}"
    return text
