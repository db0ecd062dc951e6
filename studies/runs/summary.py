"""The content of summary.json."""

from dataclasses import asdict
from typing import Any

import numpy as np

from ..inverse.emulator.spreads import scattered
from ..inverse.forward.solves import Solve
from ..inverse.posterior.inference import Posterior
from ..inverse.posterior.steps import Step
from ..inverse.verdicts.identifiability import identifiability_of
from ..inverse.verdicts.mechanics import statistics
from ..inverse.verdicts.misfit import fits_of
from ..inverse.verdicts.questions import Verdict
from .finished import FORMAT


def summarise(posterior: Posterior, verdicts: list[Verdict], steps: list[Step]) -> dict[str, Any]:
    units = {name: known.unit for name, known in posterior.problem.models[0].parameters.items()}
    problem, chains = posterior.problem, posterior.chains
    unknowns = _unknowns(posterior)
    in_steps = [solve for step in steps for solve in step.solves]
    identifiability = identifiability_of(posterior)
    return {
        "format": FORMAT,
        "verified": posterior.verified,
        "converged": posterior.converged,
        "fe_solves": len(posterior.solves) * len(problem.models) + len(in_steps),
        "whole_solve_equivalents": _equivalents(posterior, in_steps),
        "failed_solves": sum(s.failure is not None for s in [*posterior.solves, *in_steps]),
        "parameters": {
            name: unknowns.pop(name) | {"best": best, "unit": units.get(name, "")}
            for name, best in posterior.best.values.items()
        },
        "next_specimen": _next_specimen(posterior),
        "nuisances": unknowns,
        "modes": _modes(posterior),
        "verdicts": [asdict(verdict) for verdict in verdicts],
        "verification": asdict(posterior.verification) | {"objections": posterior.objections},
        "fit": [asdict(fit) | {"grade": fit.grade} for fits in fits_of(posterior) for fit in fits],
        "identifiability": asdict(identifiability) | {"undetermined": identifiability.undetermined},
        "log_evidence": asdict(posterior.log_evidence),
        "chains": {
            "count": chains.draws.shape[0],
            "length": chains.draws.shape[1],
            "acceptance": chains.acceptance,
            "evaluations": chains.evaluations,
        },
        "steps": [
            {
                "mechanism": step.mechanism,
                "solves": len(step.solves),
                "parameters": {name: statistics(draws) for name, draws in step.draws.items()},
            }
            for step in steps
        ],
        "settings": posterior.settings.model_dump(),
    }


def _equivalents(posterior: Posterior, in_steps: list[Solve]) -> float:
    """The cost of all the solves, in units of one full solve of each geometry at the posterior. A
    solve that failed counts as one."""

    def costs(solves: list[Solve], index: int) -> list[float]:
        return [solve.curves[index].cost for solve in solves if solve.curves]

    total = 0.0
    for index in range(len(posterior.observations)):
        solves = posterior.solves + in_steps * (index == 0)
        whole = np.mean(costs([posterior.best, *posterior.checks], index))
        total += sum(costs(solves, index)) / whole + sum(not solve.curves for solve in solves)
    return round(float(total), 1)


def _unknowns(posterior: Posterior) -> dict[str, dict[str, Any]]:
    found = posterior.diagnostics
    return {
        name: statistics(draws)
        | {"r_hat": found.r_hat[i], "ess": found.ess_bulk[i], "ess_tail": found.ess_tail[i]}
        for i, (name, draws) in enumerate(posterior.draws.items())
    }


def _next_specimen(posterior: Posterior) -> dict[str, dict[str, float]] | None:
    if posterior.spreads is None:
        return None
    problem, rng = posterior.problem, np.random.default_rng(0)
    means = np.column_stack([posterior.draws[name].ravel() for name in problem.names])
    draws = scattered(problem.priors, means, posterior.spreads, rng)
    rows = zip(problem.names, draws.T, posterior.spreads.tolist(), strict=True)
    return {name: statistics(column) | {"spread": spread} for name, column, spread in rows}


def _modes(posterior: Posterior) -> list[dict[str, Any]]:
    names = posterior.problem.names
    members = [posterior.modes == mode for mode in np.unique(posterior.modes)]
    return [
        {
            "weight": float(rows.mean()),
            "parameters": {name: statistics(posterior.draws[name].ravel()[rows]) for name in names},
        }
        for rows in members
    ]
