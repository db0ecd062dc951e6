"""How far a finer mesh would move the parameters, from one solve on it for each geometry."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....fem import ModelError
from ...errors import InputError, RunError
from ...study import Study
from ..emulator.corrections import corrected
from ..emulator.ledger import Batch, Ledger, points_of
from ..forward.solves import Solve
from ..observations.geometries import Geometry
from ..posterior.inference import Posterior
from ..posterior.search import fitted
from ..problem import fe_models
from .questions import Verdict, listed

# A shape is meshed anew, at any size. A mesh file's elements can only be split.
OF_A_SHAPE, OF_A_FILE = 1.5, 2
# A solve with more elements would take longer than the whole calibration.
MOST_ELEMENTS = {2: 100_000, 3: 20_000}
# A move is negligible under this many sds, or under this fraction of the value.
NEGLIGIBLE_SDS, NEGLIGIBLE_SHARE = 1.0, 0.01
# So many Gauss-Newton steps find the most probable parameters from the best fit.
STEPS = 8


@dataclass(frozen=True, eq=False)
class Finer:
    """The best fit with elements `refinement` times smaller. Its solves number `count`, and have
    the `cost` of so many solves on the run's own mesh."""

    refinement: float
    solve: Solve
    count: int = 0
    cost: float = 0.0


def finer(study: Study, geometries: list[Geometry], posterior: Posterior) -> Finer:
    by_file = any("mesh" in study.specimen_table(each.table) for each in geometries)
    refinement, best, own = (
        OF_A_FILE if by_file else OF_A_SHAPE,
        posterior.best,
        posterior.problem.models[0],
    )
    meshes = [study.specimen(test=geometry.table).mesh for geometry in geometries]
    try:
        if any(len(m.cells) * refinement**m.dimension > MOST_ELEMENTS[m.dimension] for m in meshes):
            raise RunError("a finer mesh would take too long")
        fine = fe_models(study, geometries, refinement)
        models = [
            replace(
                m if m.readers else m.without_frames(), runner=own.runner, progress=own.progress
            )
            for m in fine
        ]
        batch = Batch("finer mesh", best.scores[None], points_of([best]))
        (solve,) = Ledger(study.priors, models).solve(batch)
    except (InputError, ModelError, RunError) as error:
        return Finer(refinement, replace(best, curves=(), failure=str(error)))
    parts = zip(models, meshes, solve.curves, best.curves, strict=True)
    cost = sum(
        len(m.specimen.mesh.cells) / len(mesh.cells) * new.cost / old.cost
        for m, mesh, new, old in parts
    )
    return Finer(refinement, solve, len(models), cost)


def mesh_figures(posterior: Posterior, found: Finer) -> dict[str, Any]:
    """The `moves` are those of the most probable parameters, once the surrogate is made to give the
    finer mesh's curve."""
    figures = {"refinement": found.refinement, "failure": found.solve.failure, "moves": {}}
    if found.solve.failure is not None:
        return figures
    plain, start = posterior.approximation, posterior.best.scores[None]
    problem, free, ends = plain.problem, ~plain.problem.sizes, []
    for solve in (posterior.best, found.solve):
        misfit = corrected(plain, [solve]).misfit(start)
        noise = np.zeros((1, misfit(start).shape[1] + free.sum()))
        ends.append(problem.split(fitted(misfit, start, problem, noise, STEPS))[0][0])
    for name, before, after in zip(problem.names, *ends, strict=True):
        draws, move = posterior.draws[name], float(after - before)
        share = move / max(abs(draws.mean()), draws.std())
        figures["moves"][name] = {"share": share, "sds": move / draws.std()}
    return figures


def mesh_verdict(figures: dict[str, Any]) -> Verdict:
    question = "Is the mesh fine enough?"
    if figures["failure"]:
        answer = f"That is not known: {figures['failure']}."
        return Verdict("mesh", question, "caution", answer, "Try `fractune verify --refine 2`.")
    smaller = f"With elements {figures['refinement']:g} times smaller"
    moved = [
        f"{name} by {move['share']:+z.1%} ({abs(move['sds']):.1f} sd)"
        for name, move in sorted(figures["moves"].items(), key=lambda item: -abs(item[1]["sds"]))
        if abs(move["sds"]) > NEGLIGIBLE_SDS and abs(move["share"]) > NEGLIGIBLE_SHARE
    ]
    if not moved:
        answer = f"Yes. {smaller}, every parameter would stay within its sd or within 1%."
        return Verdict("mesh", question, "good", answer)
    advice = (
        "The intervals do not include that move, and smaller elements may add to it. Use the "
        "parameters with this element size, or calibrate on a finer mesh."
    )
    answer = f"No. {smaller}, the fit would move {listed(moved[:3])}."
    return Verdict("mesh", question, "caution", answer, advice)
