"""The rate of a delivery's test, from what the user gives or from its name."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from ...errors import InputError
from ..channels.speeds import SAME_RATE
from ..tables.vocabulary import specimen_named

# Tests of one shape show a rate law once they are so many times apart.
APART = 5.0
_NUMBER = r"\d+(?:[.,p]\d+)?(?:[eE][-+]?\d+)?"
# A file's name cannot hold a slash.
_PER = r"(?:[ _-]?per[ _-]?|[ _]?[/p])"
_RATE = rf"[ _]?(?:s\^?-1|s⁻¹)|(?: 1)?{_PER}s(?:ec)?"
_SPEED = rf"[ _]?(?P<length>mm|m)(?:{_PER}|[ _-])(?P<time>min|s(?:ec)?)"
_STATED = re.compile(rf"(?<![^\W_])(?P<number>{_NUMBER})(?:{_RATE}|{_SPEED})(?![^\W_])")
_WORD = re.compile(r"\d+(?:\.\d+)?[eE][-+]?\d+|[^\W_]+(?:\.\d+)?")


@dataclass(frozen=True)
class Rate:
    """`key` is that of [[data]]: strain_rate in 1/s, or speed in mm/s. `words` stated it."""

    key: str
    value: float
    words: str
    is_named: bool = False

    @classmethod
    def given(cls, value: float | str) -> Self:
        """A number in 1/s, or text with a unit, such as "5 mm/min"."""
        try:
            found = cls("strain_rate", float(value), str(value))
        except ValueError:
            found = (match := _STATED.fullmatch(str(value).strip())) and cls._of(match)
        if not (found and 0 < found.value < math.inf):
            raise InputError(
                f"{value!r} is no strain rate. Give a number above 0 in 1/s, or a speed such as "
                "5mm/min"
            )
        return found

    @classmethod
    def named(cls, name: str, names: Sequence[str]) -> Self | None:
        """Among `names`, "5s-1" beside "5s-2" is the first of two repeats."""
        for match in _STATED.finditer(name):
            second = name[: match.end() - 1] + "2"
            is_repeat = match[0].endswith("s-1") and any(n.startswith(second) for n in names)
            if not is_repeat and (found := cls._of(match)).value > 0:
                return replace(found, is_named=True)
        return None

    @classmethod
    def _of(cls, match: re.Match[str]) -> Self:
        value = float(re.sub("[,p]", ".", match["number"]))
        if not match["length"]:
            return cls("strain_rate", value, match[0])
        value *= (1e3 if match["length"] == "m" else 1) / (60 if match["time"] == "min" else 1)
        return cls("speed", value, match[0])

    def removed_from(self, name: str) -> str:
        """The name without this rate, with or without its unit."""
        for match in (*_STATED.finditer(name), *_WORD.finditer(name)):
            is_bare = match.re is _WORD and re.fullmatch(r"[\d.]+([eE][-+]?\d+)?", match[0])
            # A number at the very end counts the repeats.
            is_value = is_bare and float(match[0]) == self.value and match.end() < len(name)
            if is_value or (match.re is _STATED and self._of(match).value == self.value):
                before, after = name[: match.start()], name[match.end() :]
                return before + after[1:] if after else before[:-1]
        return name


def same_rate(one: float | None, other: float | None) -> bool:
    """One that is not known may be the same as any."""
    return not (one and other) or 1 / SAME_RATE <= one / other <= SAME_RATE


def shared_stems(stems: Sequence[str], rates: Sequence[float | None]) -> list[str]:
    """The stems without a word that only tells one rate from another, such as "slow" or "v2". A lab
    may pull each shape at its own speed, so a word for a shape or a radius always stays."""
    words = {stem: tuple(_WORD.findall(stem)) for stem in stems}
    known = [(words[stem], rate) for stem, rate in zip(stems, rates, strict=True) if rate]

    def tells_the_rate(own: tuple[str, ...], slot: int) -> bool:
        holders = [rate for other, rate in known if own[slot] in other]
        if not holders or not same_rate(min(holders), max(holders)):
            return False
        if specimen_named(own[slot]) or re.fullmatch(r"[Rr][\d.]+", own[slot]):
            return False
        rest = own[:slot] + own[slot + 1 :]
        return any(
            rest in (other, other[:slot] + other[slot + 1 :])
            and abs(math.log(holders[0] / rate)) >= math.log(APART)
            for other, rate in known
        )

    found = {}
    for stem, own in words.items():
        kept = [word for slot, word in enumerate(own) if not tells_the_rate(own, slot)]
        found[stem] = "-".join(kept)
    # With no such word the stems stay as they are written.
    is_changed = any(found[stem] != "-".join(own) for stem, own in words.items())
    return [found[stem] if is_changed else stem for stem in stems]
