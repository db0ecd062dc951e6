"""What is asked of a worker, and what comes back."""

import hashlib
import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np

Values = Mapping[str, Any]
"""A result: NumPy arrays, and anything that JSON can hold, by name."""


class JobFailed(Exception):
    """Raised by a job's function to say that this attempt failed, and would fail again."""


class WorkersError(RuntimeError):
    """The workers cannot be reached, or cannot run the function at all."""


@dataclass(frozen=True, eq=False)
class Job:
    """One call of `function(point, attempt)`, where `attempt` is 0, then 1 after a failure, ..."""

    function: Callable[[Any, int], Values]
    point: Any
    """Numbers, text and arrays, alone or in lists and dictionaries."""
    context: str
    """Stands for all else that determines the result, the function's version included."""
    reach: float = 0.0
    """How far this call goes. A result that went at least as far may stand in for it."""

    @cached_property
    def key(self) -> str:
        text = json.dumps([self.context, _canonical(self.point)], sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()


@dataclass(frozen=True)
class Failure:
    """`kind` is "failed" after `JobFailed`, "timeout" at the time limit, "error" after any other
    exception, and "crash" if its worker died again and again."""

    kind: Literal["failed", "timeout", "error", "crash"]
    message: str
    trace: str = ""


@dataclass(frozen=True, eq=False)
class Outcome:
    """A job's `values`, or its `failure`. It is `reused` if it came from the store."""

    key: str
    point: Any
    """The job's point, with lists in place of arrays."""
    reach: float
    values: Values = field(default_factory=dict)
    """Empty after a failure."""
    failure: Failure | None = None
    attempts: int = 1
    seconds: float = 0.0
    """Spent on the last attempt. After a timeout, the limit."""
    reused: bool = False

    @property
    def ok(self) -> bool:
        return self.failure is None


def plain(value: Any) -> Any:
    """`value` in the types that JSON has."""
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, Mapping) and all(isinstance(name, str) for name in value):
        return {name: plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if value is None or isinstance(value, str | int | float):
        return value
    raise TypeError(
        f"a {type(value).__name__} cannot be stored: use numbers, text, arrays, lists, "
        "and dictionaries with text keys"
    )


def _canonical(point: Any) -> Any:
    """2 and 2.0 are one point, and so are 0.0 and -0.0."""
    whole = lambda text: int(x) if (x := float(text)).is_integer() else x  # noqa: E731
    return json.loads(json.dumps(plain(point)), parse_float=whole)
