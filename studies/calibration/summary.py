"""The content of summary.json."""

import json
import math
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from .finished import FORMAT
from .inference import Posterior
from .steps import Step
from .verdicts import Verdict


def statistics(draws: np.ndarray) -> dict[str, float]:
    low, median, high = np.quantile(draws, [0.05, 0.5, 0.95]).tolist()
    mean, sd = float(draws.mean()), float(draws.std(ddof=1))
    return {"mean": mean, "sd": sd, "q05": low, "median": median, "q95": high}


def summarise(
    posterior: Posterior, verdicts: list[Verdict], units: Mapping[str, str], steps: list[Step]
) -> dict[str, Any]:
    problem, chains = posterior.approximation.problem, posterior.chains
    unknowns = _unknowns(posterior)
    in_steps = [solve for step in steps for solve in step.solves]
    identifiability = posterior.identifiability
    return {
        "format": FORMAT,
        "verified": posterior.verified,
        "converged": posterior.converged,
        "fe_solves": len(posterior.solves) * len(problem.experiments) + len(in_steps),
        "failed_solves": sum(s.failure is not None for s in [*posterior.solves, *in_steps]),
        "parameters": {
            name: unknowns.pop(name) | {"best": best, "unit": units.get(name, "")}
            for name, best in posterior.best.values.items()
        },
        "nuisances": unknowns,
        "modes": _modes(posterior),
        "verdicts": [asdict(verdict) for verdict in verdicts],
        "verification": asdict(posterior.verification) | {"objections": posterior.objections},
        "fit": [asdict(fit) | {"grade": fit.grade} for fits in posterior.fits for fit in fits],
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


def _unknowns(posterior: Posterior) -> dict[str, dict[str, Any]]:
    found = posterior.diagnostics
    return {
        name: statistics(draws)
        | {"r_hat": found.r_hat[i], "ess": found.ess_bulk[i], "ess_tail": found.ess_tail[i]}
        for i, (name, draws) in enumerate(posterior.draws.items())
    }


def _modes(posterior: Posterior) -> list[dict[str, Any]]:
    names = posterior.approximation.problem.names
    members = [posterior.modes == mode for mode in np.unique(posterior.modes)]
    return [
        {
            "weight": float(rows.mean()),
            "parameters": {name: statistics(posterior.draws[name].ravel()[rows]) for name in names},
        }
        for rows in members
    ]


def as_json(content: Mapping[str, Any]) -> str:
    """Strict JSON, which has no NaN or infinity: they become null."""

    def finite(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {key: finite(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [finite(item) for item in value]
        value = value.item() if isinstance(value, np.generic) else value
        return None if isinstance(value, float) and not math.isfinite(value) else value

    return json.dumps(finite(content), indent=2, ensure_ascii=False) + "\n"
