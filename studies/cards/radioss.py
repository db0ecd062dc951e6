"""A material in the block format of Radioss."""

from collections.abc import Iterator

from ...fem.locus import EXPONENT
from .card import Card, cells, comments


def material(card: Card) -> Iterator[str]:
    units, fracture = card.units, card.fracture
    yield from comments("#", card.notes)
    yield from ("/MAT/LAW1/1" if card.flow is None else "/MAT/LAW36/1", card.name)
    yield from ("# density", cells(20, (card.density or 0.0) * units.density))
    yield from ("# E, nu", cells(20, card.E * units.stress, card.nu))
    if card.flow is None:
        return
    yield from ("# N_funct, F_smooth", cells(10, 1, 0), "# fct_IDp", cells(10, 0))
    yield from ("# fct_ID1", cells(10, 1), "# Fscale_1", cells(20, 1.0), "# rate_1", cells(20, 0.0))
    yield from ("/FUNCT/1", "true stress against plastic strain")
    yield from (
        cells(20, strain, stress * units.stress) for strain, stress in zip(*card.flow, strict=True)
    )
    if fracture:
        yield "# For solid elements. Under a triaxiality of -1/3, Radioss lets nothing break."
        yield from ("/FAIL/EMC/1", "# a, n, b0, c")
        yield cells(
            20, fracture.hc_a, 1 / EXPONENT, fracture.factor * fracture.eps_f, fracture.hc_c
        )
        yield from ("# gamma, reference strain rate", cells(20, 0.0, 1.0))
