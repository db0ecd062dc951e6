"""What a solve returns."""

import io
from dataclasses import dataclass
from typing import Literal

import numpy as np

from .locus import StrainPaths, lode_parameter

Status = Literal["finished", "broken", "failed", "timed_out"]


@dataclass(frozen=True, eq=False)
class Frame:
    """The fields at row `step` of the curve.

    `u` (nodes, dimension) and `d` (nodes) are nodal. `alpha` (elements) and `stress`
    (elements, 6: xx, yy, zz, xy, yz, xz) are element means; zz is the hoop stress of an
    axisymmetric analysis.
    """

    step: int
    displacement: float
    force: float
    u: np.ndarray
    d: np.ndarray
    alpha: np.ndarray
    stress: np.ndarray


@dataclass(frozen=True)
class CrackStart:
    """The first element to lose half its stiffness (d = 0.3), or the weakest one if the force falls
    to half its peak sooner. It is described as it was at row `step`, the last before that.
    `position` is its centre in the undeformed mesh, and `lode` its Lode parameter.

    `reduction_of_area` is that of the section through it across y, in %, at finite strain.
    """

    step: int
    position: tuple[float, ...]
    alpha: float
    triaxiality: float
    reduction_of_area: float | None = None
    lode: float | None = None


@dataclass(frozen=True)
class Effort:
    """What a solve cost."""

    steps: int = 0
    rejected_steps: int = 0
    passes: int = 0
    iterations: int = 0
    factorisations: int = 0
    seconds: float = 0.0


@dataclass(frozen=True, eq=False)
class Solution:
    """A load curve from (0, 0), one row a converged step, for the whole specimen.

    `displacement` is the extensometer's reading where there is one, and otherwise the load
    `level`. `status` is "finished" at the end of the load path and "broken" when the loading's
    stop rule ended it. After "failed" or "timed_out" the curve is the part that converged, and
    `reason` says what happened. `stress` and `strain` are the engineering ones, where the
    specimen has an area and a gauge length. In a model with a threshold, `onset` is the largest
    threshold at which damage would have started by each row, as long as there is none. With a
    fracture locus, `paths` follows the point that starts it, or comes nearest to, until then. With
    heating, `temperature_rise` is that of the hottest point at each row, in K.
    """

    displacement: np.ndarray
    force: np.ndarray
    level: np.ndarray
    status: Status
    reason: str = ""
    frames: tuple[Frame, ...] = ()
    stress: np.ndarray | None = None
    strain: np.ndarray | None = None
    warnings: tuple[str, ...] = ()
    effort: Effort = Effort()
    crack_start: CrackStart | None = None
    onset: np.ndarray | None = None
    paths: StrainPaths | None = None
    temperature_rise: np.ndarray | None = None

    @property
    def ok(self) -> bool:
        return self.status in ("finished", "broken")

    def __repr__(self) -> str:
        peak, end = np.abs(self.force).max(initial=0), self.displacement[-1:].sum()
        return f"<Solution: {self.status} at {end:.4g} mm, peak {peak:.5g} N>"

    def _repr_png_(self) -> bytes:
        """For a notebook."""
        from .pictures import curve_figure

        curve_figure(self).savefig(buffer := io.BytesIO(), format="png")
        return buffer.getvalue()


def von_mises(stress: np.ndarray) -> np.ndarray:
    """Of stresses whose last axis has a frame's six components."""
    deviator = stress[..., :3] - stress[..., :3].mean(axis=-1, keepdims=True)
    return np.sqrt(1.5 * (deviator**2).sum(axis=-1) + 3 * (stress[..., 3:] ** 2).sum(axis=-1))


def stress_state(stress: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The triaxiality and the Lode parameter of such stresses. Both are 0 without stress."""
    mean, mises = stress[..., :3].mean(axis=-1), von_mises(stress) + 1e-30
    deviator = stress[..., [[0, 3, 5], [3, 1, 4], [5, 4, 2]]] - mean[..., None, None] * np.eye(3)
    return mean / mises, lode_parameter(13.5 * np.linalg.det(deviator / mises[..., None, None]))
