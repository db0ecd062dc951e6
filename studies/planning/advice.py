"""Rank the tests that could come next, and choose the best."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...doe.choosing import Choice, choose, expected_variance
from ...fem.directions.axes import Direction
from ...fem.models import HARDENING, MODELS
from ..emulation.source import RunOrStudy, Source, open_source
from ..errors import InputError, RunError, recording_warnings, warn
from ..inverse.forward.fe_model import FEModel
from ..inverse.observations.geometries import geometries_of
from .aims import Aim, Break, Locus, States
from .allowances import Allowances, ends_of
from .breaks import Breaks, breaks_of
from .candidates import Candidate, candidates_of, directions_for, from_file
from .catalogue import Stock
from .conditioning import conditioned
from .files import write_plan
from .marches import FLOOR
from .metal import Metal, open_factors
from .orders import Order, Plan, order_of

# A plan rests on this many draws. If they must still be fitted to the breaks of several tests,
# SPARE times as many are made first.
DRAWS, SPARE = 2000, 4
# A test that narrows the aim by under this fraction is not worth ordering: two calibrations of the
# same tests differ by about as much.
LEAST_GAIN = 0.05
# Beyond this many tests, the draws are too few to tell what one more would add.
MOST_TESTS = 12
# With a zeta under this, a specimen breaks well after its damage starts.
GRADUAL = 8.0

Solved = dict[Candidate, Breaks]


@recording_warnings()
def plan(
    source: RunOrStudy,
    *,
    part: str | Path | None = None,
    count: int = 1,
    candidates: Sequence[str | Path] = (),
    built_in: bool = True,
    directions: Sequence[float | str] = (),
    diameter: float | None = None,
    thickness: float | None = None,
    output: str | Path | None = None,
) -> Plan:
    """Which tests to order after the calibration in a run folder, or first for a study file.

    They are ranked by how much each is expected to narrow the fracture locus or, with `part`, the
    break of the specimen in that file. Up to `count` are chosen, each given those before it.
    `candidates` are files with more specimens to choose from. The `built_in` ones are cut from a
    bar of this `diameter` or a sheet of this `thickness`, in these `directions`. By default the
    study's specimens decide all three.
    """
    if not 1 <= count <= MOST_TESTS:
        raise InputError(f"count is {count}, but must be from 1 to {MOST_TESTS}")
    source = open_source(source)
    study = source.study
    geometries = geometries_of(study) if study.fitted else []
    stock = Stock.of(study, diameter, thickness)
    if built_in and stock is None:
        warn(
            f"{source.path}: a mesh file does not say what else could be cut from the metal. For "
            "the built-in specimens, give the sheet's thickness or the bar's diameter"
        )
    cuts, stock = directions_for(study, stock, directions), stock if built_in else None
    files = [candidates] if isinstance(candidates, str | Path) else candidates
    options = candidates_of(study, geometries, stock, list(map(Path, files)), cuts)
    wanted = [from_file(study, Path(part))] if part else []
    allowances, rng = Allowances.of(source, geometries), np.random.default_rng([source.seed, 9])
    spare = SPARE if len(geometries) > 1 and not MODELS[study.model].locus else 1
    metal = Metal.of(source, spare * DRAWS, rng)
    known: list[Direction] = [study.direction(each.table) for each in geometries]
    known = known or [options[0].direction]
    factors = open_factors(study, [each.direction for each in (*options, *wanted)], known)

    lender = FEModel.of(study, options[0].form.experiment(options[0].direction, 1.0, FLOOR))
    with source.solving(lender, "undamaged solves") as model:
        metal = conditioned(metal, source, options, allowances, model, DRAWS, rng)
        metal = metal.in_directions(factors, known[0], rng)
        found = breaks_of([*options, *wanted], metal, model)
        aim = _aim(wanted, found[-1], Locus(metal, cuts, allowances))
        solved = _usable(dict(zip(options, found, strict=False)))
        choice, limit = _choice(source, solved, aim, allowances, count)

    def order(option: int, before: float, after: float, place: int | None) -> Order:
        candidate = list(solved)[option]
        narrowing = (before - after) / choice.widths[0]
        return order_of(candidate, solved[candidate], study, factors, narrowing, after, place)

    widths, rest = choice.widths, np.argsort(choice.others, kind="stable").tolist()
    orders = [order(x, widths[i], widths[i + 1], i + 1) for i, x in enumerate(choice.chosen)]
    before = widths[choice.rivals_follow]
    orders += [order(x, before, choice.others[x], None) for x in rest if x not in choice.chosen]
    result = Plan(str(aim), widths[0], tuple(orders), count, limit, stock and str(stock))
    _warn(source)
    if output is not None:
        write_plan(result, {each.name: each for each in solved}, source, Path(output))
    return result


def _aim(wanted: Sequence[Candidate], breaks: Breaks | str, locus: Locus) -> Aim:
    if not wanted:
        return locus
    path = wanted[0].form.table.file
    if isinstance(breaks, str):
        raise RunError(f"{path} has no break to narrow: {breaks}")
    return Break(path.name, breaks, locus.allowances)


def _usable(found: dict[Candidate, Breaks | str]) -> Solved:
    reasons = {each.name: x for each, x in found.items() if isinstance(x, str)}
    if len(reasons) == len(found):
        name, reason = next(iter(reasons.items()))
        raise RunError(f"no candidate could be solved. The first is {name}: {reason}")
    for reason in dict.fromkeys(reasons.values()):
        names = ", ".join(name for name, own in reasons.items() if own == reason)
        warn(f"the plan leaves out {names}: {reason}")
    return {each: x for each, x in found.items() if isinstance(x, Breaks)}


def _choice(
    source: Source, solved: Solved, aim: Aim, allowances: Allowances, count: int
) -> tuple[Choice, str]:
    """The chosen tests, and a phrase that says what limits the answer after them."""
    made = [len(each.tested.observation.tests) if each.tested else 0 for each in solved]
    # A posterior holds the study's tests. With only priors, they count as chosen already.
    done = made if source.calibration else [0] * len(made)
    given = [i for i, repeats in enumerate(made) for _ in range(repeats - done[i])]
    trials = [allowances.trial(*each, n) for each, n in zip(solved.items(), done, strict=True)]
    states = [breaks.state for breaks in solved.values()]
    broken = [i for i, each in enumerate(solved) if ends_of(each, source)]

    def left(chosen: Sequence[int]) -> tuple[np.ndarray, States]:
        variances = expected_variance(aim.draws, [trials[i] for i in (*given, *chosen)])
        return variances, [state for i in (*broken, *chosen) if (state := states[i])]

    # A campaign starts with a smooth specimen, since only that measures the flow curve.
    smooth = (i for i, each in enumerate(solved) if each.form.is_smooth)
    first = None if any(made) or not _plasticity_varies(source) else next(smooth, None)
    choice = choose(lambda x: aim.width(*left(x)), len(trials), count, LEAST_GAIN, first)
    return choice, aim.limit(*left(choice.chosen), list(filter(None, states)))


def _plasticity_varies(source: Source) -> bool:
    return bool(source.study.priors.keys() & {"sigma_y", *HARDENING})


def _warn(source: Source) -> None:
    study = source.study
    if not MODELS[study.model].locus:
        warn(
            f"{study.model} has no fracture locus, so the plan is for the model HC, with the usual "
            'priors of its locus. Calibrate the new tests with model = "HC"'
        )
    elif source.calibration and study.material(source.centre).zeta < GRADUAL:
        warn(
            "the damage is gradual, so it starts well before a specimen breaks. The plan assumes "
            "that a test shows this start. Record the whole fall of the force, or the tests will "
            "narrow less than the plan promises"
        )
    if not study.finite:
        warn(
            f"{source.path} is at small strain, where no specimen necks. The plan's fracture "
            'strains, forces and travels do not hold for real tests. Set kinematics = "finite"'
        )
    if study.fitted and not source.calibration:
        warn(
            f"{source.path} has tests, but the plan counts only their shapes and not their "
            "results. Calibrate it, and plan from the run's folder"
        )
    source.warn("plan")
