"""A strip of solid elements across a shallow groove, stretched until it cracks.

It stands for a sheet without end along the groove, which is x. It is one element wide, and that
element is so wide that its two faces move alike. In stretching, the strip is widened too. In
drawing, the groove lies along the line that does not stretch, so the strip is sheared instead.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..controls import Controls
from ..loading import Loading, Stop
from ..material import Material
from ..meshes.structured import grid
from ..shapes.spacing import count, divide
from ..simulation import simulate
from ..specimen import Constraint, Specimen
from .forming_limit import FURTHEST, GROOVE, slow_rate

# In thicknesses: half the strip's length, half the groove's, and the strip's width.
LENGTH, GROOVE_LENGTH, WIDTH = 12.0, 4.0, 2e4
# Half the thickness has at least and at most this many layers of elements.
LAYERS = (2, 10)


@dataclass(frozen=True)
class Strip:
    """Its strains are in the `strain_ratio`, minor over major, at the major strain `expected`. The
    major strain is at `angle` degrees to the rolling direction. Lengths are in mm."""

    thickness: float
    element_size: float
    strain_ratio: float
    expected: float
    angle: float = 0.0
    groove: float = GROOVE

    def specimen(self) -> Specimen:
        t, ratio = self.thickness, self.strain_ratio
        layers = int(np.clip(count(t / 2 / self.element_size), *LAYERS))
        # The neck stretches its elements, so they start shorter than they are thick.
        first = 0.75 * t / 2 / layers
        ys = divide(0, LENGTH * t, lambda y: first + 0.3 * np.maximum(y - t, 0))
        mesh = grid([0, WIDTH * t], ys, np.linspace(0, t / 2, layers + 1))
        points = mesh.points.copy()
        across = np.minimum(points[:, 1] / (GROOVE_LENGTH * t), 1)
        points[:, 2] *= 1 - self.groove * np.cos(math.pi / 2 * across) ** 2
        grips = [Constraint("BOTTOM", "y"), Constraint("BACK", "z"), Constraint("TOP", "y", 1.0)]
        if ratio >= 0:
            wider = math.expm1(ratio * self.expected) / math.expm1(self.expected) * WIDTH / LENGTH
            grips += [Constraint("LEFT", "x"), Constraint("RIGHT", "x", wider)]
        else:
            shear = 2 * math.sqrt(-ratio) / (1 + ratio)
            grips += [Constraint("BOTTOM", "x"), Constraint("TOP", "x", shear)]
        tilt = math.degrees(math.atan(math.sqrt(max(-ratio, 0))))
        return Specimen(
            replace(mesh, points=points),
            "3d",
            grips=tuple(grips),
            kinematics="finite",
            direction=self.angle + tilt,
            normal="z",
        )

    def solve(self, material: Material) -> dict[str, np.ndarray]:
        """Until the crack starts: at each row, the `force` across the groove and the `widening`,
        and the `stretch` and `shear` (rows, lengths) over each of the `lengths` from the middle of
        the groove. Raises ArithmeticError if the solve fails before that."""
        specimen, length = self.specimen(), LENGTH * self.thickness
        reach = length * math.expm1(FURTHEST * min(1 + self.strain_ratio, 1) / 2)
        loading = Loading(reach, rate=length * slow_rate(material), stop=Stop())
        found = simulate(specimen, material, loading, Controls(frames=10_000), threads=1)
        if found.crack_start is None and not found.ok:
            raise ArithmeticError(found.reason)
        last = found.crack_start.step if found.crack_start else len(found.force)
        frames = [frame for frame in found.frames if 0 < frame.step <= last]
        points, mesh = specimen.mesh.points, specimen.mesh
        lengths = np.unique(points[:, 1])
        u = np.array([np.zeros_like(points), *(frame.u for frame in frames)])
        means = np.stack([u[:, points[:, 1] == y].mean(axis=1) for y in lengths[1:]], axis=1)
        wider = u[:, mesh.nodes("RIGHT"), 0] - u[:, mesh.nodes("LEFT"), 0]
        widening = wider.mean(axis=1) / (WIDTH * self.thickness) * (self.strain_ratio >= 0)
        return {
            "lengths": lengths[1:],
            "force": np.array([0, *(frame.force for frame in frames)]),
            "widening": widening,
            "stretch": means[..., 1] / lengths[1:],
            "shear": means[..., 0] / lengths[1:] * (self.strain_ratio < 0),
        }


def strains_over(
    solved: Mapping[str, np.ndarray], sizes: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Von Mises' strain (rows, sizes) of an element that has the neck at its edge, and that (rows)
    of the sheet far from the neck."""
    lengths, widening = np.append(0, solved["lengths"]), solved["widening"][:, None]

    def over(name: str) -> np.ndarray:
        moved = np.pad(solved[name], ((0, 0), (1, 0))) * lengths
        far = np.diff(moved[:, -2:]) / np.diff(lengths[-2:])
        within = np.array([np.interp(sizes, lengths, row) for row in moved])
        return np.hstack([(within + far * np.maximum(sizes - lengths[-1], 0)) / sizes, far])

    stretch, shear = over("stretch"), over("shear")
    a, b = np.diff(np.log1p(stretch), axis=0), np.diff(np.log1p(widening), axis=0)
    c = np.diff(shear, axis=0) / (2 + stretch[1:] + stretch[:-1])
    # A part that unloads does not flow.
    steps = np.sqrt(4 / 3 * (a * a + a * b + b * b + c * c)) * (a > 0)
    strains = np.pad(steps.cumsum(axis=0), ((1, 0), (0, 0)))
    return strains[:, :-1], strains[:, -1]
