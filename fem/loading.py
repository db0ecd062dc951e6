"""What is done to a specimen."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from .errors import ModelError
from .specimen import Constraint

MAX_STEPS = 1_000_000


@dataclass(frozen=True)
class Traction:
    """A force per area, in MPa, on the boundary faces whose nodes are all in the set."""

    nodes: str
    value: tuple[float, ...]


@dataclass(frozen=True)
class Pressure:
    """A pressure, in MPa, that pushes on the boundary faces whose nodes are all in the set."""

    nodes: str
    value: float


@dataclass(frozen=True)
class Stop:
    """End the solve once the force is under `below` times its peak, but not before the
    displacement has reached `after`. A solve also ends with the first step that takes it `until`
    this far, in either direction. Its rows are then the first ones of any longer solve."""

    below: float = 0.5
    after: float = 0.0
    until: float = math.inf


@dataclass(frozen=True)
class Loading:
    """A test driven by `displacement`, or by a `factor` on the applied loads.

    Either is one end value, or a sequence of turning points for unloading and reloading.
    `displacement` is what is measured: the extensometer's reading if there is one, and otherwise
    the load level, which the constraints multiply. With it, any loads are applied first and held.

    `constraints` replace the specimen's grips. `step` forces steps of that size in the load level;
    without it they adapt. `rate` is the load level per second, which only viscosity feels.
    `body_force` is in N/mm^3. `precrack` names an element or node set that starts broken.
    """

    displacement: float | Sequence[float] | None = None
    factor: float | Sequence[float] | None = None
    constraints: tuple[Constraint, ...] = ()
    loads: tuple[Traction | Pressure, ...] = ()
    body_force: tuple[float, ...] | None = None
    precrack: str | None = None
    step: float | None = None
    rate: float = 1.0
    stop: Stop | None = None

    def __post_init__(self) -> None:
        if (self.displacement is None) == (self.factor is None):
            raise ModelError("give either a displacement to reach or a factor on the loads")
        if not any(self.path) or not all(map(math.isfinite, self.path)):
            raise ModelError("the load path goes nowhere. Give finite values that are not all 0")
        if self.factor is not None and not self.has_loads:
            raise ModelError("a factor needs a traction, a pressure or a body force to multiply")
        for name, value in (("step", self.step), ("rate", self.rate)):
            if value is not None and not 0 < value < math.inf:
                raise ModelError(f"{name} is {value:g}, but must be above 0")
        travel = sum(abs(b - a) for a, b in pairwise((0.0, *self.path)))
        if self.step is not None and travel > MAX_STEPS * self.step:
            raise ModelError(f"step is so small that it takes over {MAX_STEPS:,} steps. Raise it")

    @property
    def path(self) -> tuple[float, ...]:
        """The turning points, after the start at 0."""
        given = self.factor if self.displacement is None else self.displacement
        assert given is not None
        return tuple(np.ravel(given).astype(float).tolist())

    @property
    def is_plain_pull(self) -> bool:
        return len(self.path) == 1 and self.path[0] > 0 and not (self.has_loads or self.precrack)

    @property
    def has_loads(self) -> bool:
        return bool(self.loads) or self.body_force is not None
