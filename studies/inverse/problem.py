"""An inverse problem: priors, the model of each experiment, and the terms of the likelihood.

Points are *scores* throughout: each unknown is mapped so that its prior is a standard normal. The
material's parameters come first, and then the nuisances of each term.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from ... import doe
from ...fem.models import MODELS
from ...mcmc import Prior
from ...surrogates.batches import stacked
from ..study import Study
from .forward.fe_model import FEModel
from .forward.model import Model
from .forward.progress import Progress
from .forward.solves import Solve
from .observations.geometries import Geometry
from .observations.given import Level
from .observations.observation import Observation
from .observations.readings import readings_of
from .observations.shown import Shown
from .observations.terms import Reading, Term

# Beyond this score a prior's quantile is its bound, which the model may not accept.
MOST_SCORE = 7.5


def values_at(priors: Iterable[Prior], scores: np.ndarray) -> np.ndarray:
    """Rows of values, for as many columns as there are both priors and scores."""
    columns = np.clip(scores, -MOST_SCORE, MOST_SCORE).T
    return np.column_stack([prior.value(x) for prior, x in zip(priors, columns, strict=False)])


def scores_at(priors: Iterable[Prior], values: np.ndarray) -> np.ndarray:
    """The inverse of `values_at`. A value beyond its prior gets the furthest score."""
    with np.errstate(all="ignore"):
        scores = [p.score(np.clip(x, *p.bounds)) for p, x in zip(priors, values.T, strict=False)]
    return np.clip(np.column_stack(scores), -MOST_SCORE, MOST_SCORE)


def fe_models(
    study: Study, geometries: list[Geometry], refinement: float = 1
) -> tuple[FEModel, ...]:
    """One for each geometry, which takes the readings that the study fits."""
    models, readings = [], readings_of(study, geometries, refinement)
    for index, geometry in enumerate(geometries):
        readers = {each.name: each.read for each in readings if each.geometry == index}
        models.append(replace(FEModel.of_tests(study, geometry, refinement), readers=readers))
    return tuple(models)


@dataclass(frozen=True, eq=False)
class Problem:
    """Each of the `models` has one of the `observations`, and may have `readings` too. `level` is
    that of a measured flow curve. Parameters that no record shows are `held` at one value in every
    solve, and so keep their priors."""

    priors: Mapping[str, Prior]
    models: tuple[Model, ...]
    observations: tuple[Observation, ...]
    readings: tuple[Reading, ...] = ()
    level: Level | None = None
    held: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def of(cls, study: Study, geometries: list[Geometry], refinement: int = 1) -> Self:
        """Its models have no workers yet: see `on`."""
        readings, models = readings_of(study, geometries), fe_models(study, geometries, refinement)
        # A threshold is still bounded from below, since the specimen stayed whole.
        threshold = MODELS[study.model].threshold
        unseen = set(Shown.of(study, geometries).from_prior) - {threshold}
        may_hold = threshold and not readings and len(unseen) < len(study.priors)
        held = {name: x for name, x in study.medians.items() if may_hold and name in unseen}
        observations = tuple(geometry.observation for geometry in geometries)
        return cls(study.priors, models, observations, readings, Level.of(study), held)

    def on(self, runner: doe.Runner, progress: Progress) -> Self:
        """With these workers."""
        progress.geometries = len(self.models)
        models = tuple(replace(model, runner=runner, progress=progress) for model in self.models)
        return replace(self, models=models)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.priors)

    @property
    def terms(self) -> tuple[Term, ...]:
        return *self.observations, *self.readings

    @property
    def digests(self) -> list[str]:
        """Equal for two problems with the same data, whose evidences can therefore be compared."""
        return [term.digest for term in (*self.observations, *self.readings)]

    @cached_property
    def unknowns(self) -> dict[str, Prior]:
        """With several geometries, the nuisances of each curve end in its number."""
        found, curves = dict(self.priors), len(self.observations)
        for number, term in enumerate(self.terms, 1):
            suffix = f"_{number}" * (curves > 1 and number <= curves)
            found |= {name + suffix: prior for name, prior in term.nuisances.items()}
        return found

    @cached_property
    def sizes(self) -> np.ndarray:
        """Which of the unknowns are sizes of a discrepancy."""
        return np.array([name.startswith("discrepancy_") for name in self.unknowns])

    @cached_property
    def owners(self) -> tuple[np.ndarray, np.ndarray]:
        """The number of the term of each unknown and of each residual, or -1 if it has none."""
        numbers, terms = np.arange(-1, len(self.terms)), self.terms
        unknowns = numbers.repeat([len(self.priors), *(len(term.nuisances) for term in terms)])
        data = numbers[1:].repeat([len(term.values) for term in terms])
        return unknowns, np.append(data, numbers[: bool(self.level)])

    def values(self, scores: np.ndarray) -> np.ndarray:
        return values_at(self.unknowns.values(), scores)

    def split(self, scores: np.ndarray) -> tuple[np.ndarray, list[np.ndarray]]:
        """The values of the parameters, and of each term's nuisances."""
        ends = np.cumsum([len(self.priors), *(len(term.nuisances) for term in self.terms)])
        points, *nuisances, _ = np.split(self.values(scores), ends, axis=1)
        for i, observation in enumerate(self.observations):
            if observation.given:
                nuisances[i] = np.column_stack([nuisances[i], np.exp(self.offset(points))])
        return points, nuisances

    def offset(self, values: np.ndarray) -> np.ndarray:
        """The logarithm of the model's force over that of a measured flow curve."""
        if self.level is None:
            return np.zeros(len(values))
        return self.level.offset(dict(zip(self.priors, values.T, strict=False)))

    def outputs(self, solves: Sequence[Solve]) -> list[Any]:
        """What successful solves give each term, as one batch. Curves end at the floor, as those of
        a surrogate do: how far under it the last step happened to land must not count."""
        curves = [
            stacked([solve.curves[i].down_to(observation.floor) for solve in solves])
            for i, observation in enumerate(self.observations)
        ]
        return curves + [
            np.array([solve.curves[reading.geometry].readings[reading.name] for solve in solves])
            for reading in self.readings
        ]

    def density(
        self, scores: np.ndarray, outputs: Sequence[Any], errors: Sequence[np.ndarray] = ()
    ) -> tuple[np.ndarray, np.ndarray]:
        """log(prior × likelihood), and the terms' residuals side by side. If the `outputs` are
        approximate, `errors` are the roots of their covariances."""
        return self.by_terms(scores, outputs, errors)[:2]

    def by_terms(
        self, scores: np.ndarray, outputs: Sequence[Any], errors: Sequence[np.ndarray] = ()
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The `density`, and then each term's part of it, with the prior of its nuisances."""
        of_priors = -0.5 * (scores**2 + np.log(2 * np.pi))
        parts = of_priors @ (self.owners[0][:, None] == np.arange(-1, len(self.terms)))
        (points, nuisances), residuals = self.split(scores), []
        if self.level:
            parts[:, 0] += self.level.log_density(self.offset(points))
        for i, term in enumerate(self.terms):
            residuals.append(term.residual(outputs[i], nuisances[i]))
            sizes, error = term.sizes(nuisances[i]), errors[i] if errors else None
            parts[:, i + 1] += term.likelihood.log_density(residuals[-1], sizes, error)
        return parts.sum(axis=1), np.hstack(residuals), parts[:, 1:]

    def exact(self, solves: Sequence[Solve]) -> tuple[np.ndarray, np.ndarray]:
        """The `density` at full solves. One that failed has none."""
        solved = np.array([solve.failure is None for solve in solves])
        width = sum(len(term.values) for term in self.terms)
        density, residual = np.full(len(solves), -np.inf), np.zeros((len(solves), width))
        if good := [solve for solve in solves if solve.failure is None]:
            scores = np.array([solve.scores for solve in good])
            density[solved], residual[solved] = self.density(scores, self.outputs(good))
        return density, residual

    def each(self, residual: np.ndarray) -> list[np.ndarray]:
        """Residuals that lie side by side, one term at a time."""
        return np.split(residual, np.cumsum([len(t.values) for t in self.terms])[:-1], axis=1)
