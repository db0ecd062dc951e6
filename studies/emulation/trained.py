"""A source's surrogates: read if they are saved, and otherwise trained and saved."""

import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from ...doe.files import atomic_path
from ...fem import Material, Solution
from ...fem.fields.frames import frame_at
from ...fem.models import MODELS
from ...surrogates import (
    Curve,
    CurveSurrogate,
    FieldSurrogate,
    load_field_surrogate,
    load_surrogate,
    save_surrogate,
)
from ...surrogates.accuracy import accuracy
from ...surrogates.fields import Reader
from ...surrogates.regression import REGRESSORS, RegressorName
from ...surrogates.staged import Surrogate
from ..errors import InputError, warn
from ..inverse.forward.fe_model import FEModel
from .anchored import Anchored
from .opening import open_source
from .outcomes import as_nodes, figures
from .source import Source, Values

if TYPE_CHECKING:
    from .learning import Samples

FORMAT = 1
T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class OverPrior:
    """A surrogate of the whole prior, and how good it is.

    `missed` is the share of each outcome's variance that it missed at fresh solves. `outcomes` are
    those of the full solves at its points. `cross_validation` gives each regressor's leave-one-out
    errors: in the `force` before the peak, and in the displacement at `breaking`.
    """

    surrogate: Anchored
    missed: dict[str, float]
    outcomes: dict[str, list[float]]
    cross_validation: dict[str, dict[str, float | None]]
    failures: list[str]


@lru_cache(maxsize=4)
def over_prior(source: Source) -> OverPrior:
    """It starts from the whole solves of a run."""
    path = source.saved("prior")
    if (found := _read(path, _load_over_prior)) is None:
        if not source.priors:
            raise InputError(f"{source.path}: no parameter varies. Give one a range: [low, high]")
        if source.lacking:
            return _from_the_run(source)
        with source.sampling() as samples:
            found = _train_over_prior(source, samples)
            facts = {name: x for name, x in vars(found).items() if name != "surrogate"}
            with atomic_path(path.with_suffix(".json")) as partial_file:
                partial_file.write_text(json.dumps({"format": FORMAT, **facts}, indent=1))
            _save(found.surrogate, path)
    if found.failures:
        message = (
            f"{len(found.failures)} solves over the prior failed, and near them the surrogate only "
            f"guesses. The first: {found.failures[0]}"
        )
        warn(message)
    return found


def curve_surrogate(source: Source) -> Surrogate:
    """A run's own, which is at its best near the posterior. A study file's covers its priors."""
    if source.calibration:
        return source.calibration.surrogates[source.geometry]
    return over_prior(source).surrogate


def field_surrogate(source: str | Path | Source) -> FieldSurrogate:
    """The POD-ROM of u, d and alpha for a run folder or a study file, good over the whole prior."""
    source = open_source(source)
    regressor = source.study.calibration.regressor
    surrogate, path = over_prior(source).surrogate.plain, source.saved("fields")
    found = _read(path, load_field_surrogate)
    # One without a drop is of an earlier release, and is far less exact there.
    if found is None or found.drop is None:
        with source.solving() as model:
            model.progress.phase("training the fields")
            found = fit_fields(model, surrogate, regressor)
            _save(found, path)
    return found


def fit_fields(
    model: FEModel, surrogate: CurveSurrogate, regressor: RegressorName
) -> FieldSurrogate:
    """From the stored solves at the surrogate's points, a few at a time."""
    points = [dict(zip(surrogate.names, row, strict=True)) for row in surrogate.points.tolist()]
    if model.controls.frames < 2:
        raise InputError("on a mesh this large a solve keeps only its last fields. Coarsen it")

    def solutions() -> Iterator[Solution]:
        for start in range(0, len(points), 16):
            yield from model.recalled(points[start : start + 16])

    curves, rows = [], []
    for point, solution in zip(points, solutions(), strict=True):
        curves.append(Curve(solution.displacement, solution.force))
        rows.append(_onset(solution, model.material(point)) if model.loading.is_plain_pull else 0)
    onsets = [float(c.at(np.array(row)).displacement) for c, row in zip(curves, rows, strict=True)]
    return FieldSurrogate.fit(
        surrogate,
        curves,
        map(reader, solutions(), rows),
        proportional=("u", "alpha"),
        floor=model.loading.stop.below if model.loading.stop else 0.5,
        regressor=regressor,
        growing=("alpha",),
        onsets=onsets if min(onsets) > 0 else None,
        fracture=_only_of_fracture(model, *points[:2]),
    )


