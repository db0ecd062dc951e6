"""Which elastic slopes and strengths a metal can have. All are in MPa."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from .tables.vocabulary import plain

# From lead to tungsten carbide.
SOFTEST, STIFFEST = 10e3, 750e3
# Up to each strength, a little under the least modulus: of lead, magnesium, aluminium, titanium,
# and steel. Only drawn wire is stronger than the last.
_LEAST = ((100, SOFTEST), (450, 35e3), (800, 58e3), (1700, 68e3), (4000, 130e3))
# Above steel and cobalt there are only refractory metals, beryllium and carbides.
_STIFFEST_COMMON = 270e3
# A sound extensometer's slope is within this factor of the modulus.
_LEEWAY = 1.45


@dataclass(frozen=True)
class Metal:
    """The range of its modulus, and a generous one of its strength."""

    name: str
    least: float
    most: float
    weakest: float
    strongest: float


_METALS = {
    Metal(
        "steel", 180e3, 220e3, 100, 4000
    ): r"steel|stahl|acier|acero|acciaio|\baco\b|\bstaal|\bstal\b|сталь"
    r"|鋼|钢|stainless|\binox|\baisi\b|\b[sx]\d{3}(j[r02]|mc)|\b(dp|qp|trip) ?\d{3}"
    r"|\b\d{2,3} ?(cr|mn|ni)(mo|ni|mn|cr|b|v|s|\d)|\b3[01][46] ?l\b",
    Metal(
        "aluminium", 66e3, 80e3, 15, 1000
    ): r"alumin|\balu\b|алюмин|アルミ|铝|\b(aa|aw|al) ?[1-7]\d{3}"
    r"|\b[267]\d{3} ?t\d|\bal ?(mg|si|zn|cu)",
    Metal("titanium", 80e3, 125e3, 100, 2000): r"titan|титан|チタン|钛|\bti ?6 ?(al|4)",
    Metal(
        "copper", 95e3, 135e3, 50, 1800
    ): r"copper|kupfer|cuivre|\bcobre|brass|bronz|messing|laiton|медь|銅|铜",
    Metal("a nickel alloy", 180e3, 225e3, 150, 2500): r"inconel|hastelloy|waspaloy|nimonic",
    Metal("magnesium", 40e3, 47e3, 30, 700): r"magnesi|\baz ?[369]1",
}
_MATERIAL = re.compile(r"materia|werkstoff|alloy|legierung|grade|metal|matiere|материал|材")
_OTHER_PART = re.compile(r"grip|jaw|fixture|frame|clamp|backe|operator|customer|company|\blab")


def named_metal(rows: Iterable[list[str]]) -> Metal | None:
    """From rows that say what the specimen is made of, if they name just one metal."""
    texts = [plain(" ".join(cells)) for cells in rows]
    texts = [text for text in texts if not _OTHER_PART.search(text)]
    # The name may stand under its label.
    texts = [
        text
        for above, text in zip(["", *texts], texts, strict=False)
        if _MATERIAL.search(above + text) or len(text.split()) <= 3
    ]
    found = [metal for metal, words in _METALS.items() if any(re.search(words, t) for t in texts)]
    return found[0] if len(found) == 1 else None


def too_soft(slope: float, strength: float, metal: Metal | None = None) -> str | None:
    """Who cannot have so low a modulus, if that is so."""
    if metal and slope < metal.least / _LEEWAY:
        return f"but {metal.name} has {(metal.least + metal.most) / 2e3:.0f}"
    least = next((modulus for most, modulus in _LEAST if strength < most), _LEAST[-1][1])
    return "which no metal of this strength has" if slope < least else None


def agrees(slope: float, modulus: float | None) -> bool:
    return modulus is not None and 1 / _LEEWAY < slope / modulus < _LEEWAY


def impossible(slope: float, strength: float, metal: Metal | None = None) -> str | None:
    """What no machine's give can explain, since that only lowers the slope."""
    if metal and slope > _LEEWAY * metal.most:
        why = f"but {metal.name} has {(metal.least + metal.most) / 2e3:.0f}"
    elif not 1e3 <= slope <= STIFFEST:
        why = "which no metal has"
    elif strength > _LEAST[-1][0]:
        return f"no metal has a strength of {strength:.0f} MPa. The section or a unit is wrong"
    elif metal and not metal.weakest < strength < metal.strongest:
        return (
            f"{metal.name} cannot have a strength of {strength:.0f} MPa. The section or a unit is "
            "wrong" + ", or this is a bending test" * (strength < metal.weakest)
        )
    else:
        return None
    cause = "The section, a unit or the gauge length is probably wrong"
    return f"{implied(slope)}, {why}. {cause}" + ", or this is a bending test" * (slope < 1e3)


def implied(slope: float) -> str:
    return f"the slope implies a Young's modulus of {slope / 1e3:.3g} GPa"


def rare(slope: float) -> str | None:
    if slope <= _STIFFEST_COMMON:
        return None
    return (
        f"{implied(slope)}, as only refractory metals have. Check the section and the gauge length"
    )


def modulus_fault(slope: float, strength: float) -> str | None:
    """Why an extensometer's slope is not the modulus of a metal of this strength, if it is not."""
    if (fault := impossible(slope, strength)) or not (why := too_soft(slope, strength)):
        return fault
    return (
        f"{implied(slope)}, {why}. The displacement is probably the crosshead's: if so, set "
        'channel = "crosshead" (--channel). Else a unit or the gauge length is wrong'
    )
