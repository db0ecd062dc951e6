"""One solve on a worker, and the plain form in which a store keeps it."""

from collections.abc import Mapping
from dataclasses import asdict, fields, replace
from functools import partial
from typing import Any

import numpy as np

from ....doe import JobFailed, WorkersError
from ....fem import Controls, FlowCurve, Loading, Material, Solution, Specimen, Stop, simulate
from ....fem.locus import StrainPaths
from ....fem.solution import CrackStart, Effort, Frame
from ....fem.solver.fingerprint import solver_identity

_FRAME = "frames."


class OnOurSolver(partial):
    """A call that a worker with another solver refuses to load, since its curves would be stored as
    this one's."""

    def __reduce__(self) -> tuple[Any, ...]:
        return _if_solver_is, (solver_identity(), partial(self.func, *self.args))


def _if_solver_is(identity: str, call: partial) -> partial:
    if identity != solver_identity():
        raise WorkersError(
            f"a worker has the solver {solver_identity()}, and this machine {identity}. "
            "Install the same fractune where the workers run"
        )
    return call


def solve(
    specimen: Specimen, loading: Loading, controls: Controls, material: dict[str, Any], attempt: int
) -> dict[str, Any]:
    return _plain(simulate(specimen, material_from(material), loading, _for(attempt, controls)))


def solve_branched(
    specimen: Specimen, loading: Loading, controls: Controls, family: dict[str, Any], attempt: int
) -> dict[str, Any]:
    """The curves of the undamaged solve, numbered 0, and of each material whose damage starts. If
    the family asks for `fields`, each number also prefixes a whole solution."""
    from ....fem.solver.branches import branched

    materials = [material_from(point) for point in family["materials"]]
    controls = _for(attempt, controls if "fields" in family else replace(controls, frames=0))
    ends = family["highest"], Stop(family["floor"])
    undamaged, drops = branched(specimen, materials, loading, controls, *ends)
    values: dict[str, Any] = {"onset": undamaged.onset} | _paths(undamaged)
    for number, solution in enumerate([undamaged, *drops]):
        if solution is not None:
            whole = _plain(solution)
            values |= {f"{number}.{key}": x for key, x in whole.items() if "fields" in family}
            values[f"curve.{number}"] = np.array([solution.displacement, solution.force])
            values[f"crack_row.{number}"] = solution.crack_start and solution.crack_start.step
            values[f"cost.{number}"] = cost_of(solution)
    return values


def cost_of(solution: Solution) -> int:
    """A measure of a solve's work which, unlike its time, is the same in every run."""
    return solution.effort.passes + solution.effort.iterations


def _for(attempt: int, controls: Controls) -> Controls:
    for _ in range(attempt):
        controls = controls.finer()
    return controls


def _plain(solution: Solution) -> dict[str, Any]:
    if not solution.ok:
        raise JobFailed(solution.reason)
    values = {field.name: getattr(solution, field.name) for field in fields(solution)}
    frames = values.pop("frames")
    for field in fields(Frame):
        stack = np.array([getattr(frame, field.name) for frame in frames])
        # Fields are for pictures and reduced bases, which single precision serves at half the size.
        values[_FRAME + field.name] = stack.astype(np.float32) if stack.ndim > 1 else stack
    crack = solution.crack_start and asdict(solution.crack_start)
    del values["paths"]
    values |= _paths(solution)
    return values | {"effort": asdict(solution.effort), "crack_start": crack}


def _paths(solution: Solution) -> dict[str, np.ndarray]:
    return {"paths": np.array(solution.paths.columns)} if solution.paths else {}


def paths_from(values: Mapping[str, Any]) -> StrainPaths | None:
    return StrainPaths.of(values["paths"]) if "paths" in values else None


def as_point(material: Material) -> dict[str, Any]:
    """Only what is given, so that a parameter added in a later release disowns no solve."""
    given = {f.name: v for f in fields(material) if (v := getattr(material, f.name)) != f.default}
    return given | ({"flow_curve": vars(material.flow_curve)} if material.flow_curve else {})


def material_from(point: Mapping[str, Any]) -> Material:
    table = point.get("flow_curve")
    rates = tuple(map(tuple, point.get("rate_table", ())))
    return Material(**{**point, "flow_curve": table and FlowCurve(**table), "rate_table": rates})


def solution_from(values: Mapping[str, Any]) -> Solution:
    columns = [values[_FRAME + field.name] for field in fields(Frame)]
    plain = {name: value for name, value in values.items() if not name.startswith(_FRAME)}
    crack, paths = values["crack_start"], paths_from(values)
    if crack and paths:  # Release 0.2 stored the row after a jump too.
        paths = StrainPaths.of(column[: crack["step"] + 1] for column in paths.columns)
    built = {
        "crack_start": crack and CrackStart(**(crack | {"position": tuple(crack["position"])})),
        "frames": tuple(Frame(*row) for row in zip(*columns, strict=True)),
        "paths": paths,
        "warnings": tuple(values["warnings"]),
        "effort": Effort(**values["effort"]),
    }
    return Solution(**(plain | built))
