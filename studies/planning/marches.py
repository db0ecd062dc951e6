"""One undamaged solve, which gives the start of the crack under every draw of the locus."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ...doe import JobFailed
from ...fem import Controls, Loading, ModelError, Specimen, Stop
from ...fem.directions.axes import Direction
from ...fem.directions.ductility import DIRECTIONAL
from ...fem.locus import StrainPaths, severity
from ..inverse.forward.fe_job import material_from
from .metal import Metal

# A solve ends once the force is under this fraction of its peak. Any metal has broken by then.
FLOOR = 0.4
# The points that would break first in a metal with these factors are kept too.
WEAKER = (
    *({name: factor} for name in DIRECTIONAL for factor in (0.8, 0.5)),
    {"ductility_90": 0.6, "ductility_normal": 0.6},
)
# Beyond its end, a solve is continued with the slope that it has over so many rows.
LAST_ROWS = 4


def solve(
    specimen: Specimen, loading: Loading, controls: Controls, point: dict[str, Any], attempt: int
) -> dict[str, Any]:
    """On a worker. It goes on until the weighted plastic strain is past `highest`. A solve that
    gets stuck is still of use if it is past `enough`."""
    from ...fem.solver.branches import branched

    for _ in range(attempt):
        controls = controls.finer()
    material = material_from(point["material"])
    materials = [material, *(replace(material, **factors) for factors in WEAKER)]
    try:
        found, _ = branched(specimen, materials, loading, controls, point["highest"], Stop(FLOOR))
    except ModelError as error:
        raise JobFailed(str(error)) from None
    reached = found.paths.onset(material.hc_a, material.hc_c)[-1] if found.paths else 0
    if not found.paths or not (found.ok or reached > point["enough"]):
        raise JobFailed(found.reason or "nothing in it can break")
    curve = np.array([found.displacement, found.force, found.level])
    cracks = bool(reached > point["enough"] or found.status == "broken")
    return {"curve": np.abs(curve), "paths": np.array(found.paths.columns), "cracks": cracks}


@dataclass(frozen=True, eq=False)
class March:
    """`travel` is that of the grips. Unless it `cracks`, the solve ended with the metal whole."""

    displacement: np.ndarray
    force: np.ndarray
    travel: np.ndarray
    paths: StrainPaths
    cracks: bool

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> Self:
        u, force, travel = values["curve"]
        return cls(u, force, travel, StrainPaths.of(values["paths"]), values["cracks"])

    def turned(self, direction: Direction) -> Self:
        """The same solve, as if the specimen had been cut in this direction and not at 0°.

        The paths keep only the square of W_RT. So each point comes with both signs, as its mirror
        image has. Without mirror planes this holds only at 90°, where the sign does not matter.
        """
        alpha, triaxiality, lode, across, NN, diagonal, rate = self.paths.columns
        TT, RT = across + diagonal / 2, np.sqrt(diagonal) / 2
        RR, turns = 1 - TT - NN, []
        if direction == "ND":
            turns.append((NN, RR, 0 * RT))
        else:
            c, s = math.cos(math.radians(direction)), math.sin(math.radians(direction))
            for shear in (RT, -RT) if direction % 90 else (RT,):
                new = RR * s * s + TT * c * c + 2 * shear * s * c
                turns.append((new, NN, (RR - TT) * s * c + shear * (c * c - s * s)))
        each = [(alpha, triaxiality, lode, T - 2 * x**2, N, 4 * x**2, rate) for T, N, x in turns]
        return replace(self, paths=StrainPaths.of(np.concatenate(each, axis=2)))

    def onsets(self, metal: Metal) -> np.ndarray:
        """`StrainPaths.onset` for every draw at once, as (draws, rows)."""
        steps = self.paths.steps()
        flows = steps.alpha > 0
        hc_a, hc_c = metal.locus[1:, :, None].astype(np.float32)
        alpha, triaxiality, lode = (x[flows].astype(np.float32) for x in steps)
        features = np.array([x[1:][flows] for x in self.paths.features], np.float32)
        factors = np.exp(np.log(metal.ductilities.T, dtype=np.float32) @ features)
        gains = np.zeros((len(hc_a), *self.paths.alpha.shape), np.float32)
        gains[:, 1:][:, flows] = alpha * severity(triaxiality, lode, hc_a, hc_c) / factors
        return gains.cumsum(axis=1).max(axis=2).astype(float)

    def cracks_at(self, onsets: np.ndarray, eps_f: np.ndarray) -> np.ndarray:
        """The logarithm of the displacement at which each draw's onset reaches its eps_f."""
        draws, last = np.arange(len(onsets)), onsets.shape[1] - 1
        row = np.clip((onsets < eps_f[:, None]).sum(axis=1), 1, last)
        low, high, u = onsets[draws, row - 1], onsets[draws, row], self.displacement
        fraction = np.minimum((eps_f - low) / np.maximum(high - low, 1e-12), 1)
        within = np.log(np.maximum(u[row - 1] + fraction * (u[row] - u[row - 1]), 1e-12))
        before = max(last - LAST_ROWS, 1)
        start, end = np.log(np.maximum(onsets[:, [before, last]], 1e-12)).T
        slope = np.clip(np.log(u[last] / u[before]) / np.maximum(end - start, 1e-12), 0, 1)
        return within + slope * np.maximum(np.log(eps_f) - end, 0)

    def onsets_at(self, onsets: np.ndarray, logs: np.ndarray) -> np.ndarray:
        """The inverse of `cracks_at`, as far as the solve goes."""
        rows = np.interp(np.exp(logs), self.displacement, np.arange(onsets.shape[1]))
        draws, row = np.arange(len(onsets)), np.minimum(rows.astype(int), onsets.shape[1] - 2)
        low, high = onsets[draws, row], onsets[draws, row + 1]
        return np.maximum(low + (rows - row) * (high - low), 1e-9)
