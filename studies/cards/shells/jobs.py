"""The solves behind a shell card, as jobs for workers."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from .... import doe
from ....fem import Loading, Material, Specimen, simulate
from ....fem.shells.deletion import Rule, pull
from ....fem.shells.strip import Strip
from ....fem.solver.fingerprint import fingerprint
from ...emulation.source import Source
from ...inverse.forward.fe_job import OnOurSolver, as_point, material_from

# Raise this whenever a change to fem/shells/ changes its results: stored solves are keyed by it.
VERSION = 1

# Runs the jobs of a stage, whose name is shown as progress.
Solve = Callable[[str, Sequence[doe.Job]], list[doe.Outcome]]


def strip_job(strip: Strip, material: Material) -> doe.Job:
    key = fingerprint("strip", VERSION, strip, strip.specimen())
    return doe.Job(OnOurSolver(_strip, strip), as_point(material), key)


def shell_job(specimen: Specimen, material: Material, loading: Loading, rule: Rule) -> doe.Job:
    key = fingerprint("shells", VERSION, specimen, loading, *vars(rule).values())
    return doe.Job(OnOurSolver(_shells, specimen, loading, rule), as_point(material), key)


def solid_job(specimen: Specimen, material: Material, loading: Loading) -> doe.Job:
    key = fingerprint("solids", VERSION, specimen, loading)
    return doe.Job(OnOurSolver(_solids, specimen, loading), as_point(material), key)


@contextmanager
def workers_of(source: Source) -> Iterator[Solve]:
    """The same workers serve every stage, since starting them takes as long as a stage does."""
    with source.solving(source.fe_model(), "shell cards") as model:

        def solve(phase: str, jobs: Sequence[doe.Job]) -> list[doe.Outcome]:
            model.progress.phase(phase)
            return model.runner.run(jobs, progress=model.progress.batch(1))

        yield solve


def _strip(strip: Strip, point: dict[str, Any], _: int) -> dict[str, np.ndarray]:
    try:
        return strip.solve(material_from(point))
    except ArithmeticError as error:
        raise doe.JobFailed(str(error)) from None


def _shells(
    specimen: Specimen, loading: Loading, rule: Rule, point: dict[str, Any], _: int
) -> dict[str, Any]:
    try:
        return vars(pull(specimen, material_from(point), loading, rule))
    except ArithmeticError as error:
        raise doe.JobFailed(str(error)) from None


def _solids(specimen: Specimen, loading: Loading, point: dict[str, Any], _: int) -> dict[str, Any]:
    found = simulate(specimen, material_from(point), loading, threads=1)
    if not found.ok:
        raise doe.JobFailed(found.reason)
    return {"displacement": found.displacement, "force": found.force}
