"""Fill the report's template."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import jinja2
from matplotlib.figure import Figure

from ...fem import Solution, Specimen
from ...fem.parameters import PARAMETERS
from ...fem.pictures import field_figure
from ...mcmc.diagnostics import ESS, R_HAT
from ...surrogates.accuracy import accuracy
from ..digits import plain, plus_minus, to_match
from ..inverse.posterior.inference import Posterior
from ..inverse.posterior.steps import Step
from ..inverse.verdicts.misfit import fits_of
from ..records import Record
from ..records.results import beside
from .changes import Changes
from .conclusion import conclusion
from .curves import detail_figure, overview_figure, record_figure, steps_figure
from .draws import corner_figure, mixing_figure, trace_figure
from .properties import element_size, in_words, results
from .style import data_uri
from .text import percent, prior_words

NUISANCES = {
    "discrepancy_field": "the model's miss of a measured field, as a fraction of its RMS",
    "discrepancy_force": "smooth error of the model, as a fraction of the peak force",
    "discrepancy_local": "error from station to station, as a fraction of the peak force",
    "discrepancy_break": "error in the course of the break, as a fraction of the force lost in it",
    "compliance": "of the machine, in mm/N",
    "slack": "of the load train, in mm",
    "section": "of the specimen, over the nominal one",
    "neck_shift": "how much later the neck started than in the model, in mm",
}


@dataclass(frozen=True, eq=False)
class Extras:
    """What the page needs beside the posterior. The paths of the `run` and of its `study` are as
    the user gave them. `records`, `fields` and `titles` have one entry for each geometry."""

    title: str
    run: Path
    study: Path | None = None
    steps: list[Step] = field(default_factory=list)
    records: Sequence[Sequence[Record]] = ()
    fields: Sequence[tuple[Specimen, Solution]] = ()
    flow_curve: Figure | None = None
    locus: Figure | None = None
    chains: Mapping[str, str] | None = None
    """The `chain_pictures`, if they are drawn already."""
    directions: Figure | None = None
    rates: Figure | None = None
    titles: Sequence[str] = ()


def report(posterior: Posterior, summary: Mapping[str, Any], extras: Extras) -> str:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"to_match": to_match, "prior": prior_words, "percent": percent}
    environment.filters |= {"plain": plain, "in_words": in_words, "plus_minus": plus_minus}
    template = Path(__file__).with_name("report.html.jinja").read_text(encoding="utf-8")
    titles = extras.titles or [seen.tests[0].name for seen in posterior.observations]
    return environment.from_string(template).render(
        title=extras.title,
        summary=summary,
        conclusion=conclusion(summary, extras.run, extras.study),
        changes=Changes.since_earlier(extras.run, summary),
        overview=data_uri(overview_figure(posterior, titles)),
        results=list(results(summary)),
        element_size=element_size(summary),
        checks=posterior.verification.checks,
        R_HAT=R_HAT,
        ESS=ESS,
        beside=beside,
        priors=posterior.problem.priors,
        meanings={name: p.meaning for name, p in PARAMETERS.items()} if extras.fields else {},
        nuisances={name: NUISANCES[name.rstrip("_0123456789")] for name in summary["nuisances"]},
        geometries=[_geometry(posterior, i, extras) | {"name": x} for i, x in enumerate(titles)],
        phases=Counter(solve.phase for solve in posterior.solves),
        flow_curve=extras.flow_curve and data_uri(extras.flow_curve),
        locus=extras.locus and data_uri(extras.locus),
        directions=extras.directions and data_uri(extras.directions),
        rates=extras.rates and data_uri(extras.rates),
        **(extras.chains or chain_pictures(posterior)),
        steps=data_uri(steps_figure(extras.steps)) if extras.steps else None,
    )


def chain_pictures(posterior: Posterior) -> dict[str, str]:
    figures = {"corner": corner_figure, "traces": trace_figure, "mixing": mixing_figure}
    return {name: data_uri(draw(posterior)) for name, draw in figures.items()}


def _geometry(posterior: Posterior, index: int, extras: Extras) -> dict[str, Any]:
    surrogate = posterior.approximation.surrogates[index]
    curves = {tuple(s.values.values()): s.curves[index] for s in posterior.solves if s.curves}
    trained = [curves[tuple(point)] for point in surrogate.points.tolist()]
    found: dict[str, Any] = {
        "figure": data_uri(detail_figure(posterior, index)),
        "fits": fits_of(posterior)[index],
        "trained": len(surrogate.points),
        "inputs": len(surrogate.groups.columns),
        "accuracy": accuracy(surrogate.leave_one_out(), trained),
        "records": [],
        "fields": None,
    }
    if extras.records:
        found["records"] = [(r, data_uri(record_figure(r))) for r in extras.records[index]]
    if extras.fields:
        specimen, solution = extras.fields[index]
        found["fields"] = data_uri(field_figure(specimen, solution.frames[-1]))
        found["elements"] = len(specimen.mesh.cells)
    return found
