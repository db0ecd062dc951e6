"""How a calibration differs from the one that its folder held before."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from ..digits import to_match
from ..runs.finished import SUMMARY
from ..runs.folder import MANIFEST
from ..runs.shelves import EARLIER
from .properties import in_words, results


@dataclass(frozen=True)
class Changes:
    """`rows` have a result's name, its value before and now, its move, and the change in the width
    of its interval. `verdicts` have a question, and its level before and now."""

    folder: str
    added: list[str]
    removed: list[str]
    rows: list[tuple[str, str, str, str, str]]
    verdicts: list[tuple[str, str | None, str]]

    @classmethod
    def since_earlier(cls, run: Path, summary: Mapping[str, Any]) -> Self | None:
        """None if there is no earlier run that can be read."""
        shelved = run.glob(f"{EARLIER}/*/{SUMMARY}")
        found = [path for path in shelved if path.with_name(MANIFEST).exists()]
        try:
            path = max(found, key=lambda path: int(path.parent.name))
            return cls.between(
                json.loads(path.read_bytes()), summary, f"{EARLIER}/{path.parent.name}"
            )
        except (OSError, ValueError, KeyError, TypeError):
            return None

    @classmethod
    def between(cls, before: Mapping[str, Any], now: Mapping[str, Any], folder: str) -> Self:
        old, new = ([fit["name"] for fit in each["fit"]] for each in (before, now))
        then, rows = _figures(before), []
        for name, row in _figures(now).items():
            if (was := then.get(name)) and was["sd"] and row["sd"]:
                move = f"{to_match((row['median'] - was['median']) / was['sd'], 1)} sd"
                width = (row["q95"] - row["q05"]) / (was["q95"] - was["q05"] or was["sd"]) - 1
                rows.append((name, in_words(was), in_words(row), move, f"{width:+z.0%}"))
        levels = {each["key"]: each["level"] for each in before["verdicts"]}
        changed = (each for each in now["verdicts"] if levels.get(each["key"]) != each["level"])
        verdicts = [(each["question"], levels.get(each["key"]), each["level"]) for each in changed]
        added, removed = [x for x in new if x not in old], [x for x in old if x not in new]
        return cls(folder, added, removed, rows, verdicts)


def _figures(summary: Mapping[str, Any]) -> dict[str, Mapping[str, float]]:
    rows = [*results(summary), *((name, x, x["unit"]) for name, x in summary["parameters"].items())]
    return {f"{name} ({unit})" if unit else name: row for name, row, unit in rows}
