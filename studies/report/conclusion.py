"""Whether a calibration may be used, and what to run next."""

import shlex
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..inverse.verdicts.questions import FINDINGS, Level


@dataclass(frozen=True)
class Conclusion:
    """`answer` is one line. `advice` leads up to the `command`, if there is one."""

    level: Level
    answer: str
    advice: str
    command: str = ""


def conclusion(summary: Mapping[str, Any], run: Path, study: Path | None) -> Conclusion:
    """The paths are as the user gave them. The calibration of a function has no `study`."""
    bad, cautions = (
        [v for v in summary["verdicts"] if v["level"] == x] for x in ("bad", "caution")
    )
    if bad:
        again = shlex.join(["fractune", "calibrate", str(study), "-o", str(run)]) if study else ""
        advice = f"{bad[0]['advice']} Then calibrate again{':' if study else '.'}"
        return Conclusion("bad", f"No: {_findings(bad)}.", advice, again)
    if study:
        shells = ", and --shell if your model has shell elements" * ("locus" in summary)
        advice = f"Write the cards for Abaqus, LS-DYNA and Radioss. Add --density in kg/m³{shells}:"
        words = ["export", str(run), "-o", f"{run}-cards"]
    else:
        advice, words = (
            "See which parameter matters most:",
            ["sensitivity", str(run), "-o", f"{run}-ranks"],
        )
    command = shlex.join(["fractune", *words])
    if cautions:
        return Conclusion("caution", f"Yes, with care: {_findings(cautions)}.", advice, command)
    return Conclusion("good", "Yes. Every check passed.", advice, command)


def _findings(verdicts: list[Mapping[str, Any]]) -> str:
    return "; ".join(dict.fromkeys(FINDINGS[each["key"]] for each in verdicts))
