"""The verdicts of a run that bear on what is made from it."""

import json
from pathlib import Path
from typing import Any

from ..errors import recorded_warnings
from ..formats import as_json
from .finished import FORMAT, Calibration

FILE = "verdicts.json"
# These bear only on some commands' answers. All the others bear on every one.
_ELSEWHERE = ("calibrate", "export", "predict")
_ONLY_FOR = {
    "mesh": (*_ELSEWHERE, "compare", "equivalence"),
    "locus": _ELSEWHERE,
    "reduction_of_area": _ELSEWHERE,
    "held_out": (*_ELSEWHERE, "compare"),
    "determined": (*_ELSEWHERE, "compare", "equivalence", "whatif", "explore"),
}
_EARLIER_SOLVER = {
    "key": "solver",
    "question": "Was it calibrated with today's solver?",
    "level": "caution",
    "answer": "No. Its solver softened falsely in large shear, and kept broken elements. New "
    "solves differ from its own: little in tension before the crack, and more in shear and while a "
    "crack grows.",
    "advice": "Run `fractune verify` to measure the difference, or calibrate again.",
}


def cautions(run: Calibration, command: str) -> list[dict[str, Any]]:
    """Those that are not good, as summary.json has them, with any from a later `verify`."""
    found = [*run.summary["verdicts"], *_later(run.folder)]
    found += [_EARLIER_SOLVER] * run.run.manifest.is_of_an_earlier_solver
    return [
        v for v in found if v["level"] != "good" and command in _ONLY_FOR.get(v["key"], [command])
    ]


def sentences(run: Calibration, command: str) -> list[str]:
    return [f"{each['question']} {each['answer']}" for each in cautions(run, command)]


def write_cautions(run: Calibration | None, command: str, folder: Path) -> None:
    """Write the run's verdicts, and the warnings of the command itself, beside its results."""
    own = recorded_warnings()
    if run or own:
        verdicts = cautions(run, command) if run else []
        content = {"format": FORMAT, "verdicts": verdicts, "warnings": own}
        (folder / FILE).write_text(as_json(content), encoding="utf-8")


def last_line(run: Calibration | None, command: str, text: str) -> str:
    """A command's closing `text`, behind whatever keeps it from being a success."""
    found = cautions(run, command) if run else []
    if any(each["level"] == "bad" for each in found):  # Slow to import, and seldom needed.
        from ..inverse.verdicts.questions import FINDINGS

        bad = [FINDINGS.get(v["key"], "a check failed") for v in found if v["level"] == "bad"]
        return f"Do not rely on this calibration: {', and '.join(dict.fromkeys(bad))}. {text}"
    if any(each["key"] == "fit" for each in found):
        return f"Take care: the model does not fit the test well. {text}"
    return text


def _later(folder: Path) -> list[dict[str, Any]]:
    found = []
    for path in sorted(folder.glob("verify*.json")):
        refined = path.name != "verify.json"
        try:
            content = json.loads(path.read_bytes())
            answer = str(content["conclusion"])
            # Release 0.1 said it only in words.
            passed = content.get(
                "passed", not answer.startswith(("Not verified", "The mesh matters"))
            )
        except (OSError, ValueError, KeyError, TypeError):
            passed, answer = False, f"{path.name} cannot be read. Run `fractune verify` again."
        found.append(
            {
                "key": "mesh" if refined else "verify",
                "question": f"What did `fractune verify{' --refine' * refined}` find?",
                "level": "good" if passed else "caution" if refined else "bad",
                "answer": answer,
                "advice": "",
            }
        )
    return found
