"""Which elastic slopes, strengths and curves a metal can have. All are in MPa."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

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
# Annealed copper yields at a seventh of its strength, and austenitic steel at a third.
_LEAST_YIELD_RATIO, _LEAST_FOR_STEEL = 0.1, 0.22
# Lead has a proof stress of 5 MPa. Metallic glass, which is the most elastic, yields at 2% strain.
_LEAST_PROOF, _MOST_ELASTIC_STRAIN = 3.0, 0.025
# The hardening is taken between levels that are this fraction of the strength apart.
_BAND = 0.04
# After a yield plateau, by twinning or by making martensite, a metal's hardening can grow again,
# but only to about ten times its strength.
_MOST_RENEWED = 35
# The start of every message about the elastic slope.
IMPLIED = "the slope implies a Young's modulus of"


@dataclass(frozen=True)
class Metal:
    """The range of its modulus, and a generous one of its strength."""

    name: str
    least: float
    most: float
    weakest: float
    strongest: float
    is_austenitic: bool = False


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
_AUSTENITIC = re.compile(
    r"austenit|twip|\b3(0[14]|1[06]|21|47) ?(l|ln|ti|h)?\b|\b1 4[345]\d\d\b|crni"
)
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
    if len(found) != 1:
        return None
    named = (text for text in texts if re.search(_METALS[found[0]], text))
    return replace(found[0], is_austenitic=any(map(_AUSTENITIC.search, named)))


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
    return f"{IMPLIED} {slope / 1e3:.3g} GPa"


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


def strength_fault(
    proof: float, strength: float, modulus: float | None, metal: Metal | None
) -> str | None:
    is_steel = metal is not None and metal.name == "steel"
    if proof < _LEAST_PROOF or (modulus and proof > _MOST_ELASTIC_STRAIN * modulus):
        beside = f" beside a modulus of {modulus / 1e3:.3g} GPa" if modulus else ""
        return f"no metal has a proof stress of {proof:.3g} MPa{beside}"
    if proof < (_LEAST_FOR_STEEL if is_steel else _LEAST_YIELD_RATIO) * strength:
        return (
            f"no {'steel' if is_steel else 'metal'} has a proof stress of {proof:.3g} MPa beside a "
            f"strength of {strength:.4g} MPa"
        )
    return None


def shape_fault(plastic: np.ndarray, stress: np.ndarray, proof: float) -> str | None:
    """From a record's nominal stress against its plastic strain, as far as it carries load."""
    top = int(np.argmax(stress))
    if level := _stiff_again(plastic[: top + 1], stress[: top + 1], proof):
        return (
            f"it seems to yield at {proof:.3g} MPa, but is stiff again up to {level:.3g} MPa, as "
            "no metal is. Probably the grips or the extensometer settled"
        )
    reached = np.maximum.accumulate(plastic[top:])
    if len(reached) > 20 and reached[-1] > 2 * reached[0] and reached[0] > 0.01:
        after = np.interp(np.linspace(reached[0], reached[-1], 40), reached, stress[top:])
        after = np.median(after.reshape(-1, 4), axis=1) / stress[top]
        if after.min() < 0.92 and after[-1] > after.min() + 0.01:
            return (
                f"its force falls by {1 - after.min():.0%} from the peak and then rises again, as "
                "no neck does. Probably it is a compression test"
            )
    return None


def _stiff_again(plastic: np.ndarray, stress: np.ndarray, proof: float) -> float | None:
    """The top of three bands beyond the `proof` stress in which the hardening is steep, and has
    grown again, or else holds up to a second knee."""
    highest, strength = np.maximum.accumulate(stress), float(stress[-1])
    levels = np.arange(proof - 3 * _BAND * strength, strength, _BAND * strength)
    rows = np.searchsorted(highest, levels)
    strains = np.interp(levels, highest, np.maximum.accumulate(plastic))
    slopes, found = _BAND / np.maximum(np.diff(strains), 1e-12), None
    for first in range(3, len(slopes) - 2):
        run, least = slopes[first : first + 3], slopes[: first + 1].min()
        # Between rows far apart, any curve is straight.
        if run.min() > _MOST_RENEWED and rows[first + 3] - rows[first] >= 6:
            has_knee = slopes[first + 3 : first + 5].min(initial=np.inf) < 0.3 * run[-1]
            if run.min() > 1.5 * least or (run[-1] > 0.9 * least and has_knee):
                found = float(levels[first + 3])
    return found
