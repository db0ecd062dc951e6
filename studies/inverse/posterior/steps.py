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
from ..emulator.approximation import Approximation
from ..emulator.ledger import Batch, Ledger, learn
from ..emulator.training import train
from ..forward.fe_model import FEModel
from ..forward.solves import Solve
from ..observations.measurement import FEWEST_ROWS, Measurement
from ..observations.observation import observe
from ..problem import Problem
from .design import Design
from .search import FURTHEST_START, PARTICLES, Region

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
# A step's solves go this many times as far as its part of the record.
PAST_THE_PART = 1.3
# The knee is where the force is under this fraction of the elastic line, by three sds of noise, and
# over this fraction of the peak.
KNEE, PAST_THE_TOE = 0.9, 0.2
# The elastic part ends this fraction of the way to the knee, or this fraction of it if there is
# much slack. The early flow ends this fraction of the way from the knee to the peak.
ELASTIC_PART, LEAST_PART, EARLY_FLOW = 0.65, 0.1, 0.7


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
    """On the first test of the first geometry, whose forward model is `model`."""
    test, sequence, done = problem.observations[0].tests[0].loaded, list(ORDERS[order]), []
    held = {name: float(prior.value(np.zeros(1))[0]) for name, prior in problem.priors.items()}
    for mechanism, names in steps.items():
        used = _part(test, ORDERS[order][mechanism])
        off = frozenset(sequence[sequence.index(mechanism) + 1 :])
        reach = min(PAST_THE_PART * float(used.displacement.max()), model.experiment.reach)
        simpler = replace(
            model.loaded(displacement=reach),
            material=lambda own, held=held, off=off: _without(model.material({**held, **own}), off),
            similarity=Similarity(),
            branching=None,
            readers={},
        )
        own = Problem(
            {name: problem.priors[name] for name in names}, (simpler,), (observe([used]),)
        )
        done.append(_step(mechanism, own, np.random.default_rng([seed, 5, len(done)]), seed))
        held = held | {name: float(np.median(x)) for name, x in done[-1].draws.items()}
    return done


def region_of(problem: Problem, steps: list[Step]) -> Region:
    region = Region.of_prior(problem)
    for step in steps:
        columns = [problem.names.index(name) for name in step.draws]
        region.mean[columns] = np.clip(
            np.median(step.scores, axis=0), -FURTHEST_START, FURTHEST_START
        )
        region.sd[columns] = np.clip(WIDENING * step.scores.std(axis=0), NARROWEST, 1)
    return region


def _step(mechanism: Mechanism, problem: Problem, rng: np.random.Generator, seed: int) -> Step:
    ledger, phase = Ledger(problem.priors, problem.models), f"step: {mechanism}"
    count, prior = len(problem.priors), Region.of_prior(problem)
    (first, more), cloud = solves_of(mechanism, count), prior.draw(rng, PARTICLES)
    design = Design(count, np.arange(count), 1, first, more)

    def fit() -> Approximation:
        nonlocal cloud
        found = train(problem, ledger, cloud)
        cloud = mcmc.temper(found, prior.mean, prior.sd, rng, PARTICLES).points
        return found

    def propose(_: Approximation) -> Batch:
        return replace(design.more(cloud, ledger, rng), phase=phase)

    start = replace(design.start(prior, first, seed), phase=phase)
    approximation, (seen,) = (
        learn(ledger, start, fit, propose, rounds=int(more > 0)),
        problem.observations,
    )
    point, (nuisances,) = problem.split(np.median(cloud, axis=0)[None])
    curve = one_of(seen.as_measured(approximation.predict(0, point), nuisances))
    draws = dict(zip(problem.names, problem.values(cloud).T, strict=False))
    return Step(mechanism, draws, cloud[:, :count], seen.tests[0], curve, ledger.solves)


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
    yielded = force < KNEE * stiffness * (u - slack) - 3 * test.noise
    yielded &= force > PAST_THE_TOE * test.peak
    knee = min(float(u[np.argmax(yielded)]), top) if yielded.any() else top
    end = {
        "elastic": slack + ELASTIC_PART * (knee - slack),
        "knee": min(slack + 2 * (knee - slack), top),
        "early flow": knee + EARLY_FLOW * (top - knee),
        "to the peak": top,
    }[part]
    end = max(end, LEAST_PART * knee)
    # Evenly resampled if the machine logged only a few rows there.
    at = u[u <= end] if np.sum(u <= end) > 4 * FEWEST_ROWS else np.linspace(0, end, 4 * FEWEST_ROWS)
    return replace(test, displacement=at, force=np.interp(at, u, force), ending="stopped")
