"""Write commands.md and python.md in docs/reference from the commands' help and the docstrings."""

import importlib
import inspect
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import typer

from fractune.studies.cli import app

DOCS = Path(__file__).parent.parent / "docs/reference"
NOTICE = "<!-- Written by tools/references.py. Change the source, and run it again. -->"
COMMANDS = """\
# Commands

Results go to standard output and to files; progress, warnings and errors go to standard error.
Each command is a thin call of a [Python function](python.md). `fractune --version` names the
release.

| Exit status | Meaning |
|---|---|
| 0 | Done |
| 1 | The work failed. What was finished is kept |
| 2 | Bad input. The message names the file, the place and the remedy |
| 3 | Finished, but not verified or not converged |
| 130 | Interrupted. The same command carries on |
"""
PYTHON = """\
# Python reference

What this page lists is public, and keeps working in later releases. Anything else may change.
`fractune.studies` has the workflows; `fem`, `doe`, `surrogates` and `mcmc` each stand alone. Units
are N, mm and MPa. Python's `help` gives the whole text of each entry and of its members.
"""
PACKAGES = (
    *("studies", "fem", "fem.shapes", "fem.meshes", "fem.pictures", "fem.output"),
    *("doe", "surrogates", "mcmc"),
)
RESULTS = (
    *(f"studies.comparison.evidence.{name}" for name in ("Comparison", "Candidate")),
    *(f"studies.recheck.shifts.{name}" for name in ("Recheck", "Shift")),
    "studies.inverse.forward.solves.Solve",
    "studies.emulation.answers.WhatIf",
    *(
        f"studies.emulation.{name}"
        for name in ("answers.Answer", "outcomes.Estimate", "outcomes.Band")
    ),
    *(f"studies.equivalences.matching.{name}" for name in ("Equivalence", "Match")),
    "studies.prediction.bands.Prediction",
    "studies.prediction.errors.PredictionError",
    *(f"studies.planning.orders.{name}" for name in ("Plan", "Order")),
    "studies.cards.files.Export",
    "studies.drafting.study_text.Draft",
    "studies.records.results.Results",
    "fem.solution.Effort",
    "mcmc.tempering.Population",
    "mcmc.weights.LogMean",
)
# Public classes whose constructors are not.
RETURNED = {
    *("Calibration", "Record", "Study", "CrackStart", "Frame", "Solution", "Failure", "Outcome"),
    *("Progress", "CurveSurrogate", "FieldSurrogate", "GaussianProcess", "PolynomialChaos"),
    *("Chains", "Diagnostics", "Prior", "Shape", "StagedSurrogate"),
}
# The members that only fractune's own modules use.
INTERNAL = {
    "Band": "of",
    "Calibration": "run state reading_surrogates",
    "Controls": "finer",
    "Curve": "at between falls_to",
    "CurveSurrogate": "groups bases regressor tilt features curves error_root",
    "StagedSurrogate": "groups bases regressor trunk threshold fit features curves error_root",
    **dict.fromkeys(("Dogbone", "GroovedPlate", "RoundBar"), "waist"),
    "Outline": "loops",
    "Shear": "outline",
    "DRAM": "factor",
    "DataTable": "relative_to",
    "EnKF": "gain factor delta walk log_hastings",
    "Estimate": "of",
    "PredictionError": "of cells",
    "FieldSurrogate": "parts shapes proportional drop undamaged",
    "GaussianLikelihood": "whitening",
    "GaussianProcess": "lengths amplitudes noise",
    "FlowCurve": "slopes pieces shape",
    "Loading": "has_loads is_plain_pull",
    "Material": "tail",
    "MH": "factor scale",
    "Measurement": "broke peak rows loaded breaks_at elastic_line noise",
    "PolynomialChaos": "variances noise",
    "Record": "form force_column displacement_column gauge_strain_column mentions_fracture "
    "blindness length size_fault is_one_of_several title where width_column metal",
    "Recheck": "passed",
    "Solve": "scores",
    "Program": "identity",
    "Specimen": "heights",
    "Answer": "standing_in has_intervals",
    "Study": "calibration tables source flow finite fields specimen_table shortest_l_f "
    "mounted place size_key _records left_out",
    "WithJumps": "mixture reversible",
}


