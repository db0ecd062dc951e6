"""Records of a smooth bar with a known flow curve: in closed form to the neck, or by the solver."""

from dataclasses import replace

import numpy as np

from fractune import fem
from fractune.fem.shapes import RoundBar

E, DIAMETER, GAUGE = 200e3, 5.0, 25.0
AREA = np.pi * DIAMETER**2 / 4
ALPHA = np.linspace(0, 1.6, 300) ** 3
METALS = {
    "gradual": lambda a: 400 - 350 * np.expm1(-500 * a) + 700 * a**0.6,
    "plateau": lambda a: np.maximum(
        350 * np.exp(np.minimum(a, 0.1)), 900 * (np.maximum(a - 0.012, 0)) ** 0.2
    ),
    "swift": lambda a: 900 * (0.01 + a) ** 0.12,
    "voce": lambda a: 800 - 200 * np.expm1(-22 * a) + 250 * a,
}


def even(metal, end=0.3, rows=600):
    """Nominal strain and stress of a bar that never necks. Its force still peaks, and falls."""
    alpha = end * np.linspace(0, 1, rows) ** 2
    tau = np.append(np.linspace(0, METALS[metal](0.0), 40, endpoint=False), METALS[metal](alpha))
    stretch = np.exp(np.append(np.zeros(40), alpha) + tau / E)
    return stretch - 1, tau / stretch


def solved(metal, psi_c, zeta=100, taper=0.001):
    """Displacement and force, evenly logged with noise until the break, which is the last row."""
    material = fem.Material.from_parameters(
        "M2",
        {"E": E, "nu": 0.3, "psi_c": psi_c, "zeta": zeta, "l_f": 1},
        flow_curve=fem.FlowCurve(ALPHA, METALS[metal](ALPHA)),
    )
    bar = replace(RoundBar(DIAMETER, 30, GAUGE, taper=taper).build(0.5), kinematics="finite")
    found = fem.simulate(bar, material, fem.Loading(GAUGE, stop=fem.Stop()))
    u = found.displacement[found.crack_start.step - 1] * np.linspace(0, 1, 700) ** 1.5
    force = np.interp(u, found.displacement, found.force)
    return u, force + np.random.default_rng(0).normal(0, 5e-4 * force.max(), len(u)), found


def write(path, u, force, channel="Extensometer"):
    sizes = f"Diameter,{DIAMETER},mm\nGauge length,{GAUGE},mm\nParallel length,30,mm"
    rows = np.column_stack([u, force])
    np.savetxt(path, rows, "%.8g", ",", header=f"{sizes}\n{channel} (mm),Load (N)", comments="")
    return path
