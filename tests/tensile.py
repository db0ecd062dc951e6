"""A made-up tensile test in closed form, and ways to write it to a file."""

import numpy as np

AREA, GAUGE, MODULUS = 20.0, 25.0, 200e3
STIFFNESS = MODULUS * AREA / GAUGE


def curve(rows=80):
    """It yields at 8 kN, peaks at 12.5 kN and 3.05 mm, and ends under load at 5.05 mm."""
    elastic = np.linspace(0, 0.05, rows // 4, endpoint=False)
    plastic = np.linspace(0, 5, 5 * (3 * rows // 20) + 1)
    force = np.concatenate([STIFFNESS * elastic, 12500 - 500 * (plastic - 3) ** 2])
    return np.concatenate([elastic, 0.05 + plastic]), force


U, FORCE = curve()
TIME = np.arange(len(U)) * 0.5
CROSSHEAD = 1.2 * U + FORCE / 20e3


def lines(*columns, sep=",", mark=".", form="{:.9g}"):
    return [
        sep.join(x if isinstance(x, str) else form.format(x).replace(".", mark) for x in row)
        for row in zip(*columns, strict=True)
    ]


def write(path, *parts, encoding="utf-8", end="\n"):
    """Each part is a line, or a list of lines."""
    rows = [line for part in parts for line in ([part] if isinstance(part, str) else part)]
    path.write_bytes((end.join(rows) + end).encode(encoding))
    return path
