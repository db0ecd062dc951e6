"""The step-wise scheme: find each mechanism's parameters on its own part of the record, with the
later mechanisms switched off. The steps only say where the joint step should look first."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from .... import mcmc
from ....fem import Material
from ....fem.models import ELASTIC, HARDENING
from ....surrogates import Curve, Similarity
from ....surrogates.batches import one_of
from ...errors import InputError
from ...study.settings import Order
from ..forward.fe_model import FEModel
from ..forward.solves import Solve
from ..observations.measurement import FEWEST_ROWS, Measurement
from ..observations.observation import observe
from .ledger import Ledger
from .search import PARTICLES, Region, spread_out
from .training import train
from .unknowns import Experiment, Problem

Mechanism = Literal["elasticity", "yield", "hardening", "fracture"]
Part = Literal["elastic", "knee", "early flow", "to the peak", "whole"]

# Where damage and plastic flow overlap, only the early flow is free of damage.
ORDERS: dict[Order, dict[Mechanism, Part]] = {
    "E-P-D": {
        "elasticity": "elastic",
        "yield": "knee",
        "hardening": "to the peak",
        "fracture": "whole",
    },
    "E-P-DP": {
        "elasticity": "elastic",
        "yield": "knee",
        "hardening": "early flow",
        "fracture": "whole",
    },
    "E-D-PD": {
        "elasticity": "elastic",
        "fracture": "to the peak",
        "yield": "whole",
        "hardening": "whole",
    },
}
MECHANISMS: dict[str, Mechanism] = {
    **dict.fromkeys((*ELASTIC, "E_a", "phi", "theta"), "elasticity"),
    "sigma_y": "yield",
    **dict.fromkeys((*HARDENING, "l_p"), "hardening"),
}
# A yield stress that nothing reaches, in MPa.
NEVER = 1e7
# A step's model is simpler than the whole, so its answer is further off than its own sd says.
WIDENING, NARROWEST = 3.0, 0.5


@dataclass(frozen=True, eq=False)
class Step:
    """`draws` are the values, and `scores` the scores, of the step's own parameters. `curve` is
    its surrogate's at their medians, to lay beside the part of the record that it `used`."""

    mechanism: Mechanism
    draws: dict[str, np.ndarray]
    scores: np.ndarray
    used: Measurement
    curve: Curve
    solves: list[Solve]


def plan(order: Order, model: str, names: tuple[str, ...]) -> dict[Mechanism, list[str]]:
    """The parameters of each step that has any."""
    if order == "E-D-PD" and model == "M1":
        raise InputError(
            'scheme = "E-D-PD" needs damage before yield, which M1 does not have. '
            'Choose "E-P-D", "E-P-DP" or "joint"'
        )
    steps: dict[Mechanism, list[str]] = {mechanism: [] for mechanism in ORDERS[order]}
    for name in names:
        steps[MECHANISMS.get(name, "fracture")].append(name)
    return {mechanism: found for mechanism, found in steps.items() if found}


def solves_of(mechanism: Mechanism, parameters: int) -> tuple[int, int]:
    """In a step's design, and in its refinement."""
    return 2 * parameters + 4, 2 * parameters if mechanism == "fracture" else 0


def run_steps(
    problem: Problem, model: FEModel, order: Order, steps: dict[Mechanism, list[str]], seed: int
) -> list[Step]:
    """On the first test of the first experiment, whose forward model is `model`."""
    test = problem.experiments[0].observation.tests[0].loaded
    held = {name: float(prior.value(np.zeros(1))[0]) for name, prior in problem.priors.items()}
    sequence, done = list(ORDERS[order]), []
    for mechanism, names in steps.items():
        used = _part(test, ORDERS[order][mechanism])
        off = frozenset(sequence[sequence.index(mechanism) + 1 :])
        reach = min(1.3 * float(used.displacement.max()), model.loading.path[-1])
        simpler = replace(
            model,
            material=lambda own, held=held, off=off: _without(model.material({**held, **own}), off),
            loading=replace(model.loading, displacement=reach),
            similarity=Similarity(),
            stages=None,
        )
        priors = {name: problem.priors[name] for name in names}
        ledger = Ledger(Problem(priors, (Experiment(simpler, observe([used])),)), model.progress)
        done.append(_step(mechanism, ledger, np.random.default_rng([seed, 5, len(done)]), seed))
        held = held | {name: float(np.median(x)) for name, x in done[-1].draws.items()}
    return done


def region_of(problem: Problem, steps: list[Step]) -> Region:
    region = Region.of_prior(problem)
    for step in steps:
        columns = [problem.names.index(name) for name in step.draws]
        region.mean[columns] = np.clip(np.median(step.scores, axis=0), -2, 2)
        region.sd[columns] = np.clip(WIDENING * step.scores.std(axis=0), NARROWEST, 1)
    return region


def _step(mechanism: Mechanism, ledger: Ledger, rng: np.random.Generator, seed: int) -> Step:
    problem, phase = ledger.problem, f"step: {mechanism}"
    count, prior = len(problem.priors), Region.of_prior(problem)
    first, more = solves_of(mechanism, count)
    ledger.solve(prior.design(first, count, seed), phase)
    approximation = train(ledger, prior.draw(rng, PARTICLES))
    population = mcmc.temper(approximation, prior.mean, prior.sd, rng, PARTICLES)
    if more:
        ledger.solve(
            spread_out(population.points, ledger.solves, np.arange(count), more, rng), phase
        )
        approximation = train(ledger, population.points)
        population = mcmc.temper(approximation, prior.mean, prior.sd, rng, PARTICLES)
    observation = problem.experiments[0].observation
    point, (nuisances,) = problem.split(np.median(population.points, axis=0)[None])
    curve = observation.as_measured(approximation.surrogates[0].predict(point), nuisances)
    scores = population.points[:, :count]
    draws = dict(zip(problem.names, problem.values(scores).T, strict=True))
    return Step(mechanism, draws, scores, observation.tests[0], one_of(curve), ledger.solves)


def _without(material: Material, off: frozenset[Mechanism]) -> Material:
    if "hardening" in off:
        plain = Material(material.model, material.mu, material.K)
        material = replace(material, **{n: getattr(plain, n) for n in (*HARDENING, "l_p")})
    if "yield" in off and np.isfinite(material.sigma_y):
        material = replace(material, sigma_y=NEVER)
    return replace(material, damage=False) if "fracture" in off else material


def _part(test: Measurement, part: Part) -> Measurement:
    if part == "whole":
        return test
    u, force = np.maximum.accumulate(test.displacement), test.force
    stiffness, slack = test.elastic_line
    top = float(u[np.argmax(force)])
    yielded = (force < 0.9 * stiffness * (u - slack) - 3 * test.noise) & (force > 0.2 * test.peak)
    knee = min(float(u[np.argmax(yielded)]), top) if yielded.any() else top
    end = {
        "elastic": slack + 0.65 * (knee - slack),
        "knee": min(slack + 2 * (knee - slack), top),
        "early flow": knee + 0.7 * (top - knee),
        "to the peak": top,
    }[part]
    end = max(end, 0.1 * knee)
    # Evenly resampled if the machine logged only a few rows there.
    at = u[u <= end] if np.sum(u <= end) > 4 * FEWEST_ROWS else np.linspace(0, end, 4 * FEWEST_ROWS)
    return replace(test, displacement=at, force=np.interp(at, u, force), ending="stopped")
