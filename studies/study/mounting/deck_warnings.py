"""Where a study and its mesh file disagree, or the file's size is not a specimen's."""

from collections.abc import Iterator

import numpy as np

from ....fem import ModelError
from ....fem.meshes.listing import Listing
from ....fem.meshes.structured import on_plane
from ..tables import MeshTable, Units
from .grips import Mounted

MM: dict[Units, float] = {"mm": 1.0, "m": 1000.0, "in": 25.4}
SHORTEST, LONGEST = 0.7, 2000.0


def likely_units(listing: Listing) -> tuple[Units, str] | None:
    """What the file's numbers suggest if that is not mm, and the reason."""
    length, modulus = np.ptp(listing.points, axis=0).max(), listing.model.modulus or 0.0
    if modulus > 1e9 and length < 10:
        return "m", f"its Young's modulus of {modulus:.3g} looks like Pa"
    if 5e6 < modulus < 6e7 and length < 50:
        return "in", f"its Young's modulus of {modulus:.3g} looks like psi"
    return ("m", "no specimen is that short") if length < SHORTEST else None


def size_warnings(listing: Listing, units: Units | None) -> Iterator[str]:
    """Of a listing in the file's own unit."""
    length = MM[units or "mm"] * np.ptp(listing.points, axis=0).max()
    said = f"the mesh is {length:.4g} mm long"
    if not units and (likely := likely_units(listing)):
        yield f'{said}, and {likely[1]}. If the file is in {likely[0]}, add units = "{likely[0]}"'
    elif not SHORTEST <= length <= LONGEST:
        yield f'{said}, which is no size for a specimen. Check units, which is "{units or "mm"}"'


def thicknesses(listing: Listing) -> list[float]:
    """Those of the file's sections, in its own unit."""
    found = {
        float(f"{x.thickness:.6g}"): x.thickness
        for x in listing.model.sections
        if x.thickness and len(x.elements)
    }
    return sorted(found.values())


def thickness_of(listing: Listing, table: MeshTable) -> tuple[float, list[str]]:
    """Of a plane analysis, in mm, with any warnings of it."""
    own = [MM[table.units or "mm"] * each for each in thicknesses(listing)]
    listed = " and ".join(f"{each:.6g}" for each in own)
    if table.thickness:
        agrees = np.allclose(own, table.thickness, rtol=1e-3)
        return table.thickness, [
            f"thickness = {table.thickness:g} mm is used, not its {listed}"
        ] * (not agrees)
    if len(own) > 1:
        raise ModelError(
            f"the deck has thicknesses of {listed} mm, and a plane analysis takes one. Mesh it in "
            "3D, or give `thickness` and stiffen the thicker sets under [specimen.regions]"
        )
    if not own:
        return 1.0, ["it gives no thickness, so 1 mm is used. Give `thickness`"] * (
            table.units in ("m", "in")
        )
    is_odd = own[0] > np.ptp(listing.points, axis=0).max()
    return own[0], [
        f"its thickness of {listed} mm is more than its length. Give `thickness`"
    ] * int(is_odd)


def model_warnings(listing: Listing, table: MeshTable) -> Iterator[str]:
    model = listing.model
    for kind, analysis in model.analyses.items():
        if table.analysis and analysis != table.analysis:
            yield f"its {kind} elements are for {analysis}, but analysis is {table.analysis}"
    materials = {each.material for each in model.sections if each.material and len(each.elements)}
    if len(materials) > 1 and not table.regions:
        yield (
            f"its materials {', '.join(sorted(materials))} are solved as one. Tell them apart "
            "under [specimen.regions]"
        )
    if model.finite and "kinematics" not in table.model_fields_set:
        yield 'it has NLGEOM, but is solved at small strain. Set kinematics = "finite" or "small"'


def restraint_warnings(listing: Listing, found: Mounted) -> Iterator[str]:
    """The deck's constraints that the study's grips and mirrors do not make too."""
    motion, named = _motion(found), {}
    for each in listing.model.restraints:
        axes = list(map("xyz".index, each.axes))
        if each.kind == "link":
            along = motion[each.nodes, "xyz".index(found.specimen.axis)]
            honoured = len(along) < 2 or np.ptp(along) == 0
        else:
            # One node is held only to stop the specimen drifting.
            alone = each.kind == "hold" and len(each.nodes) == 1
            honoured = alone or np.isfinite(motion[each.nodes][:, axes]).all()
        if not honoured:
            named.setdefault(each.keyword, each.place)
    if named:
        listed = [f"{keyword} ({place})" for keyword, place in named.items()]
        more = [f"and {len(listed) - 6} more"] * (len(listed) > 6)
        yield (
            f"the study does not hold it as the deck does in {'; '.join(listed[:6] + more)}. If "
            "that matters, add it to `mirrors` or to [loading]"
        )


def _motion(found: Mounted) -> np.ndarray:
    """What is prescribed at each node, and NaN where it is free."""
    specimen = found.specimen
    points = specimen.mesh.points
    motion = np.full(points.shape, np.nan)
    planes = specimen.planes | ({0: 0.0} if specimen.analysis == "axisymmetric" else {})
    for axis, at in planes.items():
        motion[on_plane(points, axis, at), axis] = 0.0
    for each in found.constraints:
        motion[specimen.mesh.nodes(each.nodes), "xyz".index(each.component)] = each.value
    return motion
