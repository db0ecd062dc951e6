"""How far a finer mesh would move the parameters, from one solve on it for each geometry."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....fem import ModelError
from ....surrogates import Curve
from ....surrogates.batches import at_nodes, one_of
from ...errors import InputError, RunError
from ...study import Study
from ..forward.fe_model import FEModel, model_of, solve_together
from ..forward.solves import Solve, Solved
from ..observations.geometries import Geometry
from ..posterior.approximation import Approximation
from ..posterior.inference import Posterior
from ..posterior.search import fitted
from .questions import Verdict, listed

# A shape is meshed anew, at any size. A mesh file's elements can only be split.
OF_A_SHAPE, OF_A_FILE = 1.5, 2
MOST_ELEMENTS = {2: 100_000, 3: 20_000}
# A move is negligible under this many sds, or under this share of the value.
NEGLIGIBLE_SDS, NEGLIGIBLE_SHARE = 1.0, 0.01
# It puts the second landmark at the break, even after a neck.
NECK_TILT = 2.0


@dataclass(frozen=True, eq=False)
class Finer:
    """The best fit with elements `refinement` times smaller. Its solves number `count`, and have
    the `cost` of so many whole ones on the run's own mesh."""

    refinement: float
    solve: Solve
    count: int = 0
    cost: float = 0.0


def finer(study: Study, geometries: list[Geometry], models: list[FEModel], best: Solve) -> Finer:
    by_file = any("mesh" in study.specimen_table(each.table) for each in geometries)
    refinement, fine = OF_A_FILE if by_file else OF_A_SHAPE, []

    def ended(failure: str | None, curves: tuple[Curve, ...] = ()) -> Solve:
        return replace(best, phase="finer mesh", curves=curves, failure=failure)

    for geometry, own in zip(geometries, models, strict=True):
        mesh = own.specimen.mesh
        if len(mesh.cells) * refinement**mesh.dimension > MOST_ELEMENTS[mesh.dimension]:
            return Finer(refinement, ended("a finer mesh would take too long"))
        try:
            model = model_of(geometry, study, own.runner, refinement)
        except (InputError, ModelError) as error:
            return Finer(refinement, ended(str(error)))
        fine.append(
            replace(model, progress=own.progress, controls=replace(model.controls, frames=1))
        )
    found, cost = [curve for (curve,) in solve_together(fine, [best.values])], 0.0
    for model, own, curve, before in zip(fine, models, found, best.curves, strict=True):
        work = len(model.specimen.mesh.cells) / len(own.specimen.mesh.cells)
        if isinstance(curve, Solved) and isinstance(before, Solved):
            work *= curve.cost / before.cost
        cost += work
    failure = next((curve for curve in found if isinstance(curve, str)), None)
    curves = tuple(curve for curve in found if isinstance(curve, Curve))
    return Finer(refinement, ended(failure, curves), len(found), cost)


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
        ends.append(problem.split(fitted(misfit, start, free, noise, 8))[0][0])
    for name, before, after in zip(problem.names, *ends, strict=True):
        draws, move = posterior.draws[name], float(after - before)
        share = move / max(abs(draws.mean()), draws.std())
        figures["moves"][name] = {"share": share, "sds": move / draws.std()}
    return figures


def mesh_verdict(figures: dict[str, Any]) -> Verdict:
    question = "Is the mesh fine enough?"
    if figures["failure"]:
        answer = f"That is not known: {figures['failure']}."
        return Verdict(
            "mesh", question, "caution", answer, "`fractune verify --refine 2` tries more."
        )
    smaller = f"With elements {figures['refinement']:g} times smaller"
    moved = [
        f"{name} by {move['share']:+.1%} ({abs(move['sds']):.1f} sd)"
        for name, move in sorted(figures["moves"].items(), key=lambda item: -abs(item[1]["sds"]))
        if abs(move["sds"]) > NEGLIGIBLE_SDS and abs(move["share"]) > NEGLIGIBLE_SHARE
    ]
    if not moved:
        answer = f"Yes. {smaller}, no parameter would move by over both its sd and 1%."
        return Verdict("mesh", question, "good", answer)
    advice = (
        "The intervals leave that out, and still smaller elements may move them further. Use the "
        "parameters with this element size, or calibrate on a finer mesh."
    )
    answer = f"No. {smaller}, the fit would move {listed(moved[:3])}."
    return Verdict("mesh", question, "caution", answer, advice)


def corrected(approximation: Approximation, solves: list[Solve]) -> Approximation:
    """With each node of each surrogate's curve scaled by its mean error at the solves."""
    solved = [solve for solve in solves if solve.failure is None]
    if not solved:
        raise RunError(f"every new solve failed. The first: {solves[0].failure}")
    points = np.array([list(solve.values.values()) for solve in solved])
    corrections = []
    for i, surrogate in enumerate(approximation.surrogates):
        guess = surrogate.predict(points)
        floor = approximation.problem.experiments[i].observation.floor
        ends = guess.displacement[:, -1], guess.force[:, -1] / guess.force.max(axis=1)
        curves = [_ended(s.curves[i], floor, *end) for s, *end in zip(solved, *ends, strict=True)]
        corrections.append(_ratios(curves, guess, getattr(surrogate, "tilt", NECK_TILT)))
    of_maps = approximation.problem.maps.corrected(approximation.of_maps, solved)
    return replace(approximation, corrections=tuple(corrections), of_maps=of_maps)


def _ratios(curves: list[Curve], guess: Curve, tilt: float) -> Curve:
    """Of the true curves' mean to the guesses', at like places of their stages; for each node."""
    guesses = [one_of(guess, row) for row in range(len(curves))]
    true, guessed, nodes = (
        np.array([batch.displacement.mean(axis=0), batch.force.mean(axis=0)])
        for batch in (at_nodes(curves, tilt), at_nodes(guesses, tilt), guess)
    )
    rays = [np.maximum.accumulate(u / (force + guessed[1].max())) for u, force in (nodes, guessed)]
    return Curve(*(np.interp(rays[0], rays[1][1:], by) for by in true[:, 1:] / guessed[:, 1:]))


def _ended(curve: Curve, floor: float, displacement: float, share: float) -> Curve:
    """Cut by the rule that ended the surrogate's curve, at this displacement and share of peak."""
    curve = curve.down_to(floor)
    return curve if share < floor + 0.03 else curve.up_to(displacement)
