"""A material, and a whole specimen of it, in the keywords of Abaqus."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .card import Card, comments
from .specimen import Test

ELEMENTS = {"3d": "C3D8", "axisymmetric": "CAX4", "plane_strain": "CPE4", "plane_stress": "CPS4"}
# CalculiX has no mean dilatation, so those lock there in plastic flow. These do not.
FOR_CALCULIX = {
    "3d": "C3D8R",
    "axisymmetric": "CAX8R",
    "plane_strain": "CPE8R",
    "plane_stress": "CPS8R",
}


def material(card: Card) -> Iterator[str]:
    units, fracture = card.units, card.fracture
    yield from comments("**", card.notes)
    yield from (f"*Material, name={card.name}", "*Elastic", _row(card.E * units.stress, card.nu))
    if card.density:
        yield from ("*Density", _row(card.density * units.density))
    if card.flow is not None:
        yield "*Plastic"
        yield from map(_row, card.flow[1] * units.stress, card.flow[0])
    if fracture:
        etas, xis, strains = fracture.table()
        yield "*Damage Initiation, criterion=DUCTILE, lode dependent"
        yield "** fracture strain, triaxiality, xi = 27 J3 / (2 q^3), strain rate"
        for xi, row in zip(xis, fracture.factor * strains, strict=True):
            yield from (_row(strain, eta, xi, 0) for strain, eta in zip(row, etas, strict=True))
        yield "*Damage Evolution, type=DISPLACEMENT"
        yield _row(fracture.factor * fracture.softening * fracture.size * units.length)


def deck(card: Card, test: Test, calculix: bool = False) -> Iterator[str]:
    """That for CalculiX has other elements, and no damage."""
    specimen, length = test.specimen, card.units.length
    points, cells, sets = specimen.mesh.points, specimen.mesh.cells, test.sets
    if calculix:
        card = replace(card, fracture=None)
        if specimen.mesh.dimension == 2:
            points, cells, sets = _with_midsides(points, cells, sets)
    yield from comments("**", test.notes)
    yield "*Node, nset=NALL"
    yield from (_row(i, *point) for i, point in enumerate(points * length, 1))
    kind = (FOR_CALCULIX if calculix else ELEMENTS)[specimen.analysis]
    yield f"*Element, type={kind}, elset=SPECIMEN"
    yield from (_row(i, *cell) for i, cell in enumerate(cells + 1, 1))
    for name, nodes in sets.items():
        yield f"*Nset, nset={name}"
        yield from (_row(*labels) for labels in np.split(nodes + 1, range(12, len(nodes), 12)))
    yield from material(card)
    yield f"*Solid Section, elset=SPECIMEN, material={card.name}"
    if specimen.analysis.startswith("plane"):
        yield _row(specimen.thickness * length)
    yield from ("*Step, nlgeom=YES, inc=10000", "*Static", "0.002, 1., 1e-7, 0.01", "*Boundary")
    for name, (axis, travel) in test.grips.items():
        yield f"{name}, {_row(axis + 1, axis + 1, travel * length)}"
    yield from ("*Node Print, nset=PULLED, totals=YES", "RF", "*End Step")


def _with_midsides(
    points: np.ndarray, cells: np.ndarray, sets: dict[str, np.ndarray]
) -> tuple[np.ndarray, np.ndarray, dict[str, np.ndarray]]:
    sides = np.sort(np.stack([cells, np.roll(cells, -1, axis=1)], axis=2), axis=2)
    edges, numbers = np.unique(sides.reshape(-1, 2), axis=0, return_inverse=True)
    within = {
        name: np.flatnonzero(np.isin(edges, nodes).all(axis=1)) for name, nodes in sets.items()
    }
    return (
        np.vstack([points, points[edges].mean(axis=1)]),
        np.hstack([cells, len(points) + numbers.reshape(cells.shape)]),
        {name: np.append(nodes, len(points) + within[name]) for name, nodes in sets.items()},
    )


def _row(*values: float) -> str:
    return ", ".join(f"{value:.10g}" for value in values)
