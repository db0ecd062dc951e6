"""A material, and a whole specimen of it, in the keywords of LS-DYNA."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..card import Card, cells, comments, level
from ..shells.locus import TRIAXIALITIES
from ..specimen import Test

# The numbers of the curves and tables. A table's curves follow its own number.
MATERIAL, FLOW, SIZES, RAMP, NECKING, FADING, BY_RATE = 1, 1, 2, 3, 4, 5, 6
LOCUS, FACTORS, FLOW_TABLE = 100, 1000, 2000
# LS-DYNA resamples every curve at even steps, and its default of 100 would cut off the knee.
FLOW_POINTS, LOCUS_POINTS, SHELL_POINTS = 10000, 1000, 4001
# Formulation 16 is a fully integrated shell. That of plane stress, 12, has one point.
SHELLS = {"plane_stress": 16, "plane_strain": 13, "axisymmetric": 15}
# A shell is deleted once this percentage of its layers has failed, which includes the middle one.
FAILED_LAYERS = 60.0


def material(card: Card) -> Iterator[str]:
    yield from ("*KEYWORD", *_material(card), "*END")


def _material(card: Card) -> Iterator[str]:
    units, is_shell = card.units, card.thickness is not None
    elastic = MATERIAL, (card.density or 0.0) * units.density, card.E * units.stress, card.nu
    is_hill = not card.yielding or card.yielding.exponent == 2
    law = "Hill48" if is_hill else "Yld2000" if is_shell else "Yld2004"
    yield from comments("$", card.notes_with(law))
    if is_shell:
        yield "$ Shells must thin: set ISTUPD to 1 or 4 in CONTROL_SHELL."
    if card.flow is None:
        yield from ("*MAT_ELASTIC_TITLE", card.name, cells(10, *elastic))
        return
    yield from _plasticity(card, law, elastic)
    curves = [zip(card.flow[0], stress, strict=True) for _, stress in card.curves]
    if card.rates:
        rates = [rate for rate, _ in card.curves]
        yield from _table(FLOW_TABLE, "Plastic strain rate", rates, curves, FLOW_POINTS)
    else:
        yield from _curve(FLOW, curves[0], FLOW_POINTS)
    if card.fracture:
        yield from _shell_damage(card) if card.shell else _solid_damage(card)


def _plasticity(card: Card, law: str, elastic: tuple[float, ...]) -> Iterator[str]:
    yielding, first, flow = card.yielding, card.curves[0][1][0], FLOW_TABLE if card.rates else FLOW
    if not yielding:
        # VP = 1 takes the plastic strain rate.
        yield from ("*MAT_024_TITLE", card.name, *_line("mid ro e pr sigy", *elastic, first))
        yield from _line("c p lcss lcsr vp", 0.0, 0.0, flow, 0, float(bool(card.rates)))
        yield from [cells(10, *[0.0] * 8)] * 2
        return
    if law == "Yld2004":
        (*first_normal, first_shear), (*second_normal, second_shear) = yielding.yld2004
        yield from ("*MAT_BARLAT_YLD2004_TITLE", card.name, *_line("mid ro e pr", *elastic))
        yield from _line("cp12 cp13 cp21 cp23 cp31 cp32", *first_normal)
        yield from _line("cpp12 cpp13 cpp21 cpp23 cpp31 cpp32", *second_normal)
        # Shear through the thickness is not measured. Alike, the three hold in any order.
        yield from _line(
            "cp44 cp55 cp66 cpp44 cpp55 cpp66", *[first_shear] * 3, *[second_shear] * 3
        )
        yield from _line("aopt a lcss", 2, float(yielding.exponent), flow)
    elif law == "Yld2000":
        yield from ("*MAT_133_TITLE", card.name, *_line("mid ro e pr fit", *elastic, 0.0))
        yield from _line("k e0 n c p hard a", *[0.0] * 5, -flow, float(yielding.exponent))
        yield from _line(" ".join(f"alpha{i}" for i in range(1, 9)), *yielding.yld2000)
        yield from _line("aopt", 2)
    elif card.thickness is not None:
        yield from ("*MAT_036_TITLE", card.name, *_line("mid ro e pr hr", *elastic, 3.0))
        yield from (*_line("m r00 r45 r90 lcid", 2.0, *yielding.r_values, flow), *_line("aopt", 2))
    else:
        # FLAG = 2 uses a curve as it is, and 4 a table.
        yield from ("*MAT_ANISOTROPIC_VISCOPLASTIC_TITLE", card.name)
        yield from _line(
            "mid ro e pr sigy flag lcss alpha", *elastic, first, 4 if card.rates else 2, flow, 1.0
        )
        yield from (cells(10, *[0.0] * 8), *_line("vk vm f g h l m n", 0.0, 0.0, *yielding.hill))
        yield from _line("aopt", 2)
    yield from _line("- - - a1 a2 a3", None, None, None, *card.axes[0] + 0.0)
    yield from _line("- - - d1 d2 d3", None, None, None, *card.axes[1] + 0.0)


def _solid_damage(card: Card) -> Iterator[str]:
    """With DCRIT under 1, the stress falls in a straight line from there."""
    fracture = card.fracture
    assert fracture
    sized = SIZES * bool(fracture.factors)
    yield from _gissmo(card, 1.0, 0.0, 1 / fracture.reach, 1.0, sized)
    etas, xis, strains = fracture.table()
    curves = [zip(etas, row, strict=True) for row in fracture.reach * strains]
    yield from _table(LOCUS, "Lode parameter 27 J3 / (2 q^3)", xis, curves, LOCUS_POINTS)
    if fracture.factors:
        sizes, factors = np.transpose(fracture.factors)
        yield from _curve(SIZES, level(sizes * card.units.length, factors), LOCUS_POINTS)


def _shell_damage(card: Card) -> Iterator[str]:
    locus = card.shell
    assert locus
    sizes = locus.sizes * card.units.length
    yield from _gissmo(card, -FAILED_LAYERS, -NECKING, 0.0, -FADING, -FACTORS)
    yield from _curve(LOCUS, zip(TRIAXIALITIES, locus.fracture[0], strict=True), SHELL_POINTS)
    yield from _curve(NECKING, zip(TRIAXIALITIES, locus.necking, strict=True), SHELL_POINTS)
    yield from _curve(FADING, level(sizes, locus.exponents("LS-DYNA")), SHELL_POINTS)
    curves = [level(sizes, column) for column in locus.factors.T]
    yield from _table(FACTORS, "Triaxiality", TRIAXIALITIES, curves, SHELL_POINTS)


def _gissmo(
    card: Card, numfip: float, ecrit: float, dcrit: float, fadexp: float, lcregd: int
) -> Iterator[str]:
    """DTYP = 1 deletes an element when its damage is 1."""
    assert card.fracture
    rates, factors = card.fracture.by_rate()
    yield "*MAT_ADD_DAMAGE_GISSMO"
    yield from _line("mid - dtyp refsz numfip", MATERIAL, None, 1.0, None, numfip)
    yield from _line(
        "lcsdg ecrit dmgexp dcrit fadexp lcregd", LOCUS, ecrit, 1.0, dcrit, fadexp, lcregd
    )
    # A negative LCSRS leaves the necking strain as it is.
    number = BY_RATE * (len(rates) > 1) * (-1 if card.shell else 1)
    yield from _line("lcsrs shrf biaxf", number, 0.0, 0.0)
    if number:
        # A first value under 0 says that they are all logarithms.
        logs = np.log(rates[1:] / card.units.time)
        rows = [(logs[0] - 20, factors[1]), *zip(logs, factors[1:], strict=True)]
        yield from _curve(BY_RATE, [*rows, (logs[-1] + 1, factors[-1])], LOCUS_POINTS)


def deck(card: Card, test: Test) -> Iterator[str]:
    specimen, units, mesh, end = test.specimen, card.units, test.specimen.mesh, test.duration(card)
    if specimen.analysis == "plane_stress":
        card = replace(card, thickness=specimen.thickness)
    yield from ("*KEYWORD", *comments("$", test.notes), "*CONTROL_TERMINATION", cells(10, end))
    yield from (
        "*DATABASE_BNDOUT",
        cells(10, end / 500),
        "*DATABASE_BINARY_D3PLOT",
        cells(10, end / 50),
    )
    if specimen.analysis == "plane_stress":
        yield from ("*CONTROL_SHELL", *_line("wrpang esort irnxx istupd", 20.0, 0, -1, 1))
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
    # A motion ends with its curve, and the last step passes the termination time.
    fractions = np.linspace(0, 1, 101)
    yield from _curve(RAMP, level(end * fractions, fractions**2 * (3 - 2 * fractions)), 1501)
    yield from (*_material(card), "*END")


def _curve(number: int, rows: Iterable[tuple[float, float]], points: int) -> Iterator[str]:
    yield from ("*DEFINE_CURVE", cells(10, number, 0, 1.0, 1.0, 0.0, 0.0, 0, points))
    yield from (cells(20, *row) for row in rows)


def _table(
    number: int,
    what: str,
    values: Sequence[float] | np.ndarray,
    curves: Sequence[Iterable[tuple[float, float]]],
    points: int,
) -> Iterator[str]:
    yield from ("*DEFINE_TABLE_2D", cells(10, number), f"$ {what}, and its curve")
    yield from (cells(20, value, own) for own, value in enumerate(values, number + 1))
    for own, rows in enumerate(curves, number + 1):
        yield from _curve(own, rows, points)


def _line(names: str, *values: float | None) -> tuple[str, str]:
    return "$#" + "".join(name.rjust(10) for name in names.split())[2:], cells(10, *values)
