"""A mesh file's size, elements, sets and bodies, and tables to start a study from."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

from ...fem import Mesh, ModelError
from ...fem.meshes.bodies import bodies, box, described
from ...fem.meshes.files import read_listing
from ...fem.meshes.listing import Listing, counted
from ...fem.meshes.resolution import element_sizes
from ..errors import InputError
from ..study.mounting.deck_warnings import likely_units, size_warnings, thicknesses
from ..study.mounting.mirrors import Ends, rollers

FORMAT = 1
_MOST_LISTED = 40


@dataclass(frozen=True, eq=False)
class MeshFile:
    """Lengths are in the file's own unit, and counts are those of the mesh as it is solved."""

    path: Path
    listing: Listing

    @classmethod
    def read(cls, path: Path) -> Self:
        try:
            return cls(path, read_listing(path))
        except ModelError as error:
            raise InputError(str(error)) from None

    @property
    def bodies(self) -> list[np.ndarray]:
        """The elements of each, the largest first."""
        body = bodies(self.listing.cells)[self.listing.cells[:, 0]]
        order = np.argsort(body, kind="stable")
        return sorted(np.split(order, np.cumsum(np.bincount(body))[:-1]), key=len, reverse=True)

    @property
    def notes(self) -> list[str]:
        return [*self.listing.notes, *size_warnings(self.listing, None)]

    def facts(self) -> dict[str, Any]:
        listing, mesh = self.listing, self.listing.mesh()
        spans = np.transpose([mesh.points.min(axis=0), mesh.points.max(axis=0)]).tolist()
        return {
            "format": FORMAT,
            "dimension": mesh.dimension,
            "extent": dict(zip(listing.axes, spans, strict=True)),
            "nodes": len(mesh.points),
            "elements": len(mesh.cells),
            "element_types": dict(listing.model.kinds),
            "node_sets": {name: len(nodes) for name, nodes in mesh.node_sets.items()},
            "element_sets": {name: len(members) for name, members in mesh.element_sets.items()},
            "bodies": list(map(len, self.bodies)),
            "notes": self.notes,
            "study": self.tables(),
        }

    def describe(self) -> str:
        listing, mesh = self.listing, self.listing.mesh()
        sizes = element_sizes(mesh)

        def where(nodes: np.ndarray) -> str:
            return f" at {box(mesh.points[nodes], listing.axes)}" if len(nodes) else ""

        rows = {
            "Size": [f"{box(mesh.points, listing.axes)}, in the file's unit"],
            "Elements": [
                f"{count:,} of type {kind}" for kind, count in listing.model.kinds.items()
            ],
            "Solved as": [
                f"{counted(len(mesh.cells), 'element')} of size {sizes.min():.3g} to "
                f"{sizes.max():.3g}, on {len(mesh.points):,} nodes"
            ],
            "Node sets": [
                f"{n}: {counted(len(x), 'node')}{where(x)}" for n, x in mesh.node_sets.items()
            ],
            "Element sets": [
                f"{name}: {counted(len(members), 'element')}{where(mesh.cells[members].ravel())}"
                for name, members in mesh.element_sets.items()
            ],
            "Bodies": [
                described(listing, elements) for elements in self.bodies[: _MOST_LISTED + 1]
            ],
            "Notes": self.notes,
        }
        lines = [
            f"{title * (i == 0):14}{line}"
            for title, every in rows.items()
            for i, line in enumerate(_capped(every) or ["none"])
        ]
        return "\n".join([str(self.path), *lines, "", self.tables()])

    def tables(self) -> str:
        """[specimen] and [loading], as TOML."""
        listing, lines = self.listing, ["[specimen]", f"mesh = {_text(self.path.as_posix())}"]
        meant = set(listing.model.analyses.values()) if listing.dimension == 2 else {"3d"}
        if len(meant) == 1:
            lines.append(f'analysis = "{meant.pop()}"')
        else:
            lines.append('analysis = "plane_stress"  # or plane_strain, or axisymmetric')
        units, why = likely_units(listing) or ("mm", "a file does not say")
        lines.append(f'units = "{units}"  # check this: {why}')
        if "plane" in lines[2] and len(thicknesses(listing)) != 1:
            lines.append("thickness = 1  # mm; the file gives no single one")
        if listing.model.finite:
            lines.append('kinematics = "finite"')
        if len(self.bodies) > 1:
            lines.append('# body = "…"  # the element set that is the specimen, if not all are')
        return "\n".join([*lines, *self._mirrors(), "", "[loading]", *self._grips()])

    def _mirrors(self) -> list[str]:
        listing = self.listing
        held = [axis for axis in listing.axes if rollers(listing.model.restraints, axis)]
        if "axisymmetric" in listing.model.analyses.values():
            held = [axis for axis in held if axis != "x"]
        return [
            f"# mirrors = {json.dumps(held)}  # if the deck's rollers stand for symmetry"
        ] * bool(held)

    def _grips(self) -> list[str]:
        """Along the axis and at the end that the deck moves, or else along the longest."""
        listing, mesh, sides = self.listing, self.listing.mesh(), (0, 1)
        axis = int(np.ptp(mesh.points, axis=0).argmax())
        moves = [x for x in listing.model.restraints if x.kind == "move" and len(x.nodes)]
        if len({x.axes for x in moves}) == 1 and moves[0].axes in tuple(listing.axes):
            axis = listing.axes.index(moves[0].axes)
            along = listing.points[:, "xyz".index(moves[0].axes)]
            if all(along[x.nodes].max() < (along.min() + along.max()) / 2 for x in moves):
                sides = 1, 0
        name, lines = listing.axes[axis], []
        for key, side in zip(("fixed", "pulled"), sides, strict=True):
            end = ("min", "max")[side]
            found = _set_at_end(mesh, axis, side)
            lines.append(f"{key} = " + (_text(found) if found else f'{{ {name} = "{end}" }}'))
        return lines


def _set_at_end(mesh: Mesh, axis: int, side: int) -> str | None:
    """The smallest set that covers that end of the mesh, and little else."""
    ends, along = Ends(mesh, {}), mesh.points[:, axis]
    end = np.flatnonzero(ends.on(axis, ends.places(axis)[side]))
    fitting = [
        (len(nodes), name.startswith("_") or bool(re.fullmatch(r"\d+", name)), len(name), name)
        for name, nodes in mesh.node_sets.items()
        if np.isin(end, nodes).all() and np.ptp(along[nodes]) < np.ptp(along) / 3
    ]
    return min(fitting)[-1] if fitting else None


def _capped(lines: list[str]) -> list[str]:
    return lines[:_MOST_LISTED] + ["and more, which --json lists"] * (len(lines) > _MOST_LISTED)


def _text(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")
