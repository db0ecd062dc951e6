"""A solve from a checkpoint of the undamaged one is the whole solve."""

from dataclasses import replace

import numpy as np
import pytest
from forward import metal, waisted

from fractune.fem import Controls, Loading, ModelError, RandomField, Stop, simulate
from fractune.fem.solver.branches import branched
from fractune.surrogates import Curve

LOADING = Loading(3.0, stop=Stop())


@pytest.mark.parametrize(
    ("model", "name", "keys"),
    [
        ("M2", "psi_c", {}),
        ("M2", "psi_c", {"kinematics": "finite", "variation": RandomField(["psi_c"], 0.3)}),
        ("M3", "w_0", {}),
    ],
)
def test_each_drop_is_that_of_a_whole_solve(model, name, keys):
    specimen = waisted(**keys)
    values = [(30, 1), (50, 40), (0.05, 0.01), (1e5, 1)]
    materials = [metal(model, **{name: x}, zeta=zeta) for x, zeta in values]
    undamaged, drops = branched(specimen, materials, LOADING, Controls(), 60, Stop(0.1))
    assert drops[-1] is None
    plastic = simulate(specimen, metal(model, damage=False), LOADING)
    assert undamaged.force == pytest.approx(plastic.force[: len(undamaged.force)], rel=1e-9)
    for material, drop in zip(materials[:3], drops, strict=False):
        whole = simulate(specimen, material, LOADING, Controls(frames=1000))
        ends = [Curve(s.displacement, s.force).displacement_at(0.7) for s in (whole, drop)]
        assert ends[0] == pytest.approx(ends[1], rel=2e-3)
        assert drop.force.max() == pytest.approx(whole.force.max(), rel=3e-4)
        # The undamaged solve alone tells in which step damage starts.
        first = next(frame.step for frame in whole.frames if frame.d.any())
        at = np.interp(getattr(material, name), undamaged.onset, undamaged.displacement)
        assert 0.99 * whole.displacement[first - 1] <= at <= 1.01 * whole.displacement[first]
    assert drops[1].effort.steps < simulate(specimen, materials[1], LOADING).effort.steps / 2


@pytest.mark.parametrize("analysis", ["plane_strain", "axisymmetric", "3d"])
def test_one_undamaged_solve_serves_every_locus(analysis):
    specimen = waisted(analysis, kinematics="finite")
    loci = [(0.1, 2, 0), (0.15, 1.2, 0.2), (0.12, 1.7, 0.05)]
    materials = [metal("HC", eps_f=x, hc_a=a, hc_c=c, zeta=30) for x, a, c in loci]
    undamaged, drops = branched(specimen, materials[:2], LOADING, Controls(), 0.3, Stop(0.1))
    for material, drop in zip(materials, [*drops, None], strict=True):
        whole = simulate(specimen, material, LOADING, Controls(frames=1000))
        if drop:
            ends = [Curve(s.displacement, s.force).displacement_at(0.7) for s in (whole, drop)]
            assert ends[0] == pytest.approx(ends[1], rel=2e-3)
        first = next(frame.step for frame in whole.frames if frame.d.any())
        onset = undamaged.paths.onset(material.hc_a, material.hc_c)
        at = np.interp(material.eps_f, onset, undamaged.displacement)
        assert 0.995 * whole.displacement[first - 1] <= at <= 1.005 * whole.displacement[first]


def test_materials_that_flow_differently_share_no_solve():
    with pytest.raises(ModelError, match="one undamaged material"):
        branched(waisted(), [metal(), replace(metal(), H=1)], LOADING, Controls(), 1, Stop())
