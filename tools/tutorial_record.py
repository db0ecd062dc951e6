"""Write the tutorial's test: a solve with known parameters, saved as a German machine would."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from fractune import fem
from fractune.fem.shapes import RoundBar

TRUTH = {"E": 207e3, "sigma_y": 620, "H": 300, "Q": 240, "b": 22, "psi_c": 800, "zeta": 40}
PATH = Path(__file__).parent.parent / "studies/examples/tensile/bar-07.txt"
PREAMBLE = """\
"Simulierter Zugversuch (simulated by fractune, not measured)"
"Probendurchmesser d0";6;"mm"
"Messlänge L0";30;"mm"
"Versuchslänge Lc";36;"mm"

"Prüfzeit";"Traversenweg";"Standardweg";"Standardkraft"
"s";"mm";"mm";"kN"
"""


def main() -> None:
    solution = fem.simulate(
        replace(RoundBar(6, 36, 30).build(0.6), kinematics="finite"),
        fem.Material.from_parameters("M2", TRUTH | {"nu": 0.3, "l_f": 1.2}),
        fem.Loading(12.0, step=0.01, stop=fem.Stop()),
    )
    travel = 1.1 * solution.displacement + solution.force / 150e3
    crosshead = np.arange(0, travel.max(), 0.012)
    u = np.interp(crosshead, travel, solution.displacement)
    force = np.interp(crosshead, travel, solution.force)
    # The machine runs on for a moment after the break.
    crosshead = 0.012 * np.arange(len(u) + 12)
    u, force = np.append(u, np.full(12, 0.8 * u[-1])), np.append(force, np.zeros(12))
    noise = np.random.default_rng(7).standard_normal((2, len(u)))
    columns = [
        crosshead / 0.03,
        crosshead,
        u + 0.012 + 2e-4 * noise[0],
        force / 1e3 + 0.02 * noise[1],
    ]
    rows = (
        ";".join(f"{x:.4f}".replace(".", ",") for x in row) for row in zip(*columns, strict=True)
    )
    PATH.write_text(PREAMBLE + "\n".join(rows) + "\n", encoding="cp1252", newline="\r\n")


if __name__ == "__main__":
    main()
