"""Where a question's answers come from: a finished calibration, or a study file."""

import atexit
import hashlib
import os
import shutil
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar, cast

import numpy as np

from ... import doe
from ...fem import Material, ModelError
from ...fem.models import ELASTIC
from ..errors import InputError, warn
from ..inverse.forward.fe_model import FEModel
from ..inverse.forward.model import Model
from ..inverse.forward.solves import Result
from ..runs import claim_folder
from ..runs.cautions import sentences, write_cautions
from ..runs.finished import Calibration, open_calibration
from ..runs.folder import SOLVES
from ..runs.locking import holding
from ..study.loader import fixing
from .subjects import OfFunction, OfStudy, Subject, Values

if TYPE_CHECKING:
    from ...mcmc import Prior
    from ..inverse.emulator.ledger import Ledger
    from ..inverse.forward.function_model import CurveFunction
    from ..study import Study

# These parameters decide the mesh, or its symmetry.
_MESHING = ("l_f", "phi", "theta")

M = TypeVar("M", bound=Model)


@dataclass(frozen=True, eq=False)
class Source:
    """Made by `open_source`. Its solves and surrogates are kept in `folder`. That is its `home`
    unless the home is read-only, and then what the home holds is used too.

    `options` are those of `solving`. The answers are for the `geometry` with this index. A study
    that is `given` takes the place of a calibration's.
    """

    path: Path
    home: Path
    folder: Path
    subject: Subject
    calibration: Calibration | None
    given: "Study | None"
    options: Mapping[str, Any]
    geometry: int = 0
    keeps_solves: bool = True

    @property
    def study(self) -> "Study":
        return self.given or cast(Calibration, self.calibration).study

    @property
    def priors(self) -> Mapping[str, "Prior"]:
        return self.subject.priors

    @cached_property
    def centre(self) -> dict[str, float]:
        """The parameters that vary: at the best fit of a run, or else at their priors' medians."""
        if self.calibration:
            return {n: row["best"] for n, row in self.calibration.summary["parameters"].items()}
        return self.study.medians

    @cached_property
    def settings(self) -> dict[str, Any]:
        """The keys of [calibration]."""
        run = self.calibration
        return run.summary["settings"] if run else self.study.calibration.model_dump()

    @property
    def seed(self) -> int:
        return self.settings["seed"]

    @cached_property
    def posterior(self) -> np.ndarray | None:
        """Draws (count, parameters), if this is a run."""
        run = self.calibration
        return run and np.column_stack([run.draws[name].ravel() for name in self.centre])

    def __repr__(self) -> str:
        return f"<Source: {self.path}>"

    def cautions(self, command: str) -> list[str]:
        """The calibration's verdicts that bear on this command's answer, and are not good."""
        return sentences(self.calibration, command) if self.calibration else []

    def warn(self, command: str) -> None:
        for caution in self.cautions(command):
            warn(f"of the calibration in {self.path}: {caution}", record=False)

    @contextmanager
    def writing(self, output: Path, command: str) -> Iterator[Path]:
        """The folder for a command's files. Its cautions and warnings go there too."""
        with claim_folder(output, command, self.path) as folder:
            write_cautions(self.calibration, command, folder)
            yield folder

    def of_geometry(self, which: int | str | None) -> "Source":
        """By its number from 1, its name under [specimens], or the name of one of its tests."""
        if which is None:
            return self
        names = self.subject.geometry_names()
        found = [i for i in range(len(names)) if str(which) == str(i + 1)] or [
            i for i, own in enumerate(names) if str(which) in (*own, *(Path(x).stem for x in own))
        ]
        titles = self.subject.geometry_titles()
        choices = "; ".join(f"{i + 1} ({titles[i]})" for i in found or range(len(names)))
        if not found:
            raise InputError(f"{self.path} has no geometry {which!r}. Choose from {choices}")
        if len(found) > 1:
            warn(f"{which!r} names several geometries, and the first is taken: {choices}")
        return replace(self, geometry=found[0])

    @property
    def geometry_words(self) -> str:
        """Which geometry the answers are for. It is empty unless there are several."""
        run = self.calibration
        # A run knows their number without reading its records.
        is_alone = len(run.best.curves) == 1 if run else len(self.study.data) < 2
        if is_alone or len(titles := self.subject.geometry_titles()) == 1:
            return ""
        return f"geometry {self.geometry + 1} of {len(titles)}: {titles[self.geometry]}"

    def with_study(self, study: "Study") -> "Source":
        """Another study, whose solves are kept in the same folder."""
        return replace(self, subject=OfStudy(lambda: study), calibration=None, given=study)

    def check(self, values: Values) -> None:
        try:
            self.subject.check(self.centre, values)
        except ModelError as error:
            raise InputError(f"{self.path}: {error}") from None

    def model(self) -> Model:
        return self.subject.model(self.geometry)

    def fe_model(self) -> FEModel:
        """For what needs a specimen. The run of a function has none, and raises InputError."""
        return OfStudy(lambda: self.study).model(self.geometry)

    @contextmanager
    def solving(self, model: M, phase: str = "") -> Iterator[M]:
        """The model, with workers and the store. The folder is locked meanwhile. Progress is shown
        only if the work has a `phase`."""
        base = doe.Store(self.home / SOLVES) if self.home != self.folder else None
        store = doe.Store(self.folder / SOLVES, base) if self.keeps_solves else None
        workers = self.subject.workers(
            store, **{**self.options, **({} if phase else {"progress": False})}
        )
        with holding(self.folder) if store else nullcontext(), workers as (runner, progress):
            progress.phase(phase)
            yield replace(model, runner=runner, progress=progress)

    def ledger(self, model: Model) -> "Ledger":
        from ..inverse.emulator.ledger import Ledger

        return Ledger(self.priors, [model], self.settings["regressor"])

    def solve(self, points: Sequence[Values], stretch: float = 1.0) -> list[Result]:
        """Full solves, whose points may set fixed parameters too. They go up to `stretch` times
        the study's displacement."""
        groups, found = defaultdict(list), {}
        for i, point in enumerate(points):
            groups[tuple(_set_up_by(*pair) for pair in self._fixed_in(point).items())].append(i)
        for key, members in groups.items():
            fixed = self._fixed_in(points[members[0]])
            source = self.with_study(fixing(self.study, fixed)) if key else self
            model = source.model() if stretch == 1 else source.fe_model().stretched(stretch)
            with source.solving(model, "full solves") as model:
                found |= dict(zip(members, model.solve([points[i] for i in members]), strict=True))
        return [found[i] for i in range(len(points))]

    def _fixed_in(self, point: Values) -> dict[str, float]:
        """Those of its values that the study fixes, or leaves out. The elastic ones stay as they
        are in the study, since the records were read by them."""
        return {n: x for n, x in point.items() if n not in self.centre and n not in ELASTIC}

    def saved(self, kind: str) -> Path:
        """Where a surrogate of this source belongs. Any change to the study gives another name."""
        name = Path("surrogates", f"{kind}-{self._digest}.npz")
        return self.home / name if (self.home / name).exists() else self.folder / name

    @cached_property
    def _digest(self) -> str:
        own = self.subject.identity(self.geometry, self.centre)
        return hashlib.sha256(
            repr((own, self.priors, self.settings, self.centre)).encode()
        ).hexdigest()[:16]


