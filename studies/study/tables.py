"""The tables of a study file and their keys."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    model_validator,
)

from ...fem import Controls
from ...fem.specimen import Analysis, Component, Kinematics
from ..records import DataTable
from ..records.field_maps import FieldTable, Positive
from .settings import CalibrationTable

FORMAT = 1
# The defaults of a model with a threshold at finite strain. They save a quarter of the iterations,
# and move a break by under 0.1%. Longer steps would save more, but can pass over the start of a
# neck.
LOOSE = {"force_tolerance": 2e-4, "damage_tolerance": 1e-3}

Number = Annotated[float, Field(strict=True)]
Switch = Annotated[bool, Field(strict=True)]
_one_or_more = BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value])
Names = Annotated[tuple[str, ...], _one_or_more]
Path = Annotated[tuple[Number, ...], _one_or_more]


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


Bound = Number | Literal["min", "max"]


class Position(_Table):
    """The nodes that have these coordinates, or lie within these ranges."""

    x: Bound | tuple[Bound, Bound] | None = None
    y: Bound | tuple[Bound, Bound] | None = None
    z: Bound | tuple[Bound, Bound] | None = None

    @model_validator(mode="after")
    def _somewhere(self) -> Self:
        if self.x is None and self.y is None and self.z is None:
            raise ValueError('give a coordinate, such as { y = 0 } or { y = [40, "max"] }')
        return self


def _either(plain: Any, table: Any) -> Any:
    """A union whose errors are only those of the form that was meant."""
    is_table = Discriminator(lambda x: "table" if isinstance(x, dict | BaseModel) else "plain")
    return Annotated[Annotated[plain, Tag("plain")] | Annotated[table, Tag("table")], is_table]


if TYPE_CHECKING:
    Nodes = str | Position
    Mirrors = tuple[Component, ...] | dict[Component, float]
else:
    Nodes = _either(str, Position)
    Mirrors = _either(Annotated[tuple[Component, ...], _one_or_more], dict[Component, Number])
Grips = Annotated[tuple[Nodes, ...], _one_or_more]
Units = Literal["m", "mm", "in"]


class RegionTable(_Table):
    stiffness: Positive = 1.0
    elastic: Switch = False
    parameters: dict[str, Number] = {}


class VariationTable(_Table):
    parameters: Names
    spread: Number
    correlation_length: Number | None = None
    seed: int = 0


class ExtensometerTable(_Table):
    start: tuple[Number, ...]
    end: tuple[Number, ...]
    scale: Positive = 1.0


class SpecimenTable(_Table):
    """The keys that a mesh file and a built-in shape share."""

    kinematics: Kinematics = "small"
    regions: dict[str, RegionTable] = {}
    variation: VariationTable | None = None
    direction: Number | str = 0.0


class ShapeTable(SpecimenTable):
    """Besides the shape's own dimensions."""

    shape: str
    analysis: Analysis | None = None
    element_size: Positive | None = None
    crack_size: Positive | None = None
    graded: Switch = False
    symmetry: Switch | None = None
    pushed: Switch = False


class MeshTable(SpecimenTable):
    mesh: str
    analysis: Analysis | None = None
    units: Units | None = None
    body: Names = ()
    thickness: Positive | None = None
    mirrors: Mirrors = ()
    extensometer: ExtensometerTable | None = None
    area: Positive | None = None
    gauge_length: Positive | None = None
    crack_zone: str | None = None
    normal: Component | None = None


class ConstraintTable(_Table):
    nodes: Nodes
    component: Component
    value: Number = 0.0


class TractionTable(_Table):
    nodes: Nodes
    value: tuple[Number, ...]


class PressureTable(_Table):
    nodes: Nodes
    value: Number


class LoadingTable(_Table):
    fixed: Grips = ()
    pulled: Grips = ()
    axis: Literal["x", "y", "z", "+x", "+y", "+z", "-x", "-y", "-z"] | None = None
    constraints: tuple[ConstraintTable, ...] = ()
    tractions: tuple[TractionTable, ...] = ()
    pressures: tuple[PressureTable, ...] = ()
    body_force: tuple[Number, ...] | None = None
    displacement: Path | None = None
    factor: Path | None = None
    step: Positive | None = None
    rate: Positive = 1.0
    strain_rate: Positive | None = None
    precrack: str | None = None
    stop_below: Annotated[float, Field(strict=True, gt=0, lt=1)] | None = None

    @property
    def holds(self) -> bool:
        """Whether it says how the specimen is held, in place of a shape's own grips."""
        return bool(self.fixed or self.pulled or self.constraints)

    @property
    def moved(self) -> tuple[Nodes, ...]:
        return (*self.pulled, *(each.nodes for each in self.constraints if each.value))


class SolverTable(_Table):
    frames: Annotated[int, Field(ge=1, le=10_000)] = 30
    time_limit: Positive | None = None
    curve_tolerance: Positive = Controls.curve_tolerance
    damage_step: Positive = Controls.damage_step
    force_tolerance: Positive = Controls.force_tolerance
    damage_tolerance: Positive = Controls.damage_tolerance
    max_passes: int = Controls.max_passes
    accelerate: Switch = True

    def controls(self, is_loose: bool) -> Controls:
        loose = {key: x for key, x in LOOSE.items() if key not in self.model_fields_set}
        return replace(Controls(**dict(self)), **(loose if is_loose else {}))


class FlowTable(_Table):
    measured: Switch = False
    file: str | None = None
    rows: tuple[tuple[Number, Number], ...] | None = None
    uncertainty: Annotated[float, Field(strict=True, gt=0, le=0.2)] = 0.008
    """Of the measured stress, as a fraction of it: ±1% each for the section and the load cell."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.measured + (self.file is not None) + (self.rows is not None) != 1:
            raise ValueError('give one of measured = true, file = "…" or rows = [[0, 300], …]')
        return self


class StudyTable(_Table):
    format: Literal[1] = FORMAT
    model: str
    damage: Switch = True
    split: Switch = True
    specimen: dict[str, Any]
    specimens: dict[str, dict[str, Any]] = {}
    loading: LoadingTable = LoadingTable()
    parameters: dict[str, Any]
    flow_curve: FlowTable | None = None
    rate_table: tuple[tuple[Number, Number], ...] = ()
    data: list[DataTable] = []
    fields: list[FieldTable] = []
    solver: SolverTable = SolverTable()
    calibration: CalibrationTable = CalibrationTable()
