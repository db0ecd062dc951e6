"""How deep a neck can get before it stops converging with the mesh, on the bar of Simo (1988).

python benchmarks/neck.py
"""

from dataclasses import replace

from fractune.fem import Controls, Loading, Material, simulate
from fractune.fem.shapes import RoundBar

VALUES = {"K": 164206, "mu": 80193.8, "sigma_y": 450, "Q": 265, "b": 16.93, "H": 129.24}
RADIUS, SIZES = 0.982 * 6.413, (1.6, 0.8, 0.4)


def neck_radius(size: float, travel: float) -> float:
    bar = RoundBar(2 * RADIUS, 53.334, taper=1 / 0.982 - 1).build(size, "axisymmetric")
    material = Material.from_parameters("M2", VALUES, damage=False)
    found = simulate(
        replace(bar, kinematics="finite"), material, Loading(travel), Controls(frames=1)
    )
    if not found.ok:
        raise SystemExit(f"the solve on elements of {size} mm failed: {found.reason}")
    points = bar.mesh.points
    return (points + found.frames[0].u)[points[:, 1] == 0, 0].max()


if __name__ == "__main__":
    print(
        "The neck's radius in mm, and the fraction of its area lost, on elements of", *SIZES, "mm"
    )
    for travel in (11, 12, 13, 14):
        radii = [neck_radius(size, travel) for size in SIZES]
        print(f"pulled by {travel} mm:", *(f"{r:.2f} ({1 - (r / RADIUS) ** 2:.0%})" for r in radii))
