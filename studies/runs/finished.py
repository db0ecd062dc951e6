"""A finished calibration, read from its run folder. Nothing here needs torch or ArviZ."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any
from zipfile import BadZipFile

import numpy as np

from ...fem import FlowCurve
from ...surrogates import load_surrogate
from ...surrogates.snapshots import SnapshotSurrogate
from ...surrogates.staged import Surrogate
from ...surrogates.storage import load_snapshots
from ..display import View, displayed
from ..errors import InputError
from ..inverse.forward.solves import Response, Solve
from . import RunFolder, open_run
from .manifest import refuse_newer

if TYPE_CHECKING:
    from ..study import Study

FORMAT = 1
# Of inference.npz. Format 2 adds the row of each curve at which the crack starts.
STATE_FORMAT = 2
SUMMARY, POSTERIOR, STATE = "summary.json", "posterior.nc", "inference.npz"
READINGS = "readings.npz"


def numbered(name: str, index: int) -> str:
    """The first geometry's file has the plain name, and the second's is such as fit-2.csv."""
    return name.replace(".", f"-{index + 1}.") if index else name


@displayed
@dataclass(frozen=True, eq=False)
class Calibration:
    """What `calibrate` returns and `open_calibration` reads. `summary` is summary.json."""

    run: RunFolder
    summary: dict[str, Any]

    @property
    def folder(self) -> Path:
        return self.run.path

    @property
    def trusted(self) -> bool:
        """Whether the chains converged and full solves verified the posterior."""
        return self.summary["verified"] and self.summary["converged"]

    @cached_property
    def study(self) -> "Study":
        """From the run's own copy of the study file and its inputs."""
        from ..study.loader import study_from
        from ..study.text import StudyText

        if not self.run.manifest.study:
            raise InputError(
                f"{self.folder} holds the calibration of a Python function, and this needs one "
                "made from a study file"
            )
        text = StudyText(self.run.study_file, self.run.manifest.study.replace("\r\n", "\n"))
        left_out, by_rate = tuple(self.summary.get("left_out", ())), "strain_rates" in self.summary
        study = study_from(text, text.parse(), left_out=left_out, by_rate=by_rate)
        if not study.flow:
            return study
        # The posterior belongs to the curve as it was read then, whatever this release would read.
        table = dict(self.summary["flow_curve"]["table"])
        flow = replace(study.flow, sd=np.array(table.pop("sd")), curve=FlowCurve(**table))
        imperfect = any(name.startswith("neck_shift") for name in self.summary["nuisances"])
        return replace(study, flow=flow, fixed=self.summary["fixed"], imperfect=imperfect)

    @cached_property
    def draws(self) -> dict[str, np.ndarray]:
        """The values (chains, length) of each parameter, and then of each nuisance."""
        import h5py

        names = [*self.summary["parameters"], *self.summary["nuisances"]]
        with _reading(self.folder / POSTERIOR) as path, h5py.File(path) as file:
            return {name: np.array(file[f"posterior/{name}"]) for name in names}

    @cached_property
    def surrogates(self) -> tuple[Surrogate, ...]:
        """One a geometry, in the order of the [[data]] tables."""
        found = []
        for index in range(len(self.best.curves)):
            with _reading(self.folder / numbered("surrogate.npz", index)) as path:
                found.append(load_surrogate(path))
        return tuple(found)

    @cached_property
    def reading_surrogates(self) -> tuple[SnapshotSurrogate, ...]:
        """Of each scalar and map that was fitted. Releases up to 0.2 saved none."""
        if READINGS not in self.run.manifest.outputs:
            return ()
        with _reading(self.folder / READINGS) as path:
            return load_snapshots(path)

    @cached_property
    def solves(self) -> list[Solve]:
        """In the order in which they were asked for, without those of the step-wise scheme."""
        state, names = self.state, list(self.summary["parameters"])
        pieces = np.split(state["curves"], np.cumsum(state["rows"])[:-1], axis=1)
        cracks = state.get("crack_rows", np.full(len(pieces), -1)).tolist()
        curves = (
            Response(u, force, crack_row=None if row < 0 else row)
            for (u, force), row in zip(pieces, cracks, strict=True)
        )
        keys = ("phases", "solve_scores", "solve_values", "curve_counts", "failures")
        rows = zip(*(state[key] for key in keys), strict=True)
        return [
            Solve(
                str(phase),
                scores,
                dict(zip(names, values.tolist(), strict=True)),
                tuple(islice(curves, count)),
                None if count else str(failure),
            )
            for phase, scores, values, count, failure in rows
        ]

    @property
    def best(self) -> Solve:
        """The full solve at the best-fitting parameters."""
        return self.solves[int(self.state["best"])]

    @cached_property
    def state(self) -> dict[str, np.ndarray]:
        """The arrays of inference.npz."""
        with _reading(self.folder / STATE) as path, np.load(path, allow_pickle=False) as file:
            state, version = dict(file), int(file["format"])
        refuse_newer(path, version, STATE_FORMAT)
        return state

    def __fspath__(self) -> str:
        """So it can stand wherever its folder can."""
        return str(self.folder)

    def _headline(self) -> str:
        state = "verified" if self.trusted else "NOT verified or not converged"
        count, solves = len(self.summary["parameters"]), self.summary["fe_solves"]
        return f"{count} parameters from {solves} solves, {state}, in {self.folder}"

    def _view(self) -> View:
        keys = ("unit", "best", "mean", "sd", "q05", "q95")
        rows = [(n, *map(row.get, keys)) for n, row in self.summary["parameters"].items()]
        curves = {
            f"best fit{f' {number}' * (len(self.best.curves) > 1)}": (c.displacement, c.force)
            for number, c in enumerate(self.best.curves, 1)
        }
        tables = self.study.data if self.run.manifest.study else ()
        records = [self.study.record(test) for test in tables if test.fit]
        tests = {record.name: (record.displacement, record.force) for record in records}
        return View([("parameter", *keys), *rows], curves, tests)


def open_calibration(folder: str | PathLike[str]) -> Calibration:
    """Read the run folder that `calibrate` wrote."""
    run = open_run(folder := Path(folder))
    if not (run.path / SUMMARY).is_file():
        raise InputError(
            f"the calibration in {folder} is not finished. Run the same `fractune calibrate` "
            "again, and it carries on"
        )
    if changed := run.changed_inputs():
        raise InputError(
            f"{run.home / changed[0]} is missing or has been changed since the calibration, so "
            "the results no longer belong to it. Restore it, or run `fractune calibrate` again: "
            f"on the original study to undo the change, or on {run.study_file} to apply it"
        )
    return Calibration(run, read_summary(run))


def read_summary(run: RunFolder) -> dict[str, Any]:
    with _reading(run.path / SUMMARY) as path:
        summary = json.loads(path.read_bytes())
        version = int(summary["format"])
    refuse_newer(path, version, FORMAT)
    return summary


@contextmanager
def _reading(path: Path) -> Iterator[Path]:
    try:
        yield path
    except (OSError, ValueError, KeyError, TypeError, EOFError, BadZipFile) as error:
        raise InputError(
            f"{path} cannot be read ({error}). Run the same `fractune calibrate` again: it "
            "rebuilds the file from the stored solves"
        ) from error
