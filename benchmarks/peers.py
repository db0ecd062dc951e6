"""Races against other solvers that pip installs: one thread, the same mesh, the same load steps.

pip install -e ".[peers]"
python benchmarks/peers.py plastic|brittle
"""

import sys
from dataclasses import replace

from racing import timed  # isort: skip

import numpy as np
from paper import reference

from fractune.fem import Constraint, Controls, Loading, Material, Specimen, Stop, simulate
from fractune.fem.meshes import grid


def torch_fem(specimen: Specimen, m: Material, levels: np.ndarray) -> np.ndarray:
    import torch
    from torchfem import Planar
    from torchfem.materials import IsotropicPlasticityPlaneStrain

    torch.set_default_dtype(torch.float64)
    mesh, top = specimen.mesh, torch.tensor(specimen.mesh.nodes("TOP"))
    law = IsotropicPlasticityPlaneStrain(m.E, m.nu, lambda q: m.sigma_y + m.H * q, lambda q: m.H)
    model = Planar(torch.tensor(mesh.points), torch.tensor(mesh.cells), law)
    model.constraints[top] = model.constraints[torch.tensor(mesh.nodes("BOTTOM"))] = True
    model.displacements[top, 1] = levels[-1]
    increments = torch.tensor(levels / levels[-1])
    with torch.no_grad():
        # Its tolerance is loosened from 1e-8, to where its curve is as close to converged as ours.
        forces = model.solve(increments, rtol=1e-3, method="direct", return_intermediate=True)[1]
    return forces[:, top, 1].sum(dim=1).numpy()


def plastic() -> None:
    specimen, material, loading, _ = reference("M2")
    material, loading = (
        replace(material, damage=False),
        replace(loading, displacement=0.6, step=0.01),
    )
    plain = Controls(mean_dilatation=False)
    ours, found = timed(lambda: simulate(specimen, material, loading, plain), 8)
    theirs, force = timed(lambda: torch_fem(specimen, material, found.level), 3)
    usual, _ = timed(lambda: simulate(specimen, material, loading), 8)
    print(f"torch-fem {theirs:.2f} s; fractune {ours:.3f} s, {found.effort}")
    print(f"curves differ by {np.abs(force - found.force).max() / force.max():.1e} of the peak")
    print(f"{theirs / ours:.0f} times faster; {theirs / usual:.0f} with mean dilatation")


def easy_fea(specimen: Specimen, m: Material, levels: np.ndarray) -> tuple[np.ndarray, int]:
    from EasyFEA import ElemType, Mesh, Models, Simulations
    from EasyFEA.FEM._group_elem import GroupElemFactory

    points, top = np.pad(specimen.mesh.points, ((0, 0), (0, 1))), specimen.mesh.nodes("TOP")
    mesh = Mesh(
        {ElemType.QUAD4: GroupElemFactory.Create(ElemType.QUAD4, specimen.mesh.cells, points)}
    )
    elastic = Models.Elastic.Isotropic(2, E=m.E, v=m.nu, planeStress=False, thickness=1)
    simulation = Simulations.PhaseField(
        mesh, Models.PhaseField(elastic, "Bourdin", "AT2", m.G_c, m.l_f)
    )
    forces, passes = [0.0], 0
    for level in levels:
        simulation.Bc_Init()
        simulation.add_dirichlet(specimen.mesh.nodes("AHEAD"), [0], ["y"])
        simulation.add_dirichlet(top, [0, level], ["x", "y"])
        converged = simulation.Solve(tolConv=1e-3, maxIter=100_000, convOption=0)[-1]
        assert converged
        simulation.Save_Iter()
        passes += simulation.Get_results(-1)["Niter"]
        forces.append(simulation.Calc_Reaction(2 * top + 1, "elastic").sum())
        if forces[-1] < max(forces) / 2:
            break
    return np.array(forces), passes


def brittle() -> None:
    mesh = grid(np.linspace(0, 1, 101), np.linspace(0, 0.5, 51))
    bottom = mesh.nodes("BOTTOM")
    mesh = replace(mesh, node_sets={**mesh.node_sets, "AHEAD": bottom[51:]})
    grips = Constraint("AHEAD", "y"), Constraint("TOP", "x"), Constraint("TOP", "y", 1)
    specimen = Specimen(mesh, "plane_strain", grips=grips)
    values = {"E": 210e3, "nu": 0.3, "G_c": 2.7, "l_f": 0.015}
    material = Material.from_parameters("AT2", values, split=False)
    levels = np.concatenate([5e-5 * np.arange(1, 51), 2.5e-3 + 5e-6 * np.arange(1, 500)])
    loading, controls = (
        Loading(levels.tolist(), step=5e-5, stop=Stop()),
        Controls(damage_tolerance=1e-3),
    )
    ours, found = timed(lambda: simulate(specimen, material, loading, controls), 2)
    print(f"fractune {ours:.1f} s, {found.effort}", flush=True)
    theirs, (force, passes) = timed(lambda: easy_fea(specimen, material, levels))
    print(f"EasyFEA {theirs:.0f} s, {passes} passes")
    for name, curve in (("fractune", found.force), ("EasyFEA", force)):
        print(f"{name}: peak {curve.max():.1f} N, broken at {levels[len(curve) - 2]:.6f} mm")
    print(f"{theirs / ours:.0f} times faster")


if __name__ == "__main__":
    races = {"plastic": plastic, "brittle": brittle}
    for race in sys.argv[1:] or races:
        races[race]()
