"""An inverse problem: priors, and experiments that each pair a forward model with observations.

Points are *scores* throughout: each unknown mapped so that its prior is a standard normal. The
material's parameters come first, then each experiment's nuisances.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from .... import doe
from ....fem.models import MODELS
from ....mcmc import Prior
from ....surrogates import Curve
from ...study import Study
from ..forward.fe_model import FEModel, model_of
from ..forward.progress import Progress
from ..forward.solves import ForwardModel, Stages
from ..observations.geometries import Geometry
from ..observations.given import Level
from ..observations.observation import Observation
from ..observations.shown import Shown
from .maps import Maps, maps_of


@dataclass(frozen=True, eq=False)
class Experiment:
    model: ForwardModel
    observation: Observation


@dataclass(frozen=True, eq=False)
class Problem:
    priors: Mapping[str, Prior]
    experiments: tuple[Experiment, ...]
    maps: Maps = field(default_factory=Maps)
    """Measured fields. Their likelihood is not part of `density`, which takes only curves."""
    level: Level | None = None
    held: Mapping[str, float] = field(default_factory=dict)
    """Parameters that no record shows are solved at these values, and so keep their priors."""

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.priors)

    @cached_property
    def unknowns(self) -> dict[str, Prior]:
        """With several experiments, the nuisances of each end in its number."""
        found = dict(self.priors)
        for number, experiment in enumerate(self.experiments, 1):
            suffix = f"_{number}" if len(self.experiments) > 1 else ""
            found |= {name + suffix: p for name, p in experiment.observation.nuisances.items()}
        return found | self.maps.nuisances

    @cached_property
    def stages(self) -> list[Stages]:
        """Of each experiment, or none. Measured fields need whole solves, which keep theirs."""
        models = [experiment.model for experiment in self.experiments]
        found = [m.stages for m in models if isinstance(m, FEModel) and m.stages]
        return found if len(found) == len(models) and not self.maps.observations else []

    @cached_property
    def sizes(self) -> np.ndarray:
        """Which of the unknowns are sizes of a discrepancy."""
        return np.array([name.startswith("discrepancy_") for name in self.unknowns])

    def values(self, scores: np.ndarray) -> np.ndarray:
        """Of all the unknowns, or of as many as `scores` has columns."""
        # Beyond this a prior's quantile is its bound, which the model may not accept.
        scores = np.clip(scores, -7.5, 7.5)
        values = np.empty_like(scores)
        for i, prior in zip(range(scores.shape[1]), self.unknowns.values(), strict=False):
            values[:, i] = prior.value(scores[:, i])
        return values

    def split(self, scores: np.ndarray) -> tuple[np.ndarray, list[np.ndarray]]:
        """The values of the parameters, and of each experiment's nuisances."""
        values, start, nuisances = self.values(scores), len(self.priors), []
        for experiment in self.experiments:
            nuisances.append(values[:, start : start + len(experiment.observation.nuisances)])
            start += nuisances[-1].shape[1]
            if experiment.observation.given:
                nuisances[-1] = np.column_stack([nuisances[-1], np.exp(self.offset(values))])
        return values[:, : len(self.priors)], nuisances

    def offset(self, values: np.ndarray) -> np.ndarray:
        """The logarithm of the model's force over that of a measured flow curve."""
        if self.level is None:
            return np.zeros(len(values))
        return self.level.offset(dict(zip(self.priors, values.T, strict=False)))

    def density(
        self, scores: np.ndarray, curves: Sequence[Curve], errors: Sequence[np.ndarray] = ()
    ) -> tuple[np.ndarray, np.ndarray]:
        """log(prior × likelihood) with its constants, and the residuals side by side, given a batch
        of curves an experiment and, if they are approximate, the roots of their covariances."""
        total = -0.5 * np.sum(scores**2 + np.log(2 * np.pi), axis=1)
        (values, every), residuals = self.split(scores), []
        if self.level:
            total += self.level.log_density(self.offset(values))
        for i, nuisances in enumerate(every):
            observation = self.experiments[i].observation
            residuals.append(observation.residual(curves[i], nuisances))
            sizes, error = observation.sizes(nuisances), errors[i] if errors else None
            total += observation.likelihood.log_density(residuals[-1], sizes, error)
        return total, np.hstack(residuals)

    def each(self, residual: np.ndarray) -> list[np.ndarray]:
        """Residuals that lie side by side, an experiment at a time."""
        ends = np.cumsum([len(experiment.observation.values) for experiment in self.experiments])
        return np.split(residual, ends[:-1], axis=1)


def problem_of(
    study: Study,
    geometries: list[Geometry],
    runner: doe.Runner,
    progress: Progress,
    refinement: int = 1,
) -> tuple[Problem, list[FEModel]]:
    progress.geometries = len(geometries)
    models = [
        replace(model_of(g, study, runner, refinement), progress=progress) for g in geometries
    ]
    pairs = zip(models, geometries, strict=True)
    experiments = tuple(Experiment(m, g.observation) for m, g in pairs)
    maps = maps_of(study, models[0], experiments[0].observation.tests[0].crosshead)
    # A threshold is still bounded from below, by the specimen's being whole.
    unseen = set(Shown.of(study, geometries).from_prior) - {MODELS[study.model].threshold}
    held = {
        name: value for name, value in study.medians.items() if name in unseen and not study.fields
    }
    held = held if len(held) < len(study.priors) and MODELS[study.model].threshold else {}
    return Problem(study.priors, experiments, maps, Level.of(study), held), models
