"""How carefully a solve is done, and what it keeps."""

import math
from dataclasses import dataclass, replace

from .errors import ModelError


@dataclass(frozen=True)
class Controls:
    """The defaults put the curve within about 0.1% of the converged one.

    `frames` is how many sets of fields to keep, spread along the curve and ending with the last.
    `time_limit` is in seconds.

    `curve_tolerance` is the error that a step may add to the curve, relative to the peak force,
    and `damage_step` the growth of d that it aims at. `force_tolerance` bounds the unbalanced
    forces, relative to the reactions, and `damage_tolerance` the change of d in the last pass.

    Without `accelerate`, passes are plain and every iteration factorises its matrix: slow, and
    there to check the fast path against. Without `mean_dilatation` the elements are plain ones,
    which lock in plastic flow.
    """

    frames: int = 0
    time_limit: float | None = None
    curve_tolerance: float = 5e-4
    damage_step: float = 0.1
    force_tolerance: float = 2e-5
    damage_tolerance: float = 1e-4
    max_passes: int = 5000
    accelerate: bool = True
    mean_dilatation: bool = True

    def __post_init__(self) -> None:
        for name in ("curve_tolerance", "damage_step", "force_tolerance", "damage_tolerance"):
            if not 0 < getattr(self, name) < 1:
                raise ModelError(f"{name} is {getattr(self, name):g}, but must be between 0 and 1")
        if self.frames < 0 or self.max_passes < 1:
            raise ModelError("frames must be 0 or more, and max_passes 1 or more")
        if self.time_limit is not None and not 0 < self.time_limit <= math.inf:
            raise ModelError(f"time_limit is {self.time_limit:g}, but must be above 0 seconds")

    def finer(self) -> "Controls":
        """Controls for another try at a solve that failed: steps of half the size."""
        return replace(
            self,
            curve_tolerance=self.curve_tolerance / 4,
            damage_step=self.damage_step / 2,
            max_passes=2 * self.max_passes,
        )
