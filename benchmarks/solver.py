"""The solver against itself: against plain staggering, on a larger mesh, along a line through the
priors, from a cold start, on one thread against all, and with a table against a formula.

python benchmarks/solver.py [baseline] [scaling] [smoothness] [start] [threads] [table]
"""

import subprocess
import sys
import time
import tracemalloc
from dataclasses import replace
from functools import partial

from racing import timed  # isort: skip

import numpy as np
from paper import DOGBONE, coarse, draws, reference

from fractune.doe.resources import available_cores
from fractune.fem import Controls, FlowCurve, Loading, Material, Specimen, Stop, simulate
from fractune.fem.models import MODELS
from fractune.fem.shapes import Notched, RoundBar
from fractune.fem.solver.driver import Simulation
from fractune.fem.solver.parallel.team import Team, team_of
from fractune.surrogates import Curve


def baseline() -> None:
    for model in ("M1", "M2", "M3"):
        specimen, material, loading, (u, force) = reference(model)
        loading = replace(loading, stop=Stop())
        fast, found = timed(partial(simulate, specimen, material, replace(loading, step=None)), 4)
        slow, plain = timed(
            partial(simulate, specimen, material, loading, Controls(accelerate=False))
        )
        rising = slice(force.argmax() + 1)
        error = np.abs(np.interp(u[rising], found.displacement, found.force) - force[rising]).max()
        shift = (
            Curve(found.displacement, found.force).displacement_at(0.7)
            / Curve(u, force).displacement_at(0.7)
            - 1
        )
        print(
            f"{model}: {slow / fast:.1f} times faster ({fast:.2f} s, {found.effort.passes} passes, "
            f"{found.effort.factorisations} factorisations, against {slow:.1f} s, "
            f"{plain.effort.passes}, {plain.effort.factorisations}); force within "
            f"{error / force.max():.2%} of the peak, displacement at 70% off by {shift:.2%}"
        )


def _costs(specimen: Specimen, material: Material) -> np.ndarray:
    """Time and memory of a solve, and of one factorisation."""
    loading = Loading(5, stop=Stop())
    seconds, found = timed(partial(simulate, specimen, material, loading), 2)
    print(found.effort)
    body = Simulation(specimen, material, loading, Controls(accelerate=False)).solver().equilibrium
    body.evaluate(body.motion, tangent=True)
    factorise = partial(body.linear.solve, body.matrix, body.movable, body.motion, body.norm, 0)
    factor_seconds, _ = timed(factorise, 10)
    entries = body.linear._cholesky.entries
    tracemalloc.start()
    simulate(specimen, material, replace(loading, displacement=0.5))
    arrays = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return np.array([len(specimen.mesh.cells), seconds, factor_seconds, arrays, entries])


def scaling() -> None:
    _, material, *_ = reference("M2")
    small, large = (_costs(Notched().build(size), material) for size in (0.36, 0.103))
    growth = large / small
    print(
        f"{small[0]:.0f} to {large[0]:.0f} elements ({growth[0]:.1f} times): a solve takes "
        f"{growth[1]:.1f} times as long ({small[1]:.2f} to {large[1]:.1f} s), a factorisation "
        f"{growth[2]:.1f} times; the arrays take {growth[3]:.1f} times the memory, "
        f"the factor {growth[4]:.1f} times"
    )


def smoothness() -> None:
    """The scatter about a polynomial, at 33 points on a fifth of the way between two draws."""
    specimen, l_f = coarse("notched")
    t = np.linspace(0.4, 0.6, 33)
    for model in ("M1", "M2", "M3"):
        a, b = draws("notched", model, l_f, 2)
        names = [n for n in MODELS[model].parameters if getattr(a, n) != getattr(b, n)]
        names = [n for n in names if n not in ("E", "nu")]
        rows = []
        for s in t:
            m = replace(a, **{n: (1 - s) * getattr(a, n) + s * getattr(b, n) for n in names})
            found = simulate(specimen, m, Loading(5, stop=Stop()))
            u, force = found.displacement, found.force
            rows.append(
                [force.max(), np.interp(0.35, u, force), Curve(u, force).displacement_at(0.5)]
            )
        peak, fixed, broken = (
            np.std(column - np.polyval(np.polyfit(t, column, 4), t), ddof=5) / column.mean()
            for column in np.array(rows).T
        )
        print(
            f"{model}: noise of the peak {peak:.3%}, of the force at 0.35 mm {fixed:.3%}, "
            f"of the displacement at half the peak {broken:.3%}"
        )


