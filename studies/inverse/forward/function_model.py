"""A user's own Python function as a forward model."""

import hashlib
import re
import sysconfig
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from types import CodeType, FunctionType, MethodType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .... import doe
from ...records.channels.signals import BROKEN
from .model import Model, Points
from .program import Program
from .solves import Failure, Response, Result

CurveFunction = Callable[[dict[str, float]], tuple[ArrayLike, ArrayLike]]


# A solver's last step may end this much short of where it was told to go.
_NEARLY = 0.99


@dataclass(frozen=True, eq=False)
class FunctionModel(Model):
    """Stored results are keyed by the function's code and data as far as Python shows them, and by
    `version` for the rest, such as a program that it runs. A curve that is still under load must
    `reach` this far. Without the `function`, only its stored solves can be learned from."""

    function: CurveFunction | None
    version: str
    reach: float

    def job(self, family: Points, batch: Points) -> doe.Job:
        return doe.Job(self._call, dict(family[0]), self._key)

    def results(self, values: Mapping[str, Any], count: int) -> list[Result]:
        """Judged here, so that a stored curve is judged by the test that it now has to fit."""
        curve = Response(**values)
        end, fraction = curve.displacement.max(), curve.force[-1] / curve.force.max()
        if end >= _NEARLY * self.reach or fraction < BROKEN:
            return [curve]
        reason = (
            f"the curve ends at {end:.4g} mm under {fraction:.0%} of its peak force, short of the "
            f"test's {self.reach:.4g} mm. It must get that far, or fall under half its peak"
        )
        return [Failure(reason)]

    def failure(self, failure: doe.Failure) -> Failure:
        frames = re.findall(r'File "(.*)", line (\d+)', failure.trace)[1:]
        libraries = (*map(sysconfig.get_path, ("stdlib", "purelib")), str(Path(__file__).parent))
        own = [f"{file}, line {line}" for file, line in frames if not file.startswith(libraries)]
        # A script's own function reaches a worker without the name of its file.
        return Failure(failure.message, "".join(own[-1:]).replace("<dynamic-code>", "your script"))

    @cached_property
    def _call(self) -> partial:
        assert self.function
        return partial(_curve_of, self.function)

    @cached_property
    def _key(self) -> str:
        assert self.function
        return identity(self.function, self.version)


def identity(function: CurveFunction, version: str) -> str:
    parts = [version, *_described(function, set())]
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def _curve_of(function: CurveFunction, point: dict[str, float], _: int) -> dict[str, np.ndarray]:
    answer = function(point)
    try:
        u, force = (np.asarray(column, float) for column in answer)
    except (TypeError, ValueError):
        raise doe.JobFailed("the function must return (displacement, force)") from None
    if u.ndim != 1 or u.shape != force.shape or len(u) < 2:
        raise doe.JobFailed("the function must return two arrays of one length, 2 or more")
    if not (np.isfinite([u, force]).all() and u.max() > 0 and force.max() > 0):
        raise doe.JobFailed("the function's curve must be finite, with tension positive")
    moved = u > 0
    return {"displacement": np.append(0.0, u[moved]), "force": np.append(0.0, force[moved])}


def _described(value: Any, seen: set[int]) -> Iterator[str]:
    """What a callable is made of. Of the functions that it calls, its own module's are followed."""
    if isinstance(value, np.ndarray) and value.dtype != object:
        yield hashlib.sha256(value.tobytes()).hexdigest()
    elif isinstance(value, str | bytes | int | float | np.number | None):
        yield repr(value)
    else:
        yield getattr(value, "__qualname__", type(value).__qualname__)
        for part in _parts(value, seen):
            yield from _described(part, seen)


def _parts(value: Any, seen: set[int]) -> list[Any]:
    if isinstance(value, CodeType):
        return [value.co_code, value.co_names, value.co_consts]
    if isinstance(value, tuple):
        return list(value)
    if isinstance(value, Program):
        return value.identity
    if isinstance(value, partial):
        return [value.func, value.args, *value.keywords.items()]
    if isinstance(value, MethodType):
        return [value.__func__, value.__self__]
    if id(value) in seen:
        return []
    seen.add(id(value))
    if isinstance(value, FunctionType):
        used = (value.__globals__.get(name) for name in _names(value.__code__))
        own = [x for x in used if _is_data(x) or _module(x) == value.__module__]
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        return [value.__code__, value.__defaults__, value.__kwdefaults__, *cells, *own]
    if isinstance(value, Mapping):
        return list(value.items())
    if isinstance(value, list):
        return value
    if callable(value) and not isinstance(value, type):
        return [type(value).__call__, getattr(value, "__dict__", None)]
    return []


def _is_data(value: object) -> bool:
    return not callable(value) or isinstance(value, Program)


def _names(code: CodeType) -> list[str]:
    inner = (_names(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return [*code.co_names, *(name for names in inner for name in names)]


def _module(value: object) -> str | None:
    return getattr(value, "__module__", None)