def _set_up_by(name: str, value: float) -> tuple[str, float]:
    """Points that agree in this can share a mesh and a loading. Those depend on whether the metal
    has a property at all, such as a rate law or r-values, but seldom on its value."""
    return name, value if name in _MESHING else value != getattr(Material, name)


RunOrStudy: TypeAlias = "str | os.PathLike[str] | Study | Source"


def open_source(
    path: RunOrStudy,
    *,
    workers: int | None = None,
    executor: Executor | str | None = None,
    progress: bool = False,
    function: "CurveFunction | str | None" = None,
) -> Source:
    """A run or a study, or its folder or file, to ask questions of. The options are those of
    `calibrate`.

    The solves of NAME.toml are kept beside it, in NAME.fractune/. New solves for a run of
    `calibrate_function` need its `function`, itself or as "FILE.py:NAME", unless this process
    made the run.
    """
    if isinstance(path, Source):
        return path
    from ..study import Study, load_study

    options = {"workers": workers, "executor": executor, "progress": progress}
    given, path = (path, path.path) if isinstance(path, Study) else (None, Path(path))
    if not given and path.is_dir():
        return source_of(open_calibration(path), options, function)
    if function:
        raise InputError(f"{path} is not a run of calibrate_function, so it takes no function")
    study, home = given or load_study(path, check=False), path.with_suffix(".fractune")
    return Source(path, home, _writable(home), OfStudy(lambda: study), None, study, options)


def source_of(
    run: Calibration, options: Mapping[str, Any], function: "CurveFunction | str | None" = None
) -> Source:
    subject, home = OfStudy(lambda: run.study), run.run.home
    if not run.run.manifest.study:
        from ..runs.own_model import OwnModel

        own = OwnModel.of(run.run)
        subject = OfFunction(own, own.function(function), home)
    elif function:
        raise InputError(
            f"{run.folder} is not a run of calibrate_function, so it takes no function"
        )
    return Source(run.folder, home, _writable(home), subject, run, None, options)


def _writable(home: Path) -> Path:
    """The folder itself or, if that is read-only, one in the user's cache or a temporary one."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "fractune")
    for folder in (home, cache / hashlib.sha256(bytes(home.resolve())).hexdigest()[:16]):
        places = folder.resolve(), *folder.resolve().parents
        if os.access(next(filter(os.path.exists, places)), os.W_OK):
            return folder
    atexit.register(
        shutil.rmtree, folder := tempfile.mkdtemp(prefix="fractune-"), ignore_errors=True
    )
    return Path(folder)