SMALL = """
from fractune.fem import Loading, Material, Stop, simulate
from fractune.fem.shapes import RoundBar
values = {"E": 2e5, "nu": 0.3, "sigma_y": 1100, "H": 900, "psi_c": 60, "zeta": 1, "l_f": 1}
material = Material.from_parameters("M2", values)
assert simulate(RoundBar(5, 30, 25).build(0.5), material, Loading(5, stop=Stop())).ok
"""


def start() -> None:
    times = []
    for _ in range(5):
        begun = time.perf_counter()
        subprocess.run([sys.executable, "-c", SMALL], check=True)
        times.append(time.perf_counter() - begun)
    print(f"a new process imports, meshes and breaks a round bar in {min(times):.2f} s")


def _wall_times(specimen: Specimen, material: Material, team: Team) -> list[float]:
    """Of an assembly, a factorisation, and a solve with the factor."""
    simulation = Simulation(specimen, material, Loading(1), Controls(accelerate=False), team)
    body = simulation.solver().equilibrium
    x, linear = 1e-6 * body.motion, body.linear
    parts = (
        partial(body.evaluate, x, tangent=True),
        partial(linear._factorise, body.matrix, body.movable),
        partial(linear._cholesky.solve, x),
    )
    return [timed(part, 8, time.perf_counter)[0] for part in parts]


def threads() -> None:
    """By the clock on the wall, so the cores must be free."""
    cores, material = available_cores(), reference("M2")[1]
    solid = DOGBONE.build(0.85, "3d", symmetry=False)
    for specimen in (Notched().build(0.075), replace(solid, kinematics="finite")):
        times, forces = [], []
        for count in (1, cores):
            with team_of(count) as team:
                parts = _wall_times(specimen, material, team)
            solve = partial(simulate, specimen, material, Loading(0.4), threads=count)
            whole, found = timed(solve, 1, time.perf_counter)
            times.append(np.array([*parts, whole]))
            forces.append(found.force)
        print(f"{len(specimen.mesh.cells)} elements, {specimen.analysis}, 1 and {cores} threads:")
        names = "assembly", "factorisation", "triangular solves", "whole solve"
        for name, one, many in zip(names, *times, strict=True):
            print(f"  {name}: {one:.3g} s and {many:.3g} s, {one / many:.2f} times faster")
        print(f"  the forces are {'identical' if np.array_equal(*forces) else 'DIFFERENT'}")


def table() -> None:
    specimen = replace(RoundBar(5, 30, 25).build(0.35), kinematics="finite")
    values = {"E": 200e3, "nu": 0.3, "sigma_y": 1100, "psi_c": 1200, "zeta": 20, "l_f": 0.7}
    formula = Material.from_parameters("M2", values | {"Q": 160, "b": 28, "H": 350})
    strain = 1.5 * np.linspace(0, 1, 60) ** 2.5
    curve = FlowCurve(strain, formula.yield_stress(strain))
    tabulated = Material.from_parameters("M2", values, flow_curve=curve)
    seconds = [
        timed(partial(simulate, specimen, material, Loading(6, stop=Stop())), 8)[0]
        for material in (tabulated, formula)
    ]
    print(f"a table of 60 rows takes {seconds[0] / seconds[1]:.2f} of the formula's time")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (baseline, scaling, smoothness, start, threads, table)}
    for name in sys.argv[1:] or parts:
        parts[name]()
