"""Results as one line at a prompt, and as a table and a figure in a notebook."""

import base64
import io
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from typing import Any, TypeVar

import numpy as np

_LONGEST_REPR = 240
_MOST_IN_LEGEND = 12

Result = TypeVar("Result", bound=type)
Line = tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True)
class View:
    """The first of `rows` are the headings. `band` has the displacements, and the lowest and the
    highest force. `tests` are drawn thinner than `curves`."""

    rows: Sequence[Sequence[object]]
    curves: Mapping[str, Line] = field(default_factory=dict)
    tests: Mapping[str, Line] = field(default_factory=dict)
    band: tuple[np.ndarray, np.ndarray, np.ndarray] | None = None
    axes: tuple[str, str] = ("displacement (mm)", "force (N)")


def displayed(kind: Result) -> Result:
    """For a class with the methods `_headline`, which gives a few words, and `_view`."""

    def short(self: Any) -> str:
        text = " ".join(self._headline().split())
        return f"<{kind.__name__}: {text[:_LONGEST_REPR]}{'…' * (len(text) > _LONGEST_REPR)}>"

    def html(self: Any) -> str:
        view, title = self._view(), f"<b>{kind.__name__}</b>: {escape(self._headline())}"
        return f"<p>{title}</p>{_table(view.rows)}{_image(view)}"

    methods: dict[str, Callable[[Any], str]] = {"__repr__": short, "_repr_html_": html}
    for name, method in methods.items():
        setattr(kind, name, method)
    return kind


def _table(rows: Sequence[Sequence[object]]) -> str:
    def cell(value: object, tag: str) -> str:
        text = f"{value:.4g}" if isinstance(value, float) else "" if value is None else str(value)
        return f"<{tag}>{escape(text)}</{tag}>"

    lines = ("".join(cell(x, "td" if i else "th") for x in row) for i, row in enumerate(rows))
    return f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>"


def _image(view: View) -> str:
    if not (view.curves or view.tests):
        return ""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6, 3.6), layout="constrained")
    axes = figure.add_subplot(xlabel=view.axes[0], ylabel=view.axes[1])
    if view.band:
        axes.fill_between(*view.band, color="C0", alpha=0.25, linewidth=0)
    lines = [axes.plot(*line)[0] for line in view.curves.values()]
    lines += [axes.plot(*line, color="0.35", linewidth=0.7)[0] for line in view.tests.values()]
    names = [name.replace("$", r"\$") for name in (*view.curves, *view.tests)]
    axes.legend(lines[:_MOST_IN_LEGEND], names[:_MOST_IN_LEGEND], fontsize=8, frameon=False)
    figure.savefig(buffer := io.BytesIO(), format="png", dpi=90)
    data = base64.b64encode(buffer.getvalue()).decode()
    return f'<img alt="{escape(view.axes[1])}" src="data:image/png;base64,{data}"/>'
