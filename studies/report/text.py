"""Numbers and tables as text, for the terminal and for the page."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

from ...mcmc import LogNormal, LogUniform, Normal, Prior, Uniform
from ..digits import to_match
from ..study.rates import per_second
from .properties import element_size, in_words, results

MARKS = {"good": "ok", "caution": "!", "bad": "!!"}


def digest(summary: Mapping[str, Any]) -> str:
    """The verdicts, the parameters and the results of a summary."""
    lines = [
        textwrap.fill(
            f"{verdict['question']} {verdict['answer']} {verdict['advice']}",
            96,
            initial_indent=f"{MARKS[verdict['level']]:3}",
            subsequent_indent="   ",
        )
        for verdict in summary["verdicts"]
    ]
    unseen = summary.get("from_prior", ())
    for number, mode in enumerate(summary["modes"], 1):
        title = f"mode {number}, {mode['weight']:.0%}" if len(summary["modes"]) > 1 else ""
        rows = [
            [
                name,
                *(to_match(row[key], row["sd"]) for key in ("mean", "sd", "q05", "q95")),
                summary["parameters"][name]["unit"],
            ]
            for name, row in mode["parameters"].items()
            if name not in unseen
        ]
        lines += ["", columns([title, "mean", "sd", "5%", "95%", ""], rows)]
    if following := summary.get("next_specimen"):
        rows = [
            [
                name,
                *(to_match(row[key], row["sd"]) for key in ("q05", "q95")),
                f"{row['spread']:.1%}",
            ]
            for name, row in following.items()
            if name not in unseen
        ]
        lines += ["", columns(["next specimen", "5%", "95%", "scatter"], rows)]
    if unseen:
        lines.append(f"No record shows {', '.join(unseen)}.")
    if rows := [[name, in_words(row), unit] for name, row, unit in results(summary)]:
        lines += ["", columns(["", "median (90% interval)", ""], rows)]
    if rate := summary.get("flow_curve_rate"):
        lines.append(f"The strengths hold for a strain rate of {per_second(rate)}.")
    if size := element_size(summary):
        lines.append(f"The fracture parameters hold for elements of {size} mm.")
    return "\n".join(
        [*lines, "", f"{summary['fe_solves']} FE solves in {summary['seconds']:.0f} s."]
    )


def columns(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    return "\n".join(
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
        for row in [header, *rows]
    )


def percent(fraction: float | None) -> str:
    return "–" if fraction is None else f"{fraction:.2%}"


def prior_words(prior: Prior) -> str:
    match prior:
        case Uniform(low, high):
            return f"{low:g} to {high:g}"
        case LogUniform(low, high):
            return f"{low:g} to {high:g}, log"
        case Normal(mean, sd):
            return f"normal, {mean:g} ± {sd:g}"
        case LogNormal(median, sigma):
            return f"log-normal, {median:g}, σ {sigma:g}"
        case _:
            return type(prior).__name__
