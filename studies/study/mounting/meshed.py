"""From a mesh file and a study's tables to a specimen in its grips."""

from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from ....fem import Specimen
from ....fem.meshes.files import read_listing
from ....fem.meshes.listing import Listing
from ....fem.specimen import Analysis
from ..tables import LoadingTable, MeshTable
from ..text import Fault
from . import deck_warnings as deck
from .file_axes import about_y, extensometer_in, loading_in, mirrors_in, restraints_in
from .grips import Mounted, mounted
from .load_path import bearing, only
from .mirrors import Ends
from .selections import name_of, selections, with_sets


def from_file(file: Path, table: MeshTable, loading: LoadingTable) -> Mounted:
    listing, stamps = _read(file)
    if stamps != _stamps(file, *listing.included):
        _read.cache_clear()
        listing, _ = _read(file)
    return _mounted(listing, *(x.model_dump_json(exclude_unset=True) for x in (table, loading)))


@lru_cache(maxsize=8)
def _read(file: Path) -> tuple[Listing, object]:
    listing = read_listing(file)
    return listing, _stamps(file, *listing.included)


def _stamps(*files: Path) -> object:
    found = (file.stat() for file in files if file.is_file())
    return [(status.st_ino, status.st_mtime_ns, status.st_size) for status in found]


@lru_cache(maxsize=8)
def _mounted(listing: Listing, of_specimen: str, of_loading: str) -> Mounted:
    """The tables come as JSON, which can be a key."""
    table = MeshTable.model_validate_json(of_specimen)
    loading = LoadingTable.model_validate_json(of_loading)
    analysis, listing = _analysis(listing, table), only(listing, table.body)
    listing = listing.noting(*deck.size_warnings(listing, table.units))
    listing = replace(listing, points=listing.points * deck.MM[table.units or "mm"])
    if analysis == "axisymmetric":
        listing = about_y(listing, loading)
    loading = loading_in(listing.axes, loading)
    listing = bearing(restraints_in(listing), loading)
    is_plane = analysis.startswith("plane")
    thickness, of_thickness = deck.thickness_of(listing, table) if is_plane else (1.0, [])
    every, _ = with_sets(listing.mesh(), loading)
    if table.crack_zone is not None:
        every.elements(table.crack_zone)
    named = [*table.regions, table.crack_zone, loading.precrack]
    named += [name_of(nodes) for _, nodes in selections(loading)]
    specimen = Specimen(
        listing.mesh(list(filter(None, named))),
        analysis,
        thickness,
        extensometer=extensometer_in(listing.axes, table),
        area=table.area,
        gauge_length=table.gauge_length,
        crack_zone=table.crack_zone,
    )
    found = mounted(
        specimen, loading, Ends(every, mirrors_in(listing.axes, table), listing.model.restraints)
    )
    of_file = *listing.notes, *of_thickness, *deck.model_warnings(listing, table)
    of_file += tuple(deck.restraint_warnings(listing, found))
    return replace(found, notes=(*(f"{Path(table.mesh).name}: {x}" for x in of_file), *found.notes))


def _analysis(listing: Listing, table: MeshTable) -> Analysis:
    if table.thickness not in (None, 1) and (
        listing.dimension == 3 or table.analysis == "axisymmetric"
    ):
        raise Fault("only a plane analysis has one. Remove it", "thickness")
    if listing.dimension == 3 and table.analysis is None:
        return "3d"
    if table.analysis is None:
        raise Fault(
            "this is missing. For a 2D mesh, give plane_stress, plane_strain or axisymmetric",
            "analysis",
        )
    if (listing.dimension == 3) != (table.analysis == "3d"):
        fitting = "3d" if listing.dimension == 3 else "plane_stress, plane_strain or axisymmetric"
        message = f"the mesh is {listing.dimension}D, but the analysis is {table.analysis}"
        raise Fault(f"{message}. Make it {fitting}", "analysis")
    return table.analysis
