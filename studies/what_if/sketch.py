"""One answer as an SVG picture. Importing Matplotlib would take longer than all the rest of it."""

import math

import numpy as np

from ..emulation.answers import Answer

WIDTH, HEIGHT = 640, 400
_CORNER, _SIZE = np.array([70, HEIGHT - 50]), np.array([WIDTH - 90, 90 - HEIGHT])
_MODEL, _CHECK = "#2a6fb0", "#d1495b"


def sketch(answer: Answer) -> str:
    curves = [each.curve for each in (answer, answer.check) if each]
    lines = [np.column_stack([curve.displacement, curve.force]) for curve in curves]
    outline = lines[0][:0]
    if band := answer.band:
        low, high = (np.column_stack([band.displacement, y]) for y in (band.lowest_drawn, band.q95))
        outline = np.vstack([low, high[::-1]])
    us, forces = map(_ticks, np.vstack([*lines, outline]).max(axis=0))

    def place(points: np.ndarray | list) -> np.ndarray:
        return (_CORNER + _SIZE * np.divide(points, (us[-1], forces[-1]))).round(2)

    def path(points: np.ndarray | list, style: str) -> str:
        return f'<polyline points="{" ".join(map(str, place(points).flat))}" {style}/>'

    parts = [path([(0, f), (us[-1], f)], 'stroke="#e3e7eb"') for f in forces]
    parts += [_text(f"{f:g}", *place([0, f]) + np.array([-6, 4]), anchor="end") for f in forces]
    parts += [_text(f"{u:g}", *place([u, 0]) + np.array([0, 18])) for u in us]
    parts.append(path(outline, f'fill="{_MODEL}" opacity="0.25"'))
    styles = f'stroke="{_MODEL}"', f'stroke="{_CHECK}" stroke-dasharray="6 4"'
    parts += [
        path(x, f'fill="none" stroke-width="2" {s}') for x, s in zip(lines, styles, strict=False)
    ]
    legend = f"Blue: {answer.basis}" + (", with its 90% band" if answer.has_intervals else "")
    parts += [
        _text(legend + (". Red: full solve" if answer.check else ""), WIDTH - 20, 22, anchor="end"),
        _text("force (N)", 10, 22, anchor="start"),
        _text("displacement (mm)", WIDTH / 2, HEIGHT - 10),
    ]
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {HEIGHT}" font-size="12" '
        'font-family="sans-serif">\n<rect width="100%" height="100%" fill="white"/>\n'
        + "\n".join([*parts, "</svg>\n"])
    )


def _text(words: str, x: float, y: float, *, anchor: str = "middle") -> str:
    return f'<text x="{x:g}" y="{y:g}" text-anchor="{anchor}">{words}</text>'


def _ticks(end: float) -> np.ndarray:
    """Round numbers from 0 to past `end`."""
    power = 10 ** math.floor(math.log10(end / 5))
    step = power * next(factor for factor in (1, 2, 5, 10) if end / (factor * power) <= 8)
    return step * np.arange(math.ceil(end / step) + 1)
