"""A made-up lab's delivery: sheet specimens of a metal with known r-values and strengths."""

import numpy as np
import openpyxl

MODULUS, WIDTH, THICKNESS, GAUGE, WIDTH_GAUGE = 205e3, 10.0, 1.5, 30.0, 9.0
R_VALUES = {"RD": 0.8, "DD": 1.2, "TD": 1.6}
STRENGTHS = {"RD": 1.0, "DD": 0.97, "TD": 1.04}
HEADINGS = ["Frame", "Force", *["∆L/L0", "∆L [mm]", "L0 [mm]"] * 2]


def smooth(direction="RD", rows=200, neck_bias=0.0):
    """Displacement, force in N and logarithmic width strain. At equal plastic work the flow stress
    is the direction's strength times 900 (0.01 + ε)^0.15. The neck starts near 14%."""
    k, r = STRENGTHS[direction], R_VALUES[direction]
    plastic = np.append(np.zeros(rows // 10), np.linspace(0, 0.45, rows) ** 2)
    stress = k * 900 * (0.01 + k * plastic) ** 0.15
    stress[: rows // 10] *= np.arange(rows // 10) / (rows // 10)
    strain, necked = plastic + stress / MODULUS, np.maximum(plastic - 0.14, 0)
    force = WIDTH * THICKNESS * stress * np.exp(-strain) * (1 - 40 * necked**2)
    across = -r / (1 + r) * plastic - 0.3 * stress / MODULUS
    return GAUGE * np.expm1(strain), force, across - neck_bias * np.maximum(plastic - 0.09, 0) ** 2


def notched(direction="RD", rows=200):
    u, force, _ = smooth(direction, rows)
    return u * 0.3, force * 0.65


def columns(u, force, across=None):
    """Under the `HEADINGS`, with the force in kN."""
    found = [np.arange(len(u)), force / 1e3, u / GAUGE, u, GAUGE + 0 * u]
    if across is not None:
        found += [np.expm1(across), WIDTH_GAUGE * np.expm1(across), WIDTH_GAUGE + 0 * u]
    return [column.tolist() for column in found]


def campaign(repeats=2, rows=200):
    """Each sheet's tests, by name."""
    names = [(direction, i) for direction in R_VALUES for i in range(1, repeats + 1)]
    return {
        "Smooth": {f"S_{d}_{i}": columns(*smooth(d, rows)) for d, i in names},
        "Notch": {f"R6_{d}_{i}": columns(*notched(d, rows)) for d, i in names},
    }


def workbook(path, sheets, sizes=True):
    """Tests side by side under merged headings, and a sheet of the smooth specimens' data."""
    book = openpyxl.Workbook(write_only=True)
    for title, tests in sheets.items():
        sheet, panels = book.create_sheet(title), []
        count = max(len(own[0]) for own in tests.values())
        for name, own in tests.items():
            groups = ["Machine", None, "DIC_Y", None, None, "DIC_X", None, None]
            above = zip([name, *[None] * 7], groups, HEADINGS, strict=True)
            panels += [
                [*a, *c, *[None] * (count - len(c))] for a, c in zip(above, own, strict=False)
            ]
        for row in zip(*panels, strict=True):
            sheet.append(row)
    if sizes:
        sheet = book.create_sheet("Specimens")
        sheet.append(["Test", "Fm", "a0", "b0", "Lc"])
        sheet.append(["Unit", "kN", "mm", "mm", "mm"])
        for name, own in sheets["Smooth"].items():
            peak = max(x for x in own[1] if isinstance(x, float))
            sheet.append([name, peak, THICKNESS, WIDTH, 36])
    book.save(path)
    return path
