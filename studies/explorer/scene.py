"""What the explorer's page shows: its sliders and data once, and then a state for each move."""

from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Self

import numpy as np
from matplotlib import colormaps

from ...fem import Frame, Specimen
from ...fem.parameters import PARAMETERS
from ...fem.pictures import COLOUR_MAPS, View
from ...mcmc import LogNormal, LogUniform
from ...surrogates import CurveSurrogate, FieldSurrogate
from ...surrogates.batches import at_nodes
from ...surrogates.fields import LAST_STAGE, at_stage
from ..emulation.answers import Answer, ask, prior_range
from ..emulation.asking import answers_to, needs_a_solve, quick_answer
from ..emulation.outcomes import UNITS
from ..emulation.source import Source
from ..emulation.trained import curve_surrogate, field_surrogate, over_prior
from ..errors import InputError
from ..inverse.observations.geometries import geometries_of
from ..inverse.observations.measurement import Measurement
from ..report.style import thinned

Changes = tuple[tuple[str, float], ...]
PREVIEW = "This is a preview, which can be a few per cent off. A full solve follows."


@dataclass(frozen=True, eq=False)
class Scene:
    source: Source
    surrogate: FieldSurrogate
    specimen: Specimen
    curves: CurveSurrogate
    answer: Callable[[Changes], Answer]

    @classmethod
    def of(cls, source: Source) -> Self:
        fields, curves = field_surrogate(source), over_prior(source).surrogate
        # One solve at a time is quickest in this process, and a page must not fill the disk.
        executor = source.options.get("executor") or ThreadPoolExecutor(1)
        options = {"executor": executor, "progress": False}
        source = replace(source, options=options, keeps_solves=False)
        curve_surrogate(source)  # Read now, while its file is surely there.
        return cls(
            source, fields, source.fe_model().specimen, curves, lru_cache(64)(_asker(source))
        )

    def setting(self) -> dict[str, Any]:
        study = self.source.study
        tests = geometries_of(study)[self.source.geometry].observation.tests if study.data else ()
        return {
            "title": f"{self.source.path.resolve().name}: {study.model}",
            "centre": "best fit" if self.source.calibration else "middle of the priors",
            "cautions": self.source.cautions("explore"),
            "sliders": [self._slider(name) for name in study.priors],
            "tests": [
                {"name": test.name, "rows": _rows(*thinned(self._own(test), test.force))}
                for test in tests
            ],
            "colours": {
                field: colormaps[name](np.linspace(0, 1, 64), bytes=True)[:, :3].tolist()
                for field, name in COLOUR_MAPS.items()
            },
        }

    def state(self, asked: Mapping[str, float]) -> dict[str, Any]:
        """`asked` holds parameters, and the `stage` at which to draw the fields. The answer is that
        of `whatif`. If that takes a full solve, `preview` gets the wide surrogate's at once."""
        changes = {name: x for name, x in asked.items() if name not in ("stage", "preview")}
        stage = asked.get("stage", LAST_STAGE)
        if unknown := changes.keys() - self.source.centre.keys():
            raise InputError(f"there is no slider {min(unknown)!r}")
        if not 0 <= stage <= LAST_STAGE:
            raise InputError(f"the stage must be from 0 to {LAST_STAGE:g}")
        self.source.check(changes)
        guess = quick_answer(self.source, changes)
        preview = bool(asked.get("preview")) and needs_a_solve(self.source, guess)
        if preview:
            answer = ask(self.source, self.curves, changes)
        else:
            answer = self.answer(tuple(sorted(changes.items())))
        if answer is None or answer.band is None:
            raise InputError("the surrogate has no answer there")
        at, band = at_stage(at_nodes([answer.curve]), np.array([stage])), answer.band
        return {
            "curve": _rows(answer.curve.displacement, answer.curve.force),
            "band": _rows(band.displacement, band.lowest_drawn, band.q95),
            "at": _rows(at.displacement, at.force)[0],
            "outcomes": [
                [name.replace("_", " "), str(estimate), UNITS[name]]
                for name, estimate in answer.outcomes.items()
            ],
            "preview": preview,
            "basis": PREVIEW if preview else f"From the {answer.basis}.",
            **self._fields(np.array(list(answer.values.values())), stage),
        }

    def _slider(self, name: str) -> dict[str, Any]:
        low, high = prior_range(self.source, name)
        return {
            "name": name,
            "unit": PARAMETERS[name].unit,
            "meaning": PARAMETERS[name].meaning,
            "low": low,
            "high": high,
            "value": self.source.centre[name],
            "log": isinstance(self.source.study.priors[name], LogUniform | LogNormal),
        }

    def _own(self, test: Measurement) -> np.ndarray:
        """A record's displacement without the machine's share, where a calibration found that."""
        found = self.source.calibration.summary["nuisances"] if self.source.calibration else {}
        compliance, slack = (
            (found.get(name) or found.get(f"{name}_{self.source.geometry + 1}") or {"mean": 0})[
                "mean"
            ]
            for name in ("compliance", "slack")
        )
        return test.displacement - compliance * test.force - slack

    def _fields(self, point: np.ndarray, stage: float) -> dict[str, Any]:
        u, d, alpha = (self.surrogate.predict(point, stage, n)[0] for n in ("u", "d", "alpha"))
        view = View.of(self.specimen, Frame(0, 0, 0, u, d, alpha, np.zeros((len(alpha), 6))))
        return {
            "faces": view.points[view.faces].reshape(-1, 8).round(3).tolist(),
            "d": view.frame.d[view.faces].mean(axis=1).clip(0, 1).round(3).tolist(),
            "alpha": view.frame.alpha[view.elements].clip(0).round(5).tolist(),
        }


def _asker(source: Source) -> Callable[[Changes], Answer]:
    return lambda changes: answers_to(source, [dict(changes)])[0]


def _rows(*columns: np.ndarray) -> list[list[float]]:
    return np.column_stack(columns).tolist()
