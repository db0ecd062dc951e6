"""A source's surrogates: read if they are saved, and otherwise trained and saved."""

import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import TypeVar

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
from ..runs.locking import holding
from .cracks import Leads, leads_of
from .outcomes import figures
from .source import RunOrStudy, Source, open_source
from .subjects import Values

# Of the facts beside a surrogate. Format 1 lacks the cracks, and is trained again from its solves.
FORMAT = 2
T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class OverPrior:
    """A surrogate of the whole prior, and how good it is.

    `missed` is the fraction of each outcome's variance that it missed at fresh solves. `outcomes`
    are those of the full solves at its points. `cross_validation` gives each regressor's
    leave-one-out errors: in the `force` before the peak, and in the displacement at `breaking`.
    """

    surrogate: CurveSurrogate
    missed: dict[str, float]
    outcomes: dict[str, list[float]]
    cross_validation: dict[str, dict[str, float | None]]
    failures: list[str]

    @property
    def leads(self) -> Leads | None:
        return Leads.of(self.surrogate.points, self.outcomes["crack_lead"])


@lru_cache(maxsize=4)
def over_prior(source: Source) -> OverPrior:
    """It starts from those solves of a run that did not branch."""
    path = source.saved("prior")
    if (found := _read(path, _load_over_prior)) is None:
        if not source.priors:
            raise InputError(f"{source.path}: no parameter varies. Give one a range: [low, high]")
        found = _train_over_prior(source)
        if not source.subject.lacking:
            facts = {name: x for name, x in vars(found).items() if name != "surrogate"}
            with holding(source.folder), atomic_path(path.with_suffix(".json")) as partial_file:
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


@lru_cache(maxsize=4)
def crack_leads(source: Source) -> Leads | None:
    """From the solves of `curve_surrogate`. A function has none, and nor has a run up to 0.2."""
    if not source.calibration:
        return over_prior(source).leads
    solves = [solve for solve in source.calibration.solves if solve.curves]
    points = np.array([list(solve.values.values()) for solve in solves])
    return Leads.of(points, leads_of([solve.curves[source.geometry] for solve in solves]))


def field_surrogate(source: RunOrStudy) -> FieldSurrogate:
    """The POD-ROM of u, d and alpha for a run folder or a study file, good over the whole prior."""
    source = open_source(source)
    model, path = source.fe_model(), source.saved("fields")
    if (found := _read(path, load_field_surrogate)) is None:
        surrogate = over_prior(source).surrogate
        with source.solving(model, "training the fields") as model:
            found = fit_fields(model, surrogate, source.settings["regressor"])
            _save(found, path)
    return found


def fit_fields(
    model: FEModel, surrogate: CurveSurrogate, regressor: RegressorName
) -> FieldSurrogate:
    """From the stored solves at the surrogate's points, one at a time."""
    points = [dict(zip(surrogate.names, row, strict=True)) for row in surrogate.points.tolist()]
    if model.experiment.controls.frames < 2:
        raise InputError("on a mesh this large a solve keeps only its last fields. Coarsen it")

    def solutions() -> Iterator[Solution]:
        return (model.solutions([point])[0] for point in points)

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
        floor=model.floor,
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


def _train_over_prior(source: Source) -> OverPrior:
    from ..inverse.emulator.ledger import Batch, distinct, points_of
    from .whole_prior import PHASE, fractions_missed, learn_prior, nodes_of

    model, own = source.model(), source.calibration.solves if source.calibration else []
    if lacking := source.subject.lacking:
        # Most of a run's solves lie near its posterior, so only its design shows the error.
        ledger = replace(source.ledger(model), solves=own)
        wide, surrogate = [s for s in ledger.succeeded if s.phase == "design"], ledger.fit()
        curves = surrogate.leave_one_out(), nodes_of(ledger, wide)
        missed = fractions_missed(surrogate, source.priors, *curves, source.seed)
        warn(
            f"only the run's own {len(surrogate.points)} solves are used, of which {len(wide)} "
            f"span the priors, since no more can be made. {lacking}"
        )
    else:
        branched = ("first look", "design", "refinement") if model.branching else ()
        with source.solving(model, PHASE) as model:
            ledger = source.ledger(model)
            if whole := distinct([s for s in own if s.curves and s.phase not in branched]):
                ledger.solve(Batch(PHASE, values=points_of(whole)))
            missed = learn_prior(ledger, source.seed)
    solves = distinct(ledger.succeeded)
    fitted = {name: ledger.fit(regressor=name) for name in REGRESSORS}
    curves = [solve.curves[0] for solve in solves]
    errors = {name: asdict(accuracy(each.leave_one_out(), curves)) for name, each in fitted.items()}
    found = {name: row.tolist() for name, row in figures(nodes_of(ledger, solves)).items()}
    found["crack_lead"] = leads_of(curves).tolist()
    return OverPrior(fitted[ledger.regressor], missed, found, errors, ledger.failures)


def _load_over_prior(path: Path) -> OverPrior:
    facts = json.loads(path.with_suffix(".json").read_bytes())
    surrogate = load_surrogate(path)
    if facts.pop("format") != FORMAT or not isinstance(surrogate, CurveSurrogate):
        raise ValueError("another format")
    return OverPrior(surrogate, **facts)


def _read(path: Path, load: Callable[[Path], T]) -> T | None:
    """These files only save time, so one that cannot be read is made again from the solves."""
    try:
        return load(path)
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _save(surrogate: CurveSurrogate | FieldSurrogate, path: Path) -> None:
    with atomic_path(path) as partial_file, partial_file.open("wb") as file:
        save_surrogate(surrogate, file)
