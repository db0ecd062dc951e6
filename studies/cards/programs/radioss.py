"""A material in the block format of Radioss 2022."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ....fem.locus import EXPONENT, lode_parameter
from ..card import Card, cells, comments, level
from ..shells.locus import TRIAXIALITIES

# The numbers of the functions and tables. A table's functions follow its own number.
FLOW, NECKING, FADING, BY_RATE, LOCUS, FACTORS = 1, 201, 202, 203, 1000, 2000
# A shell is deleted once this fraction of its thickness has failed.
FAILED_THICKNESS = 0.6
# Radioss carries the rise between its last two rates on, so the last curve is repeated this much
# faster.
BEYOND = 10


def material(card: Card) -> Iterator[str]:
    units, yielding = card.units, card.yielding
    is_barlat = bool(yielding and yielding.exponent > 2 and card.thickness is not None)
    yield from comments("#", card.notes_with("Yld2000" if is_barlat else "Hill48"))
    law = 87 if is_barlat else 93 if yielding and yielding.needs_hill else 36 if card.flow else 1
    if law in (87, 93):
        yield "# It needs an orthotropic property, whose first axis is the rolling direction."
    yield from (f"/MAT/LAW{law}/1", card.name)
    yield from ("# density", cells(20, (card.density or 0.0) * units.density))
    if card.flow is None:
        yield from ("# E, nu", cells(20, card.E * units.stress, card.nu))
        return
    rates = [rate for rate, _ in card.curves]
    rows = list(enumerate(rates, FLOW)) + [(len(rates), BEYOND * rates[-1])] * bool(card.rates)
    yield from {36: _law_36, 87: _law_87, 93: _law_93}[law](card, rows)
    for number, (_, stress) in enumerate(card.curves, FLOW):
        pairs = zip(card.flow[0], stress, strict=True)
        yield from _function(number, "true stress against plastic strain", pairs)
    if card.fracture:
        yield from _shell_damage(card) if card.shell else _solid_damage(card)


def _law_36(card: Card, rows: Sequence[tuple[int, float]]) -> Iterator[str]:
    """`rows` are each function's number and rate. In all three laws, VP = 1 takes the plastic
    strain rate."""
    yield from ("# E, nu", cells(20, card.E * card.units.stress, card.nu))
    plastic = cells(80, 1) if card.rates else ""
    yield from ("# N_funct, F_smooth, VP in the last field", cells(10, len(rows), 0) + plastic)
    yield from ("# fct_IDp", cells(10, 0))
    numbers, rates = zip(*rows, strict=True)
    lists = ("fct_ID", 10, numbers), ("Fscale", 20, [1.0] * len(rows)), ("rate", 20, rates)
    for name, width, values in lists:
        yield f"# {name}"
        yield from (cells(width, *values[i : i + 5]) for i in range(0, len(rows), 5))


def _law_93(card: Card, rows: Sequence[tuple[int, float]]) -> Iterator[str]:
    assert card.yielding
    E, nu, (R11, R22, R33, R12, R13, R23) = (
        card.E * card.units.stress,
        card.nu,
        card.yielding.ratios,
    )
    G = E / (2 * (1 + nu))
    yield from ("# E11, E22, E33, G12, nu12", cells(20, E, E, E, G, nu))
    yield from ("# G13, G23, nu13, nu23", cells(20, G, G, nu, nu))
    yield from ("# NL, VP", cells(10, len(rows), 1), *_rate_rows(rows))
    yield from ("# sigma_y, QR1, CR1, QR2, CR2", cells(20, card.curves[0][1][0], *[0.0] * 4))
    yield from ("# R11, R22, R12", cells(20, R11, R22, R12))
    yield from ("# R33, R13, R23", cells(20, R33, R13, R23))


def _law_87(card: Card, rows: Sequence[tuple[int, float]]) -> Iterator[str]:
    assert card.yielding
    alphas = card.yielding.yld2000
    yield from (
        "# E, nu, Iflag, VP",
        cells(20, card.E * card.units.stress, card.nu) + cells(10, 0, 1),
    )
    yield from ("# alpha_1 to alpha_8", cells(20, *alphas[:4]), cells(20, *alphas[4:]))
    yield from ("# Chard", cells(20, 0.0), "# a, and F_smooth and Nrate in the last fields")
    yield from (cells(20, card.yielding.exponent) + cells(70, 0) + cells(10, len(rows)), "")
    yield from _rate_rows(rows)


def _rate_rows(rows: Sequence[tuple[int, float]]) -> Iterator[str]:
    yield "# fct_ID, Fscale, rate"
    yield from (cells(10, number, None) + cells(20, 1.0, rate) for number, rate in rows)


def _solid_damage(card: Card) -> Iterator[str]:
    fracture = card.fracture
    assert fracture
    etas, xis, strains = fracture.table()
    scale = fracture.factor * fracture.reach
    yield from _tab2(card, scale, 1 / fracture.reach)
    curves = [zip(etas, row, strict=True) for row in strains]
    yield from _table(
        LOCUS, "fracture strain: triaxiality, Lode parameter", lode_parameter(xis), curves
    )
    if factor := fracture.formula_factor:
        yield "# The table ends at a triaxiality of 1. In solids, this formula goes on from there."
        strain = scale * factor * fracture.eps_f * fracture.by_rate()[1].max()
        yield from ("/FAIL/EMC/1", "# a, n, b0, c")
        yield cells(20, fracture.hc_a, 1 / EXPONENT, strain, fracture.hc_c)
        yield from ("# gamma, reference strain rate", cells(20, 0.0, 1.0))


def _shell_damage(card: Card) -> Iterator[str]:
    locus = card.shell
    assert locus
    yield from _tab2(card, 1.0, 1.0)
    columns = {LOCUS: locus.fracture[0], NECKING: locus.onset("Radioss")[0]}
    for (number, strains), what in zip(columns.items(), ("fracture", "instability"), strict=True):
        yield from (f"/TABLE/1/{number}", f"{what} strain against triaxiality", cells(10, 1))
        yield from (cells(20, *row) for row in zip(TRIAXIALITIES, strains, strict=True))
    exponents = level(locus.sizes, locus.exponents("Radioss"))
    yield from _function(FADING, "fading exponent against element size in mm", exponents)
    curves = [level(locus.sizes, column) for column in locus.factors.T]
    yield from _table(FACTORS, "factor: element size in mm, triaxiality", TRIAXIALITIES, curves)


def _tab2(card: Card, scale: float, dcrit: float) -> Iterator[str]:
    """The reference size is 1 mm. IREG = 2 makes the sizes' table one over the triaxiality."""
    assert card.fracture
    rates, factors = card.fracture.by_rate()
    necking, fading, sizes = (NECKING, FADING, FACTORS) if card.shell else (0, 0, 0)
    mm, by_rate = float(card.units.length), BY_RATE * (len(rates) > 1)
    yield from ("/FAIL/TAB2/1", "# EPSF_ID, FCRIT, FAILIP, PTHICKFAIL")
    yield cells(10, LOCUS) + cells(20, scale) + cells(10, None, 1) + cells(20, FAILED_THICKNESS)
    yield "# N, DCRIT, INST_ID, ECRIT"
    yield cells(20, 1.0, dcrit) + cells(10, necking) + cells(20, float(bool(necking)))
    yield from ("# FCT_EXP, EXP_REF, EXP", cells(10, fading) + cells(20, mm, 1.0))
    yield "# TAB_EL, IREG, EL_REF, SR_REF1, FSCALE_EL"
    yield cells(10, sizes, 2) + cells(20, mm, 0.0, 1.0)
    yield from ("# SHRF, BIAXF", cells(20, 0.0, 0.0), "# FCT_SR, SR_REF2, FSCALE_SR, C")
    yield cells(10, by_rate, None) + cells(20, 1 / card.units.time, 1.0, 0.0)
    yield from ("# FCT_DLIM, FSCALE_DLIM", cells(10, 0) + cells(20, 1.0))
    if by_rate:
        yield from _function(BY_RATE, "factor against strain rate in 1/s", level(rates, factors))


def _function(number: int, title: str, rows: Iterable[tuple[float, float]]) -> Iterator[str]:
    yield from (f"/FUNCT/{number}", title, *(cells(20, *row) for row in rows))


def _table(
    number: int, title: str, values: np.ndarray, curves: Sequence[Iterable[tuple[float, float]]]
) -> Iterator[str]:
    yield from (f"/TABLE/1/{number}", title, cells(10, 2))
    for own, value in enumerate(values, number + 1):
        yield cells(10, own, None) + cells(20, value, None, None, 1.0)
    for own, rows in enumerate(curves, number + 1):
        yield from _function(own, f"row {own - number} of table {number}", rows)