def reader(solution: Solution, onset: float = 0.0) -> Reader:
    """Up to the row `onset` there is no damage, whatever a blend with the next frame says."""

    def read(row: float, displacement: float, force: float) -> Mapping[str, np.ndarray]:
        frame = frame_at(solution.frames, row, displacement, force)
        return {"u": frame.u, "d": frame.d * (row > onset + 1e-6), "alpha": frame.alpha}

    return read


def _onset(solution: Solution, material: Material) -> float:
    """The fractional row at which damage starts, or 0 in a model without a threshold."""
    name = MODELS[material.model].threshold
    if name is None or solution.onset is None:
        return 0.0
    return float(np.interp(getattr(material, name), solution.onset, range(len(solution.onset))))


def _only_of_fracture(model: FEModel, point: Values, other: Values) -> list[str]:
    """The fracture parameters that vary, but for any that a plastic one is tied to."""
    material = model.material(point)
    kind = MODELS[material.model]
    own = {name: getattr(material, name) for name in kind.fracture + kind.optional}
    changed = {name: model.material({**point, name: other[name]}) for name in own if name in point}
    return [name for name, each in changed.items() if replace(each, **own) == material]


def _train_over_prior(source: Source, samples: "Samples") -> OverPrior:
    from .learning import learn

    if source.calibration:
        model = samples.model
        staged = isinstance(model, FEModel) and model.stages and not source.study.fields
        in_stages = ("design", "refinement") if staged else ()
        solved = [
            s for s in source.calibration.solves if s.failure is None and s.phase not in in_stages
        ]
        samples.solve(np.array([list(solve.values.values()) for solve in solved]))
    return _over_prior(samples, learn(samples, source.seed))


def _over_prior(samples: "Samples", missed: dict[str, float]) -> OverPrior:
    fitted = {name: Anchored.of(samples.fit(name)) for name in REGRESSORS}
    errors = {n: asdict(accuracy(s.leave_one_out(), samples.curves)) for n, s in fitted.items()}
    found = {n: row.tolist() for n, row in figures(as_nodes(samples.curves, samples.floor)).items()}
    return OverPrior(fitted[samples.regressor], missed, found, errors, samples.failures)


def _from_the_run(source: Source) -> OverPrior:
    """Most of a run's solves lie near its posterior, so only its design shows the error."""
    from .function_source import FunctionSource
    from .learning import Recorded, Samples, left_out

    assert source.calibration and isinstance(source, FunctionSource)
    solves, floor = source.calibration.solves, source.own.observation.floor
    samples = Samples(Recorded(solves), source.priors, floor, source.settings.regressor)
    samples.solve(np.array([list(solve.values.values()) for solve in solves]))
    design = sum(solve.phase == "design" and solve.failure is None for solve in solves)
    message = (
        f"only the run's own {len(samples.points)} solves are used, of which {design} span the "
        f"priors, since no more can be made. {source.lacking}"
    )
    warn(message)
    return _over_prior(samples, left_out(samples, design, source.seed))


def _load_over_prior(path: Path) -> OverPrior:
    facts = json.loads(path.with_suffix(".json").read_bytes())
    surrogate = load_surrogate(path)
    if facts.pop("format") != FORMAT or not isinstance(surrogate, CurveSurrogate):
        raise ValueError("another format")
    return OverPrior(Anchored.of(surrogate), **facts)


def _read(path: Path, load: Callable[[Path], T]) -> T | None:
    """These files only save time, so one that cannot be read is made again from the solves."""
    try:
        return load(path)
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _save(surrogate: CurveSurrogate | FieldSurrogate, path: Path) -> None:
    with atomic_path(path) as partial_file, partial_file.open("wb") as file:
        save_surrogate(surrogate, file)
