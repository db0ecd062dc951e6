"""What the name of a test tells: its direction, its repeat, and the rest, which is its shape."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from ....fem.directions.axes import Direction
from ..contents import Text
from ..stated import labelled
from .directions import TOKEN, named_direction, possible_direction

# 316 L, St 37 and DD11 are steels.
_GRADE = re.compile(
    r"(?<!\d)3(0[1-49]|1[067])[ _-]L(?![^\W\d_])|(?<![a-z])(ST[ _-](37|44|52)|DD1[1-4])(?!\d)", re.I
)
_REPEAT = re.compile(r"[\W_]*\d+\W*$|[\W_]+[A-Za-z]\W*$")
_GEOMETRY = re.compile(
    r"^(specimen |sample |test |proben)?(geometr\w+|shape|forme?a?|typ[eo]?)$|形状|形狀"
)


@dataclass(frozen=True)
class Name:
    """`stem` is what is left of a test's name without its direction and its repeat's number.
    `word` is the part that gave the direction."""

    stem: str
    direction: Direction | None = None
    word: str = ""


def parsed(names: Sequence[str], *, counted: bool = True) -> list[Name]:
    """Each name is read beside the others. A bare number is an angle only where the like names
    have nothing but directions in its place, so the number of a repeat or a radius is none. Names
    that are `counted` may end in the number or the letter of a repeat."""
    names = [unicodedata.normalize("NFC", name) for name in names]
    tokens = [
        TOKEN.findall(_GRADE.sub(lambda m: re.sub(r"[ _-]", "", m[0]) + "x", n)) for n in names
    ]
    places = defaultdict(set)
    for each in tokens:
        for index, token in enumerate(each):
            places[tuple(each[:index])].add(token)
    found = []
    for name, each in zip(names, tokens, strict=True):
        slots = [i for i, token in enumerate(each) if named_direction(token) is not None]
        slots = [i for i in slots if each[i] != "L" or _is_slot(places[tuple(each[:i])], 1)]
        slots = slots or [
            i
            for i, token in enumerate(each)
            if possible_direction(token) is not None
            and _is_slot(places[tuple(each[:i])], 1 if _is_before_a_repeat(each, i) else 2)
        ]
        if len({possible_direction(each[i]) for i in slots}) != 1:
            found.append(Name(_REPEAT.sub("", name) if counted else name))
            continue
        slot = slots[-1]
        rest = each[:slot] + each[slot + 1 :]
        if slot < len(rest):
            is_repeat = _is_counted(rest[-1], places[tuple(each[:-1])])
        else:  # A number before the direction counts the repeats if some name has 1 there.
            firsts = places[tuple(rest[:-1])] & {"1", "01", "001"}
            is_repeat = rest and firsts and _is_counted(rest[-1], set())
        if counted and is_repeat:
            rest.pop()
        found.append(Name("-".join(rest), possible_direction(each[slot]), each[slot]))
    return found


def geometry_in(texts: Sequence[Text]) -> str:
    """What stands beside or under a label such as "Geometry" or "Specimen type"."""
    return next((values[0][:60] for values in labelled(texts, _GEOMETRY.search) if values), "")


def _is_counted(token: str, others: set[str]) -> bool:
    """A number or a letter is, and so is "essai2" beside "essai1". "R2" may be a radius."""
    if re.fullmatch(r"\d+|[A-Za-z]", token):
        return True
    word = token.rstrip("0123456789")
    numbers = {other.removeprefix(word).lstrip("0") for other in others if other.startswith(word)}
    is_known = word.lower() in ("rep", "no", "nr", "test", "run")
    return word != token and (is_known or (word.upper() != "R" and numbers >= {"1", "2"}))


def _is_before_a_repeat(tokens: list[str], index: int) -> bool:
    return index == len(tokens) - 2 and tokens[index][0].isdigit() and tokens[-1].isdigit()


def _is_slot(tokens: set[str], fewest: int) -> bool:
    """Whether these, which stand in one place of like names, are that many directions."""
    found = {token: possible_direction(token) for token in tokens}
    kinds = {(token.isdigit(), len(token) == 1 and token.isalpha()) for token in tokens}
    # Words of other kinds in that place are other shapes.
    rivals = [t for t, d in found.items() if d is None and (t[0].isdigit() or len(t) == 1)]
    directions = set(found.values()) - {None}
    is_known = any(named_direction(token) is not None for token in tokens) or (
        bool(directions & {45.0, 90.0}) and any(digits for digits, _ in kinds)
    )
    return not rivals and is_known and len(directions) >= fewest
