"""The direction in which a specimen was cut, from its name or from the text about it."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from ....fem.directions.axes import Direction, direction_of
from ..contents import Text
from ..tables.vocabulary import plain

_WORDS: dict[Direction, str] = {
    0.0: "rd rolling longitudinal längs laengs",
    45.0: "dd diagonal",
    90.0: "td transverse transversal quer",
}
# These count only in capitals: L, LT and ST are a plate's longitudinal, long transverse and short
# transverse directions.
_CAPITALS: dict[str, Direction] = {"L": 0.0, "LT": 90.0, "ST": "ND", "ND": "ND"}
# And these only among names that differ in just that.
_LETTERS: dict[str, Direction] = {"T": 90.0, "D": 45.0, "Q": 90.0}
_BY_WORD: dict[str, Direction] = {
    word: angle for angle, words in _WORDS.items() for word in words.split()
}
_DEGREES = r" ?(?:°(?! ?[CFK]\b)|º|deg(?:rees?)?|grad)"
_TOKEN = re.compile(
    rf"\d+(?:\.\d+)?{_DEGREES}(?![a-z])|(?<![^\W_])(?:RD|DD|TD|LT)(?=\d\d?(?![^\W_]))"
    rf"|[^\W\d_]+(?=\d+{_DEGREES})|[^\W_]+(?:\.\d+)?",
    re.I,
)
# 316 L, St 37 and DD11 are steels.
_GRADE = re.compile(
    r"(?<!\d)3\d\d[ _-]L(?![a-z])|(?<![a-z])(ST[ _-](37|44|52)|DD1[1-4])(?!\d)", re.I
)
_REPEAT = re.compile(r"[\W_]*\d+\W*$|[\W_]+[A-Za-z]$")
_LABEL = re.compile(r"direction|orient|richtung|direcci|direzion|probenlage|^angle|^winkel|方向")
_OTHER_LABEL = re.compile(r"notch|kerb|fib|faser|bend|crosshead|traverse|camera")


@dataclass(frozen=True)
class Name:
    """`stem` is what is left of a test's name without its direction and its repeat's number.
    `word` is the part that gave the direction."""

    stem: str
    direction: Direction | None = None
    word: str = ""


def parsed(names: Sequence[str]) -> list[Name]:
    """Each name is read beside the others. A bare number is an angle only where the like names
    have nothing but directions in its place, so the number of a repeat or a radius is none."""
    tokens = [
        _TOKEN.findall(_GRADE.sub(lambda m: re.sub(r"[ _-]", "", m[0]) + "x", n)) for n in names
    ]
    places = defaultdict(set)
    for each in tokens:
        for index, token in enumerate(each):
            places[tuple(each[:index])].add(token)
    found = []
    for name, each in zip(names, tokens, strict=True):
        slots = [i for i, token in enumerate(each) if _named(token) is not None]
        slots = [i for i in slots if each[i] != "L" or _is_slot(places[tuple(each[:i])], 1)]
        slots = slots or [
            i
            for i, token in enumerate(each)
            if _possible(token) is not None
            and _is_slot(places[tuple(each[:i])], 1 if _is_before_a_repeat(each, i) else 2)
        ]
        if len({_possible(each[i]) for i in slots}) != 1:
            found.append(Name(_REPEAT.sub("", name)))
            continue
        slot = slots[-1]
        rest = each[:slot] + each[slot + 1 :]
        is_repeat = rest and re.fullmatch(r"\d+|[A-Za-z]|(?i:rep|no|nr|test|run)\d+", rest[-1])
        if is_repeat and (slot < len(rest) or places[tuple(rest[:-1])] & {"1", "01", "001"}):
            rest.pop()
        found.append(Name("-".join(rest), _possible(each[slot]), each[slot]))
    return found


def in_text(texts: Sequence[Text]) -> tuple[Direction, str] | None:
    """Beside or under a label such as "Orientation", if all such cells agree; and that cell."""
    found = {}
    for rows in texts:
        for number, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                label, *inline = re.split(r"\s*[:=]\s*", cell[:100], maxsplit=1)
                if not _LABEL.search(plain(label)) or _OTHER_LABEL.search(plain(label)):
                    continue
                beside = [each for each in (*inline, *cells[column + 1 :]) if each][:1]
                under = [row[column] for row in rows[number + 1 : number + 3] if column < len(row)]
                is_heading = sum(map(bool, cells)) > 3 or not beside or column > 0
                for value in beside + under * is_heading:
                    if (direction := _in_cell(value)) is not None:
                        found[direction] = value
                        break
    return next(iter(found.items())) if len(found) == 1 else None


def _in_cell(value: str) -> Direction | None:
    tokens = _TOKEN.findall(value[:60])
    # As in "90° to RD" and "transverse to the rolling direction", the first word counts.
    if len(tokens) > 1 and re.search(r"short.transverse|through.thickness", value, re.I):
        return "ND"
    if len(tokens) == 1:
        return _possible(tokens[0])
    if re.match(r"(perpendicular|across|senkrecht)\b", value, re.I):
        return 90.0
    if tokens and len(tokens[0]) > 1 and (first := _possible(tokens[0])) is not None:
        return first
    is_along = re.match(r"(along|parallel)\b", value, re.I) and 0 in map(_named, tokens)
    return 0.0 if is_along else None


def _named(token: str) -> Direction | None:
    if (match := re.fullmatch(rf"(\d+(?:\.\d+)?){_DEGREES}", token, re.I)) and float(
        match[1]
    ) <= 180:
        return direction_of(float(match[1]))
    return _CAPITALS.get(token) if token in _CAPITALS else _BY_WORD.get(token.lower())


def _possible(token: str) -> Direction | None:
    """Labs cut at multiples of 15° or of 22.5°."""
    if re.fullmatch(r"\d{1,3}(\.[05])?", token):
        angle = float(token)
        is_usual = (angle <= 90 or angle == 135) and 0 in (angle % 15, angle % 22.5)
        return direction_of(angle) if is_usual else None
    return _LETTERS.get(token) if token in _LETTERS else _named(token)


def _is_before_a_repeat(tokens: list[str], index: int) -> bool:
    return index == len(tokens) - 2 and tokens[index][0].isdigit() and tokens[-1].isdigit()


def _is_slot(tokens: set[str], fewest: int) -> bool:
    """Whether these, which stand in one place of like names, are that many directions."""
    found = {token: _possible(token) for token in tokens}
    kinds = {(token.isdigit(), len(token) == 1 and token.isalpha()) for token in tokens}
    # Words of other kinds in that place are other shapes.
    rivals = [t for t, d in found.items() if d is None and (t[0].isdigit() or len(t) == 1)]
    directions = set(found.values()) - {None}
    is_known = any(_named(token) is not None for token in tokens) or (
        bool(directions & {45.0, 90.0}) and any(digits for digits, _ in kinds)
    )
    return not rivals and is_known and len(directions) >= fewest
