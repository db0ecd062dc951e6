"""The running account of a solve, and the ways in which a step can end early."""

import math
import time
from dataclasses import dataclass, field

from ..solution import Effort


class NotConverged(Exception):
    """The step failed. The message says which iteration did."""


class TooFar(Exception):
    """The step is plainly too long, so it was not worth finishing."""


class OutOfTime(Exception):
    pass


@dataclass
class Tally:
    time_limit: float = math.inf
    steps: int = 0
    rejected_steps: int = 0
    passes: int = 0
    iterations: int = 0
    factorisations: int = 0
    start: float = field(default_factory=time.perf_counter)

    def check_time(self) -> None:
        if time.perf_counter() - self.start > self.time_limit:
            raise OutOfTime

    def restart(self) -> None:
        """Count another solve from here."""
        vars(self).update(vars(Tally(self.time_limit)))

    def effort(self) -> Effort:
        counts = self.steps, self.rejected_steps, self.passes, self.iterations, self.factorisations
        return Effort(*counts, time.perf_counter() - self.start)
