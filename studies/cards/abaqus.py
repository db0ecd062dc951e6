"""A material, and a whole specimen of it, in the keywords of Abaqus."""

from collections.abc import Iterator

import numpy as np

from .card import Card, comments
from .specimen import Test

# CalculiX has no mean dilatation, so its fully integrated elements lock. These do not.
ELEMENTS = {
    "3d": "C3D8R",
    "axisymmetric": "CAX4R",
    "plane_strain": "CPE4R",
    "plane_stress": "CPS4R",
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


def deck(card: Card, test: Test) -> Iterator[str]:
    specimen, length = test.specimen, card.units.length
    yield from comments("**", test.notes)
    yield "*Node, nset=NALL"
    yield from (_row(i, *point) for i, point in enumerate(specimen.mesh.points * length, 1))
    yield f"*Element, type={ELEMENTS[specimen.analysis]}, elset=SPECIMEN"
    yield from (_row(i, *cell) for i, cell in enumerate(specimen.mesh.cells + 1, 1))
    for name, nodes in test.sets.items():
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


def _row(*values: float) -> str:
    return ", ".join(f"{value:.10g}" for value in values)
