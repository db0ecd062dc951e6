"""The direction in which a specimen was cut, from a word or from the text about it."""

import re
from collections.abc import Sequence

from ....fem.directions.axes import Direction, direction_of
from ..contents import Text
from ..stated import labelled

_WORDS: dict[Direction, str] = {
    0.0: "rd rolling longitudinal longitudinale längs laengs",
    45.0: "dd diagonal diagonale",
    90.0: "td transverse transversal transversale trasversale quer",
}
# These count only in capitals: L, LT and ST are a plate's longitudinal, long transverse and short
# transverse directions.
_CAPITALS: dict[str, Direction] = {"L": 0.0, "LT": 90.0, "ST": "ND", "ND": "ND"}
# And these only among names that differ in just that.
_LETTERS: dict[str, Direction] = {"T": 90.0, "D": 45.0, "Q": 90.0}
_BY_WORD: dict[str, Direction] = {
    word: angle for angle, words in _WORDS.items() for word in words.split()
}
_DEGREES = r" ?(?:°(?! ?[CFK]\b)|º|deg(?:rees?)?|grad(?:os)?|град|度|도)"
TOKEN = re.compile(
    rf"\d+(?:\.\d+)?{_DEGREES}(?![a-z])|(?<![^\W_])(?:RD|DD|TD|LT)(?=\d\d?(?![^\W_]))"
    rf"|[^\W\d_]+(?=\d+{_DEGREES})|[^\W_]+(?:\.\d+)?",
    re.I,
)
_LABEL = re.compile(r"direction|orient|richtung|direcci|direzion|probenlage|^angle|^winkel|方向")
_OTHER_LABEL = re.compile(r"notch|kerb|fib|faser|bend|crosshead|traverse|camera")


def in_text(texts: Sequence[Text]) -> tuple[Direction, str] | None:
    """Beside or under a label such as "Orientation", if all such cells agree; and that cell."""
    found = {}
    for values in labelled(texts, _is_label):
        for value in values:
            if (direction := _in_cell(value)) is not None:
                found[direction] = value.removesuffix(".0")
                break
    return next(iter(found.items())) if len(found) == 1 else None


def _is_label(text: str) -> bool:
    return bool(_LABEL.search(text)) and not _OTHER_LABEL.search(text)


def _in_cell(value: str) -> Direction | None:
    tokens = TOKEN.findall(value[:60])
    # As in "90° to RD" and "transverse to the rolling direction", the first word counts.
    if len(tokens) > 1 and re.search(r"short.transverse|through.thickness", value, re.I):
        return "ND"
    if len(tokens) == 1:
        return possible_direction(tokens[0])
    if re.match(r"(perpendicular|across|senkrecht)\b", value, re.I):
        return 90.0
    if tokens and len(tokens[0]) > 1 and (first := possible_direction(tokens[0])) is not None:
        return first
    is_along = re.match(r"(along|parallel)\b", value, re.I) and 0 in map(named_direction, tokens)
    return 0.0 if is_along else None


def named_direction(token: str) -> Direction | None:
    if (match := re.fullmatch(rf"(\d+(?:\.\d+)?){_DEGREES}", token, re.I)) and float(
        match[1]
    ) <= 180:
        return direction_of(float(match[1]))
    return _CAPITALS.get(token) if token in _CAPITALS else _BY_WORD.get(token.lower())


def possible_direction(token: str) -> Direction | None:
    """Labs cut at multiples of 15° or of 22.5°."""
    if re.fullmatch(r"\d{1,3}(\.[05])?", token):
        angle = float(token)
        is_usual = (angle <= 90 or angle == 135) and 0 in (angle % 15, angle % 22.5)
        return direction_of(angle) if is_usual else None
    return _LETTERS.get(token) if token in _LETTERS else named_direction(token)
