"""What the explorer's page shows: its sliders and data once, and then a state for each move."""

import shlex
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
from ..emulation.curve_files import curve_rows
from ..emulation.outcomes import ANSWER_UNITS, DROP_ERROR
from ..emulation.source import Source
from ..emulation.trained import field_surrogate, over_prior
from ..errors import InputError
from ..formats import rows_table
from ..inverse.observations.geometries import geometries_of
from ..inverse.observations.measurement import Measurement
from ..report.style import thinned

Changes = tuple[tuple[str, float], ...]
# These keys of a request are no parameters.
_VIEW = ("stage", "at", "preview")


@dataclass(frozen=True, eq=False)
class Scene:
    """`curves` cover the whole prior. `answer` gives what `whatif` would, and remembers it."""

    source: Source
    surrogate: FieldSurrogate
    specimen: Specimen
    curves: CurveSurrogate
    answer: Callable[[Changes], Answer]

    @classmethod
    def of(cls, source: Source) -> Self:
        fields, curves = field_surrogate(source), over_prior(source).surrogate
        # One solve at a time is quickest in this process, and a page must not fill the disk.
        options = {"executor": source.options.get("executor") or ThreadPoolExecutor(1)}
        own = replace(source, options=options, keeps_solves=False)
        answer = lru_cache(64)(lambda changes: answers_to(own, [dict(changes)])[0])
        return cls(own, fields, own.fe_model().specimen, curves, answer)

    def setting(self, port: int) -> dict[str, Any]:
        study, which = self.source.study, self.source.geometry_words
        tests = geometries_of(study)[self.source.geometry].observation.tests if study.data else ()
        return {
            "title": f"{self.source.path.resolve().name}: {study.model}"
            + f", {which}" * bool(which),
            "centre": "best fit" if self.source.calibration else "middle of the priors",
            "cautions": self.source.cautions("explore"),
            "restart": self._command("explore", "--port", str(port)),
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
        """`asked` holds parameters, and the displacement `at` which to draw the fields, or their
        `stage`. The answer is that of `whatif`. If that takes a full solve, a `preview` gets an
        estimate at once."""
        changes, stage = self._changes(asked), asked.get("stage", LAST_STAGE)
        if not (0 <= stage <= LAST_STAGE and asked.get("at", 0) >= 0):
            raise InputError(
                f"the stage must be from 0 to {LAST_STAGE:g}, and the displacement from 0"
            )
        preview = bool(asked.get("preview"))
        preview = preview and needs_a_solve(self.source, quick_answer(self.source, changes))
        if preview:
            answer = ask(self.source, self.curves, changes, over_prior(self.source).leads)
        else:
            answer = self._answer(changes)
        if answer is None or answer.band is None:
            raise InputError("the surrogate has no answer there")
        nodes, band = at_nodes([answer.curve]), answer.band
        # Fields are named by the stage of a whole curve, even if only its beginning is shown.
        whole = self.curves.predict(np.array([[*answer.values.values()]])) if preview else nodes
        end = answer.curve.displacement[-1]
        at = min(asked.get("at", np.inf), end)
        if at < (1 - DROP_ERROR * (at == end)) * whole.displacement[0, -1]:
            stages = np.linspace(0, 3, 601)
            stage = float(np.interp(at, at_stage(whole, stages).displacement, stages))
        point, sets = at_stage(whole, np.array([stage])), (f"{n}={x!r}" for n, x in changes.items())
        unknown = "not known" if preview else "not reached"
        return {
            "curve": _rows(answer.curve.displacement, answer.curve.force),
            "band": _rows(band.displacement, band.lowest_drawn, band.q95),
            "at": _rows(point.displacement, point.force)[0],
            "outcomes": [
                [
                    name.replace("_", " "),
                    unknown if np.isnan(x.value) else str(x),
                    ANSWER_UNITS[name],
                ]
                for name, x in answer.outcomes.items()
            ],
            "preview": preview,
            "uncertain": preview or answer.basis not in ("surrogate", "full solve"),
            "basis": "estimate" if preview else answer.basis,
            "command": self._command(
                "whatif", *(x for s in sets for x in ("--set", s)), "-o", "whatif"
            ),
            **self._fields(np.array(list(answer.values.values())), stage),
        }

    def table(self, asked: Mapping[str, float]) -> str:
        """The curve.csv of `whatif`."""
        answer = self._answer(self._changes(asked))
        return rows_table(curve_rows(answer.curve, force=answer.band))

    def _changes(self, asked: Mapping[str, float]) -> dict[str, float]:
        changes = {name: value for name, value in asked.items() if name not in _VIEW}
        if unknown := changes.keys() - self.source.centre.keys():
            raise InputError(f"there is no slider {min(unknown)!r}")
        self.source.check(changes)
        return changes

    def _answer(self, changes: Mapping[str, float]) -> Answer:
        return self.answer(tuple(sorted(changes.items())))

    def _command(self, name: str, *options: str) -> str:
        geometry = ["--geometry", str(self.source.geometry + 1)] * bool(self.source.geometry)
        return shlex.join(["fractune", name, str(self.source.path), *geometry, *options])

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
        """A record's displacement without the stretch of the machine, where a calibration found
        that."""
        found = self.source.calibration.summary["nuisances"] if self.source.calibration else {}
        suffix = f"_{self.source.geometry + 1}" * bool(self.source.geometry_words)
        compliance, slack = (
            found.get(name + suffix, {"mean": 0})["mean"] for name in ("compliance", "slack")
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


def _rows(*columns: np.ndarray) -> list[list[float]]:
    return np.column_stack(columns).tolist()
