"""How far a model missed its own tests, which is the least that it will miss a new one by."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ...surrogates import Curve
from ..emulation.outcomes import outcomes


@dataclass(frozen=True, eq=False)
class Misses:
    """Relative sds, one for each draw: of the force, and of the displacement at the break. The
    logarithm of that may also be lower by anything up to `earlier`."""

    force: np.ndarray
    place: np.ndarray
    earlier: float = 0.0

    @classmethod
    def of(
        cls, draws: Mapping[str, np.ndarray], fits: Sequence[Mapping[str, Any]], fitted: int = 0
    ) -> Self | None:
        """From draws of the nuisances, and a summary's `fit`. None if the model is taken as
        exact. So many parameters were `fitted` to the breaks, which hides part of their errors."""

        def size(kind: str) -> np.ndarray:
            sizes = [row for name, row in draws.items() if name.startswith(f"discrepancy_{kind}")]
            return np.mean(sizes, axis=0) if sizes else np.zeros(1)

        if not any(name.startswith("discrepancy_") for name in draws):
            return None
        # Repeats share a solve, and their scatter is counted elsewhere.
        ends = defaultdict(list)
        for fit in fits:
            if fit["test_breaks_at"]:
                ends[fit["model_breaks_at"] or fit["solved_to"]].append(fit["test_breaks_at"])
            elif fit.get("test_cracks_at"):
                ends[fit["model_cracks_at"] or fit["solved_to"]].append(fit["test_cracks_at"])
        errors = np.log([model / np.mean(tests) for model, tests in ends.items()])
        # Where no record reaches the break, all that is known is the misfit of its fall.
        freedom = max(len(errors) - fitted, 1)
        place = np.sqrt(np.sum(errors**2, keepdims=True) / freedom) if ends else size("break")
        return cls(np.hypot(size("force"), size("local")), place)

    def widened(self, force: float, earlier: float) -> Self:
        return replace(self, force=np.hypot(self.force, force), earlier=earlier)

    def added_to(self, curves: Curve, rng: np.random.Generator) -> Curve:
        u, force = curves.displacement, curves.force
        place, level = (sd * rng.standard_normal(len(u)) for sd in (self.place, self.force))
        sooner = np.exp(-self.earlier * rng.random(len(u)))
        # The error in where it breaks grows along the curve, and leaves the elastic slope as it is.
        broke = np.isfinite(outcomes(curves)["failure_displacement"])
        stretch = np.exp((broke * place)[:, None] * u / u[:, -1:])
        found = Curve(np.maximum.accumulate(u * stretch, axis=1), force * (1 + level[:, None]))
        return _cut(found, sooner) if self.earlier else found


def _cut(curves: Curve, sooner: np.ndarray) -> Curve:
    """Each falls at once at this fraction of the way to its break, if it has one."""
    u, force = curves.displacement, curves.force
    ends = np.nan_to_num(sooner * outcomes(curves)["failure_displacement"], nan=np.inf)
    beyond = u > ends[:, None]
    last = np.array([np.interp(end, *row) for end, *row in zip(ends, u, force, strict=True)])
    # If the fall comes before the peak, the forces after it shrink as that peak does.
    fallen = force * (last / np.where(beyond, force, last[:, None]).max(axis=1))[:, None]
    return Curve(np.minimum(u, ends[:, None]), np.where(beyond, fallen, force))
