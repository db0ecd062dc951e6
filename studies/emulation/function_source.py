"""The calibration of a Python function, as a source of answers."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from ...mcmc import Prior
from ...surrogates import Curve
from ..errors import InputError
from ..inverse.forward.function_model import CurveFunction
from ..inverse.forward.workers import solving
from ..runs.own_model import OwnModel
from ..study.settings import CalibrationTable
from .source import Source, Values

if TYPE_CHECKING:
    from .learning import Samples


@dataclass(frozen=True, eq=False)
class FunctionSource(Source):
    """Without the function it answers from the run's own solves."""

    named: CurveFunction | str | None = None

    @cached_property
    def own(self) -> OwnModel:
        assert self.calibration
        return OwnModel.of(self.calibration.run)

    @cached_property
    def function(self) -> CurveFunction | None:
        return self.own.function(self.named)

    @property
    def priors(self) -> Mapping[str, Prior]:
        return self.own.priors

    @property
    def lacking(self) -> str | None:
        return None if self.function else self.own.wanted(self.home)

    def label(self, name: str) -> str:
        return name

    def of_geometry(self, which: int | str | None) -> Source:
        if which not in (None, 1, "1"):
            raise InputError(f"{self.path} calibrates a function, which has only geometry 1")
        return self

    def check(self, values: Values) -> None:
        if unknown := values.keys() - self.centre.keys():
            known = ", ".join(self.centre)
            raise InputError(f"{self.path} has no parameter {min(unknown)}. Choose from {known}")

    def solve(self, points: Sequence[Values], stretch: float = 1.0) -> list[Curve | str]:
        if not points:
            return []
        with self.sampling() as samples:
            return samples.model.solve(points)

    @contextmanager
    def sampling(self) -> Iterator["Samples"]:
        from .learning import Samples

        own = self.own
        if self.function is None:
            raise InputError(f"{self.path}: this takes new solves. {self.lacking}")
        options = {**self.options, "time_limit": own.time_limit}
        with self.stored() as store, solving(store, None, **options) as (runner, shown):
            shown.phase("full solves")
            model = own.model(self.function, runner, shown)
            yield Samples(model, own.priors, own.observation.floor, self.settings.regressor)

    @property
    def settings(self) -> CalibrationTable:
        assert self.calibration
        return CalibrationTable(**self.calibration.summary["settings"])

    @cached_property
    def _digest(self) -> str:
        own = self.own
        parts = own.identity, own.priors, own.observation.digest, self.settings, self.centre
        return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]
