"""From a [specimen] table to a specimen."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from ...fem import ModelError, RandomField, Region, Specimen
from ...fem.directions.axes import direction_of
from ...fem.meshes.refinement import refined
from ...fem.shapes import SHAPES, Shape
from ...fem.shapes.shape import Symmetry
from ...fem.shapes.tension import pushed
from ...fem.specimen import Analysis
from .mounting.grips import Mounted
from .mounting.meshed import from_file
from .tables import LoadingTable, MeshTable, ShapeTable, SpecimenTable
from .text import AT_THE_TOP, TOP_KEYS, Place, StudyText, unknown

# What `init` writes for a size that it does not know.
BLANK = "?"


@dataclass(frozen=True)
class FromMesh:
    table: MeshTable
    file: Path

    @property
    def section(self) -> tuple[float | None, float | None]:
        """The area and the length that turn stress and strain into force and displacement."""
        return self.table.area, self.table.gauge_length

    def build(self, loading: LoadingTable, refinement: float) -> Mounted:
        found = from_file(self.file, self.table, loading)
        specimen = replace(found.specimen, mesh=refined(found.specimen.mesh, round(refinement)))
        return replace(found, specimen=_finished(specimen, self.table))


@dataclass(frozen=True)
class FromShape:
    table: ShapeTable
    shape: Shape

    @property
    def section(self) -> tuple[float | None, float | None]:
        return self.shape.area, self.shape.reference_length

    def build(self, l_f: float | None, refinement: float, symmetric: Symmetry) -> Specimen:
        """`symmetric` says whether the material and the loading allow symmetry."""
        table = self.table
        across = getattr(self.shape, "diameter", None) or getattr(self.shape, "width", 12.0)
        size = table.element_size or table.crack_size or (l_f / 2 if l_f else across / 12)
        size, symmetry = min(size, self.shape.largest_element), table.symmetry
        if symmetry is None:
            symmetry = table.variation is None and symmetric
        analysis, even = table.analysis, table.crack_size is not None
        # The stress state where a sheet cracks is that inside its thickness.
        if even and analysis is None and self.shape.analyses[0] == "plane_stress":
            analysis = "3d"
        built = _mesh(
            self.shape, size / refinement, analysis, symmetry, even, refinement < 1, table.graded
        )
        return _finished(pushed(built) if table.pushed else built, table)


@lru_cache(maxsize=32)
def _mesh(
    shape: Shape,
    size: float,
    analysis: Analysis | None,
    symmetry: Symmetry,
    even: bool,
    coarse: bool,
    graded: bool,
) -> Specimen:
    return shape.build(size, analysis, symmetry, even=even, coarse=coarse, graded=graded)


def _finished(specimen: Specimen, table: SpecimenTable) -> Specimen:
    regions = {name: Region(**dict(region)) for name, region in table.regions.items()}
    return replace(
        specimen,
        kinematics=table.kinematics,
        regions={**specimen.regions, **regions},
        variation=table.variation and RandomField(**dict(table.variation)),
        direction=direction_of(table.direction),
        normal=table.normal if isinstance(table, MeshTable) else specimen.normal,
    )


def merged(common: Mapping[str, Any], own: Mapping[str, Any] | None) -> dict[str, Any]:
    """A test's own keys change those of [specimen]. With another shape or mesh they replace them,
    all but the kinematics, the direction and, in a campaign, the `crack_size` and a sheet's
    thickness."""
    own = own or {}
    if any(own.get(key, common.get(key)) != common.get(key) for key in ("shape", "mesh")):
        kept, shape = {"kinematics", "direction"}, SHAPES.get(str(own.get("shape")))
        if shape and "crack_size" in common:
            kept |= {"crack_size", "graded"} | {"thickness"} & {
                f.name for f in dataclasses.fields(shape)
            }
        common = {key: value for key, value in common.items() if key in kept}
    return {**common, **own}


def recipe(source: StudyText, keys: Mapping[str, Any], place: Place) -> FromMesh | FromShape:
    """Check the keys, without meshing."""
    if blank := [key for key, value in keys.items() if value == BLANK]:
        raise source.error((*place, blank[0]), f"fill in {', '.join(blank)}, in mm")
    if ("shape" in keys) == ("mesh" in keys):
        raise source.error(
            place, f'give either mesh = "file" or shape = one of {", ".join(SHAPES)}'
        )
    if "shape" in keys:
        return _shape(source, keys, place)
    table = source.validate(MeshTable, keys, *place)
    file = source.path.parent / table.mesh
    if not file.is_file():
        raise source.error((*place, "mesh"), f"there is no file {file}. Correct the path")
    return FromMesh(table, file)


def _shape(source: StudyText, keys: Mapping[str, Any], place: Place) -> FromShape:
    common = {key: value for key, value in keys.items() if key in ShapeTable.model_fields}
    table = source.validate(ShapeTable, common, *place)
    if table.shape not in SHAPES:
        raise source.error((*place, "shape"), unknown("shape", table.shape, SHAPES))
    if table.graded and table.crack_size is None:
        raise source.error((*place, "graded"), "this needs a crack_size. Add one, or remove this")
    fields = {field.name: field for field in dataclasses.fields(SHAPES[table.shape])}
    dimensions = {key: value for key, value in keys.items() if key not in common}
    for key in dimensions:
        if key in TOP_KEYS:
            raise source.error((*place, key), AT_THE_TOP)
        if key not in fields:
            raise source.error(
                (*place, key), unknown("key", key, [*fields, *ShapeTable.model_fields])
            )
    needed = [name for name, field in fields.items() if field.default is dataclasses.MISSING]
    if missing := [name for name in needed if name not in dimensions]:
        raise source.error(
            place, f"the shape {table.shape} needs {' and '.join(missing)}, in mm. Add that"
        )
    if isinstance(drawing := dimensions.get("drawing"), str):
        dimensions["drawing"] = source.path.parent / drawing
    try:
        return FromShape(table, SHAPES[table.shape](**dimensions))
    except ModelError as error:
        culprit = str(error).split()[0]
        if str(error).startswith(("the outline", "the loop", "more than two")):
            culprit = "drawing" if drawing else "outline"
        raise source.error((*place, culprit) if culprit in fields else place, str(error)) from None
