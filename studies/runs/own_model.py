"""`function.json`: what a calibration of a Python function was asked, to ask more of it later.

The function itself is not stored, and nothing that the file names is ever run unasked.
"""

import json
import os
import runpy
import shlex
import sys
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

from ...mcmc import LogNormal, LogUniform, Normal, Prior, Uniform
from ..errors import InputError
from ..formats import as_json
from ..inverse.forward.function_model import CurveFunction, FunctionModel, identity
from ..inverse.observations.measurement import Measurement
from ..inverse.observations.observation import Observation, observe
from ..inverse.problem import Problem
from .folder import RunFolder
from .manifest import path_from, refuse_newer

FORMAT, FILE = 1, "function.json"
_SCORES = np.linspace(-8, 8, 1601)

# Those that this process has calibrated, by their identity.
_known: dict[str, CurveFunction] = {}


@dataclass(frozen=True)
class Tabulated:
    """A prior of the user's own class, by its values at even steps of the score."""

    values: Sequence[float]

    @property
    def bounds(self) -> tuple[float, float]:
        return self.values[0], self.values[-1]

    def value(self, score: np.ndarray) -> np.ndarray:
        return np.interp(score, _SCORES, self.values)

    def score(self, value: np.ndarray) -> np.ndarray:
        return np.interp(value, self.values, _SCORES)


_PRIORS = {kind.__name__: kind for kind in (Uniform, LogUniform, Normal, LogNormal, Tabulated)}


@dataclass(frozen=True, eq=False)
class OwnModel:
    """`origin` is where the function was, as FILE:NAME from the run folder, if that is known."""

    priors: Mapping[str, Prior]
    tests: list[Measurement]
    noise_sd: float | None
    version: str
    identity: str
    time_limit: float | None
    origin: str | None = None

    @property
    def observation(self) -> Observation:
        return observe(self.tests, self.noise_sd)

    def problem(self, function: CurveFunction | None) -> Problem:
        seen, reach = self.observation, max(map(_reach, self.tests))
        model = FunctionModel(function, self.version, reach, floor=seen.floor)
        return Problem(self.priors, (model,), (seen,))

    def write(self, run: RunFolder, function: CurveFunction) -> None:
        _known[self.identity] = function
        tests = [
            asdict(test)
            | {"displacement": test.displacement.tolist(), "force": test.force.tolist()}
            for test in self.tests
        ]
        priors = {name: _stored(prior) for name, prior in self.priors.items()}
        content = vars(self) | {
            "priors": priors,
            "tests": tests,
            "origin": _origin(function, run.path),
        }
        run.write_text(FILE, as_json({"format": FORMAT, **content}))

    @classmethod
    def of(cls, run: RunFolder) -> Self:
        if run.edited(FILE):
            raise InputError(
                f"{run.path / FILE} has been changed since the calibration, so the results no "
                "longer belong to it. Call calibrate_function again: it reuses the stored solves"
            )
        return cls.read(run.path)

    @classmethod
    def read(cls, folder: Path) -> Self:
        try:
            content = json.loads((folder / FILE).read_bytes())
            refuse_newer(folder / FILE, content.pop("format"), FORMAT)
            priors = {n: _PRIORS[x.pop("kind")](**x) for n, x in content.pop("priors").items()}
            return cls(priors, [Measurement(**test) for test in content.pop("tests")], **content)
        except InputError:
            raise
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            raise InputError(
                f"{folder / FILE} is missing or damaged. Call calibrate_function as before: it "
                "rebuilds the file, and reuses the stored solves"
            ) from None

    def function(self, given: CurveFunction | str | None) -> CurveFunction | None:
        """The one given, itself or as FILE.py:NAME, or else the one that this process knows."""
        found = _loaded(given) if isinstance(given, str) else given or _known.get(self.identity)
        if found is None or identity(found, self.version) == self.identity:
            return found
        if given is None:
            return None
        raise InputError(
            "this is not the function that was calibrated: its code or its data have changed, or "
            "Python's version has. Give that one, or calibrate this one"
        )

    def wanted(self, folder: Path) -> str:
        """How to give the function."""
        file, _, name = (self.origin or "FILE.py:NAME").rpartition(":")
        place = f"{os.path.normpath(folder / file) if self.origin else file}:{name}"
        return f"Name the function: --function {shlex.quote(place)}, or function= in Python"


def _reach(test: Measurement) -> float:
    """How far the specimen went at least. A crosshead's elastic travel may be all the machine's."""
    loaded, (stiffness, slack) = test.loaded, test.elastic_line
    return float((loaded.displacement - test.crosshead * (loaded.force / stiffness + slack)).max())


def _stored(prior: Any) -> dict[str, Any]:
    if type(prior) not in _PRIORS.values():
        prior = Tabulated(np.asarray(prior.value(_SCORES), float).tolist())
    given = {key: x for key, x in asdict(prior).items() if np.isfinite(x).all()}
    return {"kind": type(prior).__name__, **given}


def _origin(function: CurveFunction, folder: Path) -> str | None:
    for module in map(sys.modules.get, (getattr(function, "__module__", ""), "__main__")):
        names = [name for name, x in vars(module).items() if x is function] if module else []
        if names and (file := getattr(module, "__file__", None)):
            return f"{path_from(folder, Path(file))}:{names[0]}"
    return None


def _loaded(place: str) -> CurveFunction:
    """The file is run as an import would run it, so its `if __name__ == "__main__"` is not."""
    file, _, name = place.rpartition(":")
    if not Path(file).is_file():
        raise InputError(f"give the function as FILE.py:NAME. There is no file {file or place}")
    folder = Path(file).resolve().parent
    if str(folder) not in sys.path:
        sys.path.insert(0, str(folder))
    try:
        names = runpy.run_path(str(folder / Path(file).name), run_name="fractune_function")
    except (Exception, SystemExit) as error:
        raise InputError(f"{file} cannot be loaded ({type(error).__name__}: {error})") from error
    if not callable(names.get(name)):
        raise InputError(f"{file} defines no function {name!r} at its top level. Name one")
    return names[name]
