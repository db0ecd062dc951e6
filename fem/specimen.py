"""What is tested: a mesh, how it stands for the whole specimen, and how it is held and measured."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from .directions.axes import Direction, material_axes
from .fields.random_fields import RandomField
from .mesh import Mesh

Analysis = Literal["plane_strain", "plane_stress", "axisymmetric", "3d"]
Component = Literal["x", "y", "z"]
Kinematics = Literal["small", "finite"]


@dataclass(frozen=True)
class Constraint:
    """One displacement component of a node set is `value` times the load level; 0 holds it."""

    nodes: str
    component: Component
    value: float = 0.0


@dataclass(frozen=True)
class Extensometer:
    """Reads `scale` times the lengthening between two points of the mesh, along the line that
    joins them. `scale` is 2 where the first point lies on a plane of symmetry."""

    start: tuple[float, ...]
    end: tuple[float, ...]
    scale: float = 1.0


@dataclass(frozen=True)
class Region:
    """How an element set differs from the specimen's material. Its moduli are `stiffness` times
    the material's, `parameters` replace the material's own, and an `elastic` region neither
    yields nor breaks."""

    stiffness: float = 1.0
    elastic: bool = False
    parameters: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Specimen:
    """In an axisymmetric analysis x is the radius and y the axis.

    `mirrors` names the axes that are normal to a plane of symmetry, which lies at `mirrors_at` or
    else at 0: the mesh is one half of the specimen for each, and the solver holds the nodes on
    those planes (and on the axis of an axisymmetric mesh). `grips` are the constraints of a plain
    tensile test, used when the loading names none; they move the whole specimen's grips apart by
    the load level, so beyond a mirror the pulled end has the value 0.5. Sections are cut across
    the `axis` of the pull.

    `area` (of the whole section) and `gauge_length` turn the curve into stress and strain.
    `crack_zone` names the element set where the crack is expected, if that is known. `variation`
    makes parameters differ from element to element. With "finite" `kinematics` the geometry
    changes as it deforms, so that a bar can neck.

    `direction` is the angle in degrees from the rolling direction to the pull, or "ND" for a pull
    through the plate. `normal` is the mesh's axis through the sheet, if that is not its thinnest.
    """

    mesh: Mesh
    analysis: Analysis
    thickness: float = 1.0
    grips: tuple[Constraint, ...] = ()
    mirrors: tuple[Component, ...] = ()
    extensometer: Extensometer | None = None
    regions: Mapping[str, Region] = field(default_factory=dict)
    area: float | None = None
    gauge_length: float | None = None
    crack_zone: str | None = None
    variation: RandomField | None = None
    kinematics: Kinematics = "small"
    axis: Component = "y"
    mirrors_at: tuple[float, ...] = ()
    direction: Direction = 0.0
    normal: Component | None = None

    @property
    def material_axes(self) -> np.ndarray:
        """The rolling, transverse and normal directions, as rows."""
        pull, sizes = "xyz".index(self.axis), np.zeros(3)
        if self.mesh.dimension == 3:
            sizes = np.ptp(self.mesh.points, axis=0) * [1 + (x in self.mirrors) for x in "xyz"]
        thinnest = min((i for i in (2, 1, 0) if i != pull), key=lambda i: round(sizes[i], 6))
        return material_axes(
            self.direction, pull, "xyz".index(self.normal) if self.normal else thinnest
        )

    @property
    def planes(self) -> dict[int, float]:
        """Where the mirrors are, by the index of their axis."""
        places = self.mirrors_at or (0.0,) * len(self.mirrors)
        return dict(zip(map("xyz".index, self.mirrors), places, strict=True))

    @property
    def heights(self) -> np.ndarray:
        """The nodes' coordinates along the pull."""
        return self.mesh.points[:, "xyz".index(self.axis)]