def commands() -> str:
    group: Any = typer.main.get_command(app)
    parts, seen = [COMMANDS], {}
    for name, command in sorted(group.commands.items()):
        shown = [p for p in command.params if not getattr(p, "hidden", False)]
        usage = " ".join(_usage(p) for p in shown if p.required or _is_argument(p))
        owners = [seen.setdefault((_spelling(p), _meaning(p)), name) for p in shown]
        own = [p for p, by in zip(shown, owners, strict=True) if by == name or _is_argument(p)]
        rows = [f"| `{_spelling(p)}` | {_meaning(p)} |" for p in own]
        for other in dict.fromkeys(owners):
            shared = [
                p for p, by in zip(shown, owners, strict=True) if by == other and p not in own
            ]
            options = ", ".join(f"`{max(p.opts, key=len)}`" for p in shared)
            rows += [f"| {options} | As for [{other}](#{other}). |"] * bool(shared)
        rows = "\n".join(rows)
        text = inspect.cleandoc(command.help)
        parts.append(
            f"## {name}\n\n`fractune {name} {usage}`\n\n{text}\n\n| | |\n|---|---|\n{rows}\n"
        )
    return "\n".join(parts)


def _is_argument(parameter: Any) -> bool:
    return parameter.param_type_name == "argument"


def _spelling(parameter: Any) -> str:
    value = parameter.metavar or parameter.name.upper()
    if _is_argument(parameter):
        return value.strip("[]{}").upper()
    return ", ".join(sorted(parameter.opts, key=len)) + ("" if parameter.is_flag else f" {value}")


def _usage(parameter: Any) -> str:
    text = re.sub(r", --\S+", "", _spelling(parameter))
    text += "..." * (parameter.nargs == -1 and not text.endswith("..."))
    return text if parameter.required else f"[{text}]"


def _meaning(parameter: Any) -> str:
    default = parameter.default
    has_default = type(default) in (str, int, float) and not parameter.required
    has_default = has_default and "Default:" not in (parameter.help or "")
    return (parameter.help or "").replace("|", r"\|") + f" Default: {default}." * has_default


def python() -> str:
    parts = [PYTHON]
    for package in PACKAGES:
        module = importlib.import_module(f"fractune.{package}")
        parts.append(f"## fractune.{package}\n\n{(module.__doc__ or '').splitlines()[0]}\n")
        parts += [_entry(name, getattr(module, name)) for name in sorted(module.__all__)] + [""]
    parts.append("## Results\n\nThe functions above return these. They need no import.\n")
    for place in RESULTS:
        home, _, name = place.rpartition(".")
        parts.append(_entry(name, getattr(importlib.import_module(f"fractune.{home}"), name), True))
    return "\n".join(parts) + "\n"


def _entry(name: str, value: Any, returned: bool = False) -> str:
    hidden, returned = INTERNAL.get(name, "").split(), returned or name in RETURNED
    fields = getattr(value, "__dataclass_fields__", ()) if returned else ()
    members = [f"`{key}`" for key in fields if key not in hidden] + [
        f"`{key}{_signature(member)}`"
        for key, member in _members(value).items()
        if not key.startswith(("_", "model_")) and key not in hidden and hasattr(member, "__get__")
    ]
    head = f"- **`{name}{'' if returned else _signature(value, hidden)}`**"
    has = f"Has {', '.join(members)}." if members else ""
    return " ".join([head, *_doc(value).partition("\n\n")[0].split(), has]).rstrip()


def _members(value: Any) -> dict[str, Any]:
    """A class's own, and those of a base that is not public itself."""
    kinds = [k for k in getattr(value, "__mro__", ()) if k is value or k.__name__ == "Predictor"]
    return {key: member for kind in reversed(kinds) for key, member in vars(kind).items()}


def _doc(value: Any) -> str:
    text = inspect.cleandoc(getattr(value, "__func__", value).__doc__ or "")
    # A dataclass with no docstring is given its signature for one.
    return "" if re.match(r"\w+\(", text) else text


def _signature(value: Any, hidden: Sequence[str] = ()) -> str:
    """Names and plain defaults. The types are in the source."""
    try:
        parameters = inspect.signature(getattr(value, "__func__", value)).parameters.values()
    except (TypeError, ValueError):
        return ""
    words = []
    for p in parameters:
        if p.kind == p.KEYWORD_ONLY and not any(word.startswith("*") for word in words):
            words.append("*")
        plain = isinstance(p.default, str | int | float | None) or p.default == ()
        default = "" if p.default is p.empty else f"={p.default!r}" if plain else "=..."
        stars = "*" * (p.kind == p.VAR_POSITIONAL) + "**" * (p.kind == p.VAR_KEYWORD)
        words += [] if p.name in ("self", "cls", *hidden) else [stars + p.name + default]
    return f"({', '.join(words)})"


if __name__ == "__main__":
    for page, text in {"commands.md": commands(), "python.md": python()}.items():
        (DOCS / page).write_text(f"{NOTICE}\n{text}", encoding="utf-8", newline="\n")
