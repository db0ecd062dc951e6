"""Cards, read by the rules of the programs that they are for."""

import numpy as np
import pytest


def blocks(lines, keyword, comment):
    """The rows of data under each keyword."""
    found = {}
    for line in (line for line in lines if not line.startswith(comment)):
        if line.startswith(keyword):
            rows = found[line.split(",")[0]] = []
        else:
            rows.append(line)
    return found


def read_by_ansys(lines):
    Deck = pytest.importorskip("ansys.dyna.core", reason="it has no wheel for ARM Linux").Deck

    deck = Deck()
    deck.loads("\n".join(lines) + "\n")
    assert not deck.string_keywords
    named = {type(each).__name__: each for each in deck.keywords}
    return named, {k.lcid: k for k in deck.keywords if type(k).__name__ == "DefineCurve"}


def resampled(curve, x):
    """As LS-DYNA uses a curve: at LCINT even steps."""
    a, o = curve.curves.to_numpy(float).T
    steps = np.linspace(a[0], a[-1], curve.lcint)
    return np.interp(x, steps, np.interp(steps, a, o))


def fixed(line, layout):
    """Radioss's fields: i is an integer of 10 columns, r a real of 20, and _ is 10 blanks."""
    values, start = [], 0
    for kind in layout:
        text, start = line[start : start + 10 + 10 * (kind == "r")], start + 10 + 10 * (kind == "r")
        assert kind != "_" or not text.strip()
        values += [{"i": int, "r": float}[kind](text.strip() or 0)] if kind != "_" else []
    assert not line[start:].strip()
    return values


def carried_on(x, xs, ys):
    """Radioss goes on in a straight line beyond a function's ends."""
    i = int(np.clip(np.searchsorted(xs, x), 1, len(xs) - 1))
    return ys[i - 1] + (ys[i] - ys[i - 1]) * (x - xs[i - 1]) / (xs[i] - xs[i - 1])


class Radioss:
    """The layouts are those of OpenRadioss's hm_cfg_files, and the rules those of fail_tab2_c.F."""

    def __init__(self, lines):
        self.blocks = blocks(lines, "/", "#")

    def function(self, number, x):
        rows = [fixed(line, "rr") for line in self.blocks[f"/FUNCT/{number}"][1:]]
        return carried_on(x, *np.transpose(rows))

    def table(self, number, x, y=None):
        _, order, *rows = self.blocks[f"/TABLE/1/{number}"]
        if fixed(order, "i") == [1]:
            return carried_on(x, *np.transpose([fixed(line, "rr") for line in rows]))
        rows = [fixed(line, "i_r____r") for line in rows]
        near = np.sort(np.argsort([abs(row[1] - y) for row in rows])[:6])
        values = [rows[i][2] * self.function(rows[i][0], x) for i in near]
        return carried_on(y, [rows[i][1] for i in near], values)

    def tab2(self):
        layouts = {
            "epsf fcrit failip pthick": "ir_ir",
            "n dcrit inst ecrit": "rrir",
            "fct_exp exp_ref exp": "irr",
            "tab_el ireg el_ref sr_ref1 fscale_el": "iirrr",
            "shrf biaxf": "rr",
            "fct_sr sr_ref2 fscale_sr c": "i_rrr",
            "fct_dlim fscale_dlim": "ir",
        }
        lines = zip(layouts.items(), self.blocks["/FAIL/TAB2/1"], strict=True)
        pairs = (zip(k.split(), fixed(line, layout), strict=True) for (k, layout), line in lines)
        return {name: value for each in pairs for name, value in each}
