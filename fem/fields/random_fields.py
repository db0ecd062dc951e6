"""Material parameters that scatter from element to element."""

import math
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral

import numpy as np

from ..errors import ModelError
from ..mesh import Mesh

_WAVES, _WAVES_AT_ONCE = 1024, 16


@dataclass(frozen=True)
class RandomField:
    """Each of `parameters` is multiplied by its own random factor in each element.

    A factor is uniform over a range of width `spread` about 1: 0.1 gives 0.95 to 1.05. Without a
    `correlation_length` the elements are independent. With one, the factor is a Gaussian field of
    correlation exp(-(r / correlation_length)²) mapped onto that range. It is then a function of
    position, so a finer mesh samples the same field.
    """

    parameters: Sequence[str]
    spread: float
    correlation_length: float | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        names = (self.parameters,) if isinstance(self.parameters, str) else tuple(self.parameters)
        object.__setattr__(self, "parameters", names)
        if not names or len(set(names)) < len(names):
            raise ModelError("a random field needs one or more parameters, each named once")
        if not 0 <= self.spread < 2:
            raise ModelError(
                f"spread is {self.spread:g}, but must be from 0 to under 2. It is a fraction: "
                "0.1 scatters a parameter over a range of 10%"
            )
        if self.correlation_length is not None and not 0 <= self.correlation_length < math.inf:
            raise ModelError(
                f"correlation_length is {self.correlation_length:g}, but must be 0 mm or more"
            )
        if not isinstance(self.seed, Integral) or self.seed < 0:
            raise ModelError(f"seed is {self.seed!r}, but must be a whole number from 0 up")

    def factors(self, mesh: Mesh) -> dict[str, np.ndarray]:
        """By parameter, one factor an element."""
        centres = mesh.points[mesh.cells].mean(axis=1)
        return {n: 1 + self.spread * (self._uniform(n, centres) - 0.5) for n in self.parameters}

    def _uniform(self, name: str, centres: np.ndarray) -> np.ndarray:
        from scipy.special import ndtr  # Slow to import, and not always needed.

        # Seeded by name, so that adding a parameter leaves the others' fields as they were.
        rng = np.random.default_rng([self.seed, zlib.crc32(name.encode())])
        if not self.correlation_length:
            return rng.random(len(centres))
        return ndtr(_gaussian(centres / self.correlation_length, rng))


def _gaussian(points: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A field of variance 1 and correlation exp(-r²): waves drawn from that spectrum."""
    vectors = rng.normal(0, math.sqrt(2), (3, _WAVES))[: points.shape[1]]
    phases = rng.uniform(0, 2 * math.pi, _WAVES)
    total = np.zeros(len(points))
    for start in range(0, _WAVES, _WAVES_AT_ONCE):
        some = slice(start, start + _WAVES_AT_ONCE)
        total += np.cos(points @ vectors[:, some] + phases[some]).sum(axis=1)
    return total * math.sqrt(2 / _WAVES)
