"""A material, and a whole specimen of it, in the keywords of LS-DYNA."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from .card import Card, cells, comments
from .specimen import Test

MATERIAL, FLOW, SIZES, RAMP, LOCUS = 1, 1, 2, 3, 100
# LS-DYNA resamples every curve at even steps, and its default of 100 would cut off the knee.
FLOW_POINTS, LOCUS_POINTS = 10000, 1000
SHELLS = {"plane_stress": 12, "plane_strain": 13, "axisymmetric": 15}
# A pull takes as long as a wave needs to cross the specimen this many times.
CROSSINGS = 1000


def material(card: Card) -> Iterator[str]:
    yield from ("*KEYWORD", *_material(card), "*END")


def _material(card: Card) -> Iterator[str]:
    units, fracture = card.units, card.fracture
    elastic = MATERIAL, (card.density or 0.0) * units.density, card.E * units.stress, card.nu
    yield from comments("$", card.notes)
    if card.flow is None:
        yield from ("*MAT_ELASTIC_TITLE", card.name, cells(10, *elastic))
        return
    strain, stress = card.flow[0], card.flow[1] * units.stress
    yield from ("*MAT_024_TITLE", card.name, _heads("mid ro e pr sigy"))
    yield from (cells(10, *elastic, stress[0]), _heads("c p lcss"), cells(10, 0.0, 0.0, FLOW))
    yield from [cells(10, *[0.0] * 8)] * 2
    yield from _curve(FLOW, zip(strain, stress, strict=True), FLOW_POINTS)
    if not fracture:
        return
    # DTYP = 1 deletes an element when its damage is 1, and DCRIT = 1 leaves it whole until then.
    yield from ("*MAT_ADD_DAMAGE_GISSMO", _heads("mid - dtyp refsz numfip"))
    yield cells(10, MATERIAL, None, 1.0, None, 1.0)
    yield _heads("lcsdg ecrit dmgexp dcrit fadexp lcregd")
    yield cells(10, LOCUS, 0.0, 1.0, 1.0, 1.0, SIZES * bool(fracture.factors))
    yield from (_heads("lcsrs shrf biaxf"), cells(10, 0, 0.0, 0.0))
    etas, xis, strains = fracture.table()
    yield from (
        "*DEFINE_TABLE_2D",
        cells(10, LOCUS),
        "$ Lode parameter 27 J3 / (2 q^3), and its curve",
    )
    yield from (cells(20, xi, number) for number, xi in enumerate(xis, LOCUS + 1))
    for number, row in enumerate(strains, LOCUS + 1):
        yield from _curve(number, zip(etas, row, strict=True), LOCUS_POINTS)
    if fracture.factors:
        sizes = [(size * units.length, factor) for size, factor in fracture.factors]
        # LS-DYNA carries a curve straight on, which would reach 0. This one ends level.
        yield from _curve(
            SIZES, [(0.0, sizes[0][1]), *sizes, (1.5 * sizes[-1][0], sizes[-1][1])], 1000
        )


def deck(card: Card, test: Test) -> Iterator[str]:
    assert card.density
    specimen, units, mesh = test.specimen, card.units, test.specimen.mesh
    speed = 1e3 * math.sqrt(1e6 * card.E / card.density)  # mm/s
    end = CROSSINGS * float(np.ptp(specimen.heights)) / speed * units.time
    yield from ("*KEYWORD", *comments("$", test.notes), "*CONTROL_TERMINATION", cells(10, end))
    yield from (
        "*DATABASE_BNDOUT",
        cells(10, end / 500),
        "*DATABASE_BINARY_D3PLOT",
        cells(10, end / 50),
    )
    yield from ("*PART", card.name[:70], cells(10, 1, 1, MATERIAL))
    if mesh.dimension == 3:
        yield from ("*SECTION_SOLID", cells(10, 1, 2), "*ELEMENT_SOLID")
    else:
        yield from ("*SECTION_SHELL", cells(10, 1, SHELLS[specimen.analysis], 1.0, 4.0))
        yield from (cells(10, *[specimen.thickness * units.length] * 4), "*ELEMENT_SHELL")
    yield from (cells(8, i, 1, *cell) for i, cell in enumerate((mesh.cells + 1).tolist(), 1))
    yield "*NODE"
    yield from (cells(8, i) + cells(16, *x) for i, x in enumerate(mesh.points * units.length, 1))
    for number, (name, (axis, travel)) in enumerate(test.grips.items(), 1):
        nodes = test.sets[name] + 1
        yield from ("*SET_NODE_LIST_TITLE", name, cells(10, number))
        yield from (cells(10, *row.tolist()) for row in np.split(nodes, range(8, len(nodes), 8)))
        if travel:
            yield "*BOUNDARY_PRESCRIBED_MOTION_SET"
            yield cells(10, number, axis + 1, 2, RAMP, travel * units.length)
        else:
            yield from (
                "*BOUNDARY_SPC_SET",
                cells(10, number, 0, *(int(i == axis) for i in range(3))),
            )
    shares = np.linspace(0, 1, 101)
    yield from _curve(RAMP, zip(end * shares, shares**2 * (3 - 2 * shares), strict=True), 0)
    yield from (*_material(card), "*END")


def _curve(number: int, rows: Iterable[tuple[float, float]], points: int) -> Iterator[str]:
    yield from ("*DEFINE_CURVE", cells(10, number, 0, 1.0, 1.0, 0.0, 0.0, 0, points))
    yield from (cells(20, *row) for row in rows)


def _heads(names: str) -> str:
    return "$#" + "".join(name.rjust(10) for name in names.split())[2:]
