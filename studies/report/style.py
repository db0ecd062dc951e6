"""What the report's figures share."""

import base64
import io

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

DATA, MODEL, BEST, FAINT = "#1b1f24", "#2a6fb0", "#d1495b", "#9aa5b1"
MOST_ROWS_DRAWN = 4000
# A figure of this many inches fits an A4 page, and its text can be read in a window of 640 px.
WIDTH = 6.4


def blank(width: float, height: float) -> Figure:
    """Made without pyplot, so that it needs no screen."""
    return Figure(figsize=(width, height), dpi=130, layout="constrained")


def tidy(figure: Figure) -> None:
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize=9)


def panels(rows: int, columns: int, width: float, height: float) -> tuple[Figure, np.ndarray]:
    figure = blank(width, height)
    grid = figure.subplots(rows, columns, squeeze=False)
    tidy(figure)
    return figure, grid


def thinned(*columns: np.ndarray) -> list[np.ndarray]:
    rows = np.linspace(0, len(columns[0]) - 1, min(len(columns[0]), MOST_ROWS_DRAWN)).astype(int)
    return [column[rows] for column in columns]


def literal(text: str) -> str:
    """A user's text, which Matplotlib must not take for a formula or for a hidden label."""
    return " " + text.replace("$", r"\$")


def data_uri(figure: Figure) -> str:
    buffer = io.BytesIO()
    # Laid out once. Left to itself, `savefig` draws twice and lays out each time.
    if engine := figure.get_layout_engine():
        FigureCanvasAgg(figure)
        engine.execute(figure)
        figure.set_layout_engine(None)
    figure.savefig(
        buffer, format="png", metadata={"Software": None}, pil_kwargs={"compress_level": 3}
    )
    return "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()
