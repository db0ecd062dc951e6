"""The central material of a posterior, and bounds on its fracture strain."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...fem import Material
from ...fem.locus import lode_parameter
from ...fem.models import MODELS, TAIL
from ..runs.finished import Calibration
from .fracture import UNBREAKABLE, Fracture

QUANTILES = {"weak": 0.05, "strong": 0.95}
DRAWS = 1000
# The stress states at which loci are compared: shear, tension, plane strain, equal tension from two
# sides, and the middle of a sheet's neck and of a bar's.
STATES = np.array([(0, 0), (1 / 3, 1), (3**-0.5, 0), (2 / 3, -1), (0.6, 0.5), (0.9, 1)]).T
# A parameter's distance from its own median counts this much, beside that of the curves.
OWN_MEDIAN = 0.2

Values = dict[str, float]


@dataclass(frozen=True)
class Bound(Fracture):
    """In each stress state, a `quantile` of the fracture strains of the `draws`. It never passes
    the central locus, which the other fields give, and its table has that one's rows."""

    draws: tuple[Fracture, ...] = ()
    quantile: float = 0.5

    def strain(self, triaxiality: np.ndarray | float, lode: np.ndarray | float) -> np.ndarray:
        found = np.quantile([x.strain(triaxiality, lode) for x in self.draws], self.quantile, 0)
        pick = np.minimum if self.quantile < 0.5 else np.maximum
        return pick(found, super().strain(triaxiality, lode))

    def table(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return self._table

    @cached_property
    def _table(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return super().table()

    @property
    def formula_factor(self) -> float | None:
        if self.quantile > 0.5:
            return None
        etas, xis, strains = self.table()
        central = super().strain(etas, lode_parameter(xis)[:, None])
        return float((strains / central)[central < UNBREAKABLE].max())


@dataclass(frozen=True, eq=False)
class Draws:
    """A run's posterior, as materials. A card's material is what `adapted` makes of the model's.
    Flow curves are compared up to the plastic strain `end`."""

    run: Calibration
    adapted: Callable[[Material], Material]
    end: float

    def material(self, values: Mapping[str, float]) -> Material:
        return self.adapted(self.run.study.material(values))

    @cached_property
    def points(self) -> np.ndarray:
        points = np.column_stack([self.run.draws[name].ravel() for name in self.run.study.priors])
        return points[np.linspace(0, len(points) - 1, DRAWS).astype(int)]

    @cached_property
    def materials(self) -> list[Material]:
        return [self.material(self._named(point)) for point in self.points]

    @cached_property
    def fractures(self) -> tuple[Fracture, ...]:
        return tuple(Fracture.of(material, 0.0) for material in self.materials)

    @property
    def has_uncertain_locus(self) -> bool:
        study, model = self.run.study, MODELS[self.run.study.model]
        return bool({model.threshold, *model.locus} & study.priors.keys())

    def centre(self) -> Values:
        """The point whose flow curve and locus are nearest to the posterior's medians of those. Its
        hardening steepens again only where 95% of the posterior's does."""
        names, (low, high) = self.run.study.priors, np.quantile(self.points, [0.005, 0.995], axis=0)
        may_steepen = np.quantile(self.points, 0.05, axis=0) > 1
        high = np.where([name in TAIL for name in names] & ~may_steepen, np.minimum(high, 1), high)
        start = np.clip(np.median(self.points, axis=0), low, high)
        return self._nearest(np.median(self._curves, axis=0), start, low, high)

    def central_draw(self) -> Values:
        """For a posterior whose middle lies off it: the draw that is nearest to that."""
        scores = np.hstack([self._curves, self.points])
        scores = (scores - np.median(scores, axis=0)) / (scores.std(axis=0) + 1e-12)
        return self._named(self.points[np.sum(scores**2, axis=1).argmin()])

    def near_bound(self, centre: Values, quantile: float) -> Values:
        """The centre, with the parameters of the locus that come nearest to a `Bound`."""
        model, start = MODELS[self.run.study.model], np.array(list(centre.values()))
        free = np.array([name in (model.threshold, *model.locus) for name in centre])
        ends = (np.where(free, pick(self.points, axis=0), start) for pick in (np.min, np.max))
        wanted, states = self._curves_of(self.material(centre)), STATES.shape[1]
        wanted[-states:] = np.quantile(self._curves[:, -states:], quantile, axis=0)
        return self._nearest(wanted, start, *ends)

    @cached_property
    def _curves(self) -> np.ndarray:
        return np.array([self._curves_of(material) for material in self.materials])

    def _curves_of(self, m: Material) -> np.ndarray:
        model, parts = MODELS[m.model], [np.array([m.E])]
        if model.plastic:
            parts.append(m.yield_stress(self.end * np.linspace(0, 1, 12) ** 2))
        if model.threshold and m.damage:
            parts.append(Fracture.of(m, 0.0).strain(*STATES))
        return np.log(np.concatenate(parts))

    def _nearest(
        self, wanted: np.ndarray, start: np.ndarray, low: np.ndarray, high: np.ndarray
    ) -> Values:
        from scipy.optimize import least_squares

        free, scale = high > low, self.points.std(axis=0)
        spread = self._curves.std(axis=0) + 1e-6

        def point(scores: np.ndarray) -> np.ndarray:
            moved = start.copy()
            moved[free] += scale[free] * scores
            return np.clip(moved, low, high)

        def residuals(scores: np.ndarray) -> np.ndarray:
            curves = self._curves_of(self.material(self._named(point(scores))))
            return np.append((curves - wanted) / spread, OWN_MEDIAN * scores)

        if not free.any():
            return self._named(start)
        lower, upper = ((end - start)[free] / scale[free] for end in (low, high))
        found = least_squares(residuals, lower * 0, bounds=(lower, upper), method="dogbox")
        return self._named(point(found.x))

    def _named(self, point: Sequence[float] | np.ndarray) -> Values:
        return dict(zip(self.run.study.priors, map(float, point), strict=True))
