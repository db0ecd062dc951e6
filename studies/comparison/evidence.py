"""Compare models on the same data, by their evidence and by their fit."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import asdict, astuple, dataclass, fields, replace
from os import PathLike
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from ...mcmc.weights import normalised
from ..calibration.calibrating import calibrate
from ..digits import plus_minus
from ..display import View, displayed
from ..errors import InputError, warn
from ..formats import as_json, table
from ..inverse.observations.geometries import geometries_of
from ..inverse.problem import Problem
from ..report.curves import draw_tests, geometry_panels, shared_legend
from ..report.style import literal
from ..runs import claim_folder
from ..runs.cautions import sentences
from ..runs.finished import FORMAT, Calibration, numbered, open_calibration
from ..study import Study, load_study

# Under this lead in log evidence (odds of 20 to 1), another choice of priors could turn the order.
DECISIVE = 3.0
OUTPUTS = ("compare.csv", "compare.json", "compare.png")


@dataclass(frozen=True)
class Candidate:
    """`rms` is the best fit's mean over the tests, as a fraction of the peak force. `probability`
    takes the candidates as equally likely beforehand, and as the only ones. `cautions` are its
    verdicts that are not good."""

    name: str
    model: str
    log_evidence: float
    error: float
    probability: float
    rms: float
    fit: str
    trusted: bool
    cautions: str = ""


@displayed
@dataclass(frozen=True)
class Comparison:
    """The candidates by falling evidence."""

    candidates: tuple[Candidate, ...]

    @property
    def conclusion(self) -> str:
        first, second = self.candidates[:2]
        lead, error = first.log_evidence - second.log_evidence, np.hypot(first.error, second.error)
        text = f"{first.name} leads {second.name} by {plus_minus(lead, error)} in log evidence"
        if lead - 2 * error > DECISIVE:
            text += ", so the data prefer it."
        else:
            text += ", which is too little to choose between them."
        if first.fit != "good":
            text += f" Its own fit is only {first.fit}: see its report."
        if untrusted := [c.name for c in self.candidates if not c.trusted]:
            text += (
                f" Not verified or not converged, so not to be relied on: {', '.join(untrusted)}."
            )
        return text

    def _headline(self) -> str:
        return self.conclusion

    def _view(self) -> View:
        return View(
            [[each.name for each in fields(Candidate)], *(astuple(c) for c in self.candidates)]
        )


def compare(
    sources: Sequence[str | PathLike[str] | Study],
    output: str | Path,
    *,
    workers: int | None = None,
    executor: Executor | str | None = None,
    progress: bool = False,
) -> Comparison:
    """Each source is a finished run, or a study or its file, which is calibrated into a subfolder
    of `output` first. All must have the same data and the same likelihood."""
    paths = [each.path if isinstance(each, Study) else Path(each) for each in sources]
    studies, output = [each if isinstance(each, Study) else None for each in sources], Path(output)
    if len(paths) < 2:
        raise InputError("give two or more study files or run folders, one for each model")
    _require_same_data(paths, studies)
    names = _distinct_names(paths, studies)
    runs = [
        open_calibration(path)
        if path.is_dir()
        else calibrate(
            study or path, output / name, workers=workers, executor=executor, progress=progress
        )
        for path, study, name in zip(paths, studies, names, strict=True)
    ]
    found = [_candidate(name, run) for name, run in zip(names, runs, strict=True)]
    chances = normalised(np.array([candidate.log_evidence for candidate in found])).tolist()
    found = [replace(c, probability=x) for c, x in zip(found, chances, strict=True)]
    comparison = Comparison(tuple(sorted(found, key=lambda c: -c.log_evidence)))
    with claim_folder(output, "compare", None, OUTPUTS) as stage:
        rows = table(
            [f.name for f in fields(Candidate)], [astuple(c) for c in comparison.candidates]
        )
        content = {"format": FORMAT, "conclusion": comparison.conclusion, **asdict(comparison)}
        (stage / "compare.csv").write_text(rows, encoding="utf-8")
        (stage / "compare.json").write_text(as_json(content), encoding="utf-8")
        comparison_figure(dict(zip(names, runs, strict=True))).savefig(stage / "compare.png")
    return comparison


def _require_same_data(paths: list[Path], studies: list[Study | None]) -> None:
    def digest(path: Path, study: Study | None) -> list[str]:
        if path.is_dir():
            return sorted(open_calibration(path).summary["data_digest"])
        study = study or load_study(path)
        return sorted(Problem.of(study, geometries_of(study)).digests)

    first = digest(paths[0], studies[0])
    for path, study in zip(paths[1:], studies[1:], strict=True):
        if digest(path, study) != first:
            raise InputError(
                f"{path} and {paths[0]} differ in their data or their likelihood, so their "
                "evidences cannot be compared. Give both the same [[data]] tables and likelihood"
            )


def _distinct_names(paths: list[Path], studies: list[Study | None]) -> list[str]:
    """A study that has no file is named after its model."""
    own = [path.resolve().name if path.is_dir() else path.stem for path in paths]
    own = [s.model if s and not s.source.is_file else n for n, s in zip(own, studies, strict=True)]
    for names in (own, [path.resolve().parent.name for path in paths]):
        if len(set(names)) == len(names):
            return names
    return [f"{name}-{number}" for number, name in enumerate(own, 1)]


def _candidate(name: str, run: Calibration) -> Candidate:
    summary = run.summary
    evidence, rms = summary["log_evidence"], float(np.mean([fit["rms"] for fit in summary["fit"]]))
    error = np.inf if evidence["error"] is None else evidence["error"]
    level = next(verdict["level"] for verdict in summary["verdicts"] if verdict["key"] == "fit")
    fit = {"good": "good", "caution": "partial", "bad": "poor"}[level]
    cautions = sentences(run, "compare")
    for caution in cautions:
        warn(f"of {name}: {caution}")
    figures = evidence["value"], error, 0.0, rms
    return Candidate(name, summary["model"], *figures, fit, run.trusted, " ".join(cautions))


def comparison_figure(runs: Mapping[str, Calibration]) -> Figure:
    """Each run's best fit to each geometry."""
    first = next(iter(runs.values()))
    geometries = geometries_of(first.study) if first.run.manifest.study else []
    figure, grid = geometry_panels(
        [first.study.title(g.table, len(g.records)) for g in geometries] or [""]
    )
    for axes, geometry in zip(grid, geometries, strict=False):
        draw_tests(axes, geometry.observation.tests)
    for axes, digest in zip(grid, first.summary["data_digest"], strict=False):
        for name, run in runs.items():
            file = numbered("fit.csv", run.summary["data_digest"].index(digest))
            curve = np.loadtxt(run.folder / file, delimiter=",", skiprows=1)
            axes.plot(*curve.T, lw=1.3, label=literal(name))
    shared_legend(figure)
    return figure
