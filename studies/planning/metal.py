"""What is known of the metal, as draws of its fracture locus and of its hardening."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ... import doe
from ...fem import Material
from ...fem.directions.axes import Direction
from ...fem.directions.ductility import DIRECTIONAL, UNTESTED, untested_sd, weights_in_tension
from ...fem.locus import USUAL_HC_C
from ...fem.models import DUCTILITIES, HC, MODELS
from ...mcmc import LogUniform, Prior, Uniform
from ..emulation.source import Source
from ..emulation.whole_prior import from_cube
from ..errors import InputError
from ..study import Study

# Of a model with no locus, the question is what HC would find from these priors.
ASSUMED: dict[str, Prior] = {
    "eps_f": LogUniform(0.01, 3),
    "hc_a": Uniform(1, 2),
    "hc_c": Uniform(*USUAL_HC_C),
}
# The flow curves of the draws are told apart by so many shapes, each of which costs one more solve
# of every specimen. They are compared at these fractions of the fracture strain.
MODES, STRAINS = 2, np.linspace(0.02, 1, 25)
# A shape is dropped if it changes the flow stress by under this fraction.
LEAST_CHANGE = 1e-3
# No point of an undamaged solve reaches this fracture strain.
NEVER = 1e4


@dataclass(frozen=True, eq=False)
class Metal:
    """`locus` has the rows eps_f, hc_a and hc_c, and `ductilities` the factors on it, with one
    column a draw.

    The `anchors` are values of the other parameters: the median draw, and one for each way in which
    the flow curve varies. Each draw's curve is the first anchor's, plus its row of `mixture` times
    the differences of the others from it, scaled by its `strength`.
    """

    locus: np.ndarray
    ductilities: np.ndarray
    anchors: tuple[dict[str, float], ...]
    mixture: np.ndarray
    strength: np.ndarray

    @classmethod
    def of(cls, source: Source, count: int, rng: np.random.Generator) -> Self:
        study = source.study
        if not MODELS[study.model].plastic or not study.tables.damage:
            raise InputError(
                f"{source.path}: a plan is about ductile fracture, which this study's model leaves "
                'out. Use model = "HC", with damage'
            )
        draws = draws_of(source, count)
        values = {name: np.full(count, float(x)) for name, x in study.fixed.items()} | draws
        values |= {name: values[other] for name, other in study.tied.items()}
        if not MODELS[study.model].locus:
            values |= {name: x.value(rng.standard_normal(count)) for name, x in ASSUMED.items()}
        locus = np.array([values[name] for name in ASSUMED])
        ductilities = np.array([values.get(name, np.ones(count)) for name in DUCTILITIES])
        return cls(locus, ductilities, *_hardening(study, draws, count, np.median(locus[0])))

    def taken(self, rows: np.ndarray) -> Self:
        columns = {"locus": self.locus[:, rows], "ductilities": self.ductilities[:, rows]}
        return replace(self, **columns, mixture=self.mixture[rows], strength=self.strength[rows])

    def with_strain(self, eps_f: np.ndarray) -> Self:
        return replace(self, locus=np.vstack([eps_f, self.locus[1:]]))

    def in_directions(
        self, names: Sequence[str], known: Direction, rng: np.random.Generator
    ) -> Self:
        """With these factors as uncertain as in an untested direction. The fracture strain in the
        direction that is `known` stays as it is."""
        logs = np.zeros((len(DIRECTIONAL), self.locus.shape[1]))
        for i in map(DIRECTIONAL.index, names):
            logs[i] = UNTESTED[i] * rng.standard_normal(logs.shape[1])
        factors = self.ductilities * np.exp(np.vstack([logs, 0 * logs[:1]]))
        found = self.with_strain(self.locus[0] / np.exp(weights_in_tension(known) @ logs))
        return replace(found, ductilities=factors)


def open_factors(
    study: Study, directions: Sequence[Direction], tested: Sequence[Direction]
) -> list[str]:
    """The factors of ductility that the study leaves out, and that could make one of these
    directions differ from those `tested`."""

    def matters(name: str) -> bool:
        others = set(DIRECTIONAL) - {name}
        return any(untested_sd(direction, tested, others) for direction in directions)

    given = {*study.fixed, *study.priors, *study.tied}
    return [name for name in DIRECTIONAL if name not in given and matters(name)]


def undamaged(study: Study, values: Mapping[str, float]) -> Material:
    """The study's plasticity at these values, under HC with a locus that is never reached."""
    given = {**study.fixed, **values}
    given = {name: given[other] for name, other in study.tied.items()} | given
    kept = {n: x for n, x in given.items() if n in HC.parameters and n not in HC.optional}
    kept |= {"eps_f": NEVER, "hc_a": 2, "hc_c": 0, "zeta": 1, "l_f": study.shortest_l_f or 1}
    return replace(study, model="HC", fixed=kept, tied={}).material()


def draws_of(source: Source, count: int) -> dict[str, np.ndarray]:
    priors = source.study.priors
    if source.calibration:
        chains = {name: source.calibration.draws[name].ravel() for name in priors}
        return {n: x[np.linspace(0, len(x) - 1, count).astype(int)] for n, x in chains.items()}
    if not priors:
        raise InputError(
            f"{source.path}: every parameter is fixed, so no test has anything to narrow. Give "
            "ranges for those that are not known"
        )
    points = from_cube(priors, doe.sobol(count, len(priors), source.seed))
    return dict(zip(priors, points.T, strict=True))


def _hardening(
    study: Study, draws: Mapping[str, np.ndarray], count: int, eps_f: float
) -> tuple[tuple[dict[str, float], ...], np.ndarray, np.ndarray]:
    """The anchors, the mixture and the strength, from the principal components of the logarithm of
    the flow stress. Its level does not move a break, so only its shape counts."""
    names, points = list(draws), np.column_stack(list(draws.values()))

    def curve(point: np.ndarray) -> np.ndarray:
        material = undamaged(study, dict(zip(names, point.tolist(), strict=True)))
        return np.log(material.yield_stress(eps_f * STRAINS))

    def shapes(curves: np.ndarray) -> np.ndarray:
        return curves - curves.mean(axis=-1, keepdims=True)

    centre = np.median(points, axis=0)
    first = curve(centre)
    curves = np.array([curve(point) for point in points]) - first
    scores, sizes, _ = np.linalg.svd(shapes(curves - curves.mean(axis=0)), full_matrices=False)
    scores = scores[:, :MODES][:, sizes[:MODES] > LEAST_CHANGE * np.sqrt(curves.size)]
    # One sd along each component, towards the harder metal, whose solve goes further.
    steps = scores.T @ (points - points.mean(axis=0)) / np.sqrt(count)
    steps *= np.sign(scores.T @ shapes(curves)[:, -1])[:, None]
    others = np.clip(centre + steps, points.min(axis=0), points.max(axis=0))
    changes = np.array([curve(point) - first for point in others]).reshape(-1, len(STRAINS))
    mixture = shapes(curves) @ np.linalg.pinv(shapes(changes))
    anchors = tuple(dict(zip(names, x.tolist(), strict=True)) for x in (centre, *others))
    return anchors, mixture, np.exp(curves.max(axis=1))
