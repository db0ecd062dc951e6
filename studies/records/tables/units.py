"""Units as test machines spell them, and their size in N, mm and MPa."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Literal

Quantity = Literal["force", "length", "stress", "strain", "area", "time", "other"]

_LBF = 4.4482216152605
_KGF = 9.80665
_INCH = 25.4


@dataclass(frozen=True)
class Unit:
    symbol: str
    quantity: Quantity
    factor: float
    """What to multiply by to get N, mm, MPa, mm², seconds or a plain ratio."""


# The first spelling is the one shown. The rest are compared after `_normal`.
_SPELLINGS: dict[Quantity, dict[str, float]] = {
    "force": {
        "N newton newtons н 牛 牛顿 牛頓": 1.0,
        "kN kilonewton kilonewtons кн 千牛": 1e3,
        "daN": 10.0,
        "cN": 1e-2,
        "lbf lb lbs pound pounds poundforce": _LBF,
        "kip kips klbf klb": 1e3 * _LBF,
        "kgf kg kp кгс": _KGF,
        "gf": 1e-3 * _KGF,
        "tf": 1e3 * _KGF,
    },
    "length": {
        "mm millimeter millimeters millimetre millimetres мм 毫米": 1.0,
        "µm um micron microns micrometer micrometre мкм 微米": 1e-3,
        "cm см": 10.0,
        "m meter meters metre metres м": 1e3,
        "in inch inches": _INCH,
        "mil mils thou": 1e-3 * _INCH,
    },
    "stress": {
        "MPa n/mm2 nmm-2 mn/m2 мпа н/мм2 兆帕": 1.0,
        "GPa kn/mm2": 1e3,
        "kPa kn/m2": 1e-3,
        "Pa n/m2": 1e-6,
        "ksi kip/in2 kpsi": 1e3 * _LBF / _INCH**2,
        "psi lbf/in2 lb/in2": _LBF / _INCH**2,
        "kgf/mm² kg/mm2 kp/mm2": _KGF,
        "kgf/cm² kg/cm2": _KGF / 100,
    },
    "strain": {
        "mm/mm in/in m/m cm/cm inch/inch мм/мм ratio - 1": 1.0,
        "% percent pct %strain": 1e-2,
        "‰ mm/m": 1e-3,
        "µm/m um/m µε ue µe microstrain µstrain ustrain µin/in uin/in": 1e-6,
    },
    "area": {"mm² sqmm мм2": 1.0, "cm²": 100.0, "m²": 1e6, "in² sqin": _INCH**2},
    "time": {
        "s sec secs second seconds sek seg с 秒": 1.0,
        "ms msec": 1e-3,
        "µs usec": 1e-6,
        "min": 60.0,
    },
    "other": {
        "°C c cel degc °f k v mv mv/v a ma nm hz deg ° rad j h cycles segments counts bar rpm "
        "mm/min mm/s mm/sec in/min in/s 1/s s-1 n/s kn/s mpa/s n/mm kn/mm": 1.0
    },
}


def _normal(text: str) -> str:
    return re.sub(r"[\s^.*·]", "", unicodedata.normalize("NFKC", text)).casefold()


_UNITS = {
    _normal(spelling): Unit(spellings.split()[0] if quantity != "other" else spelling, quantity, k)
    for quantity, table in _SPELLINGS.items()
    for spellings, k in table.items()
    for spelling in spellings.split()
}
# Only the case of a letter tells these two apart, by a factor of 10⁹.
_CASED = {"MN": Unit("MN", "force", 1e6), "mN": Unit("mN", "force", 1e-3)}


def find_unit(text: str) -> Unit | None:
    """The unit that `text` spells, with or without brackets around it."""
    bare = unicodedata.normalize("NFKC", text).strip().strip("()[]{}<>【】").strip()
    return _CASED.get(bare) or _UNITS.get(_normal(bare))


def symbols(*quantities: Quantity) -> str:
    """The units of these quantities, for a message."""
    return ", ".join(s.split()[0] for quantity in quantities for s in _SPELLINGS[quantity])
