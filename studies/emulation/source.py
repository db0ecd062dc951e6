"""Where a question's answers come from: a finished calibration, or a study file."""

import atexit
import hashlib
import os
import shutil
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ... import doe
from ...fem import ModelError
from ...fem.parameters import PARAMETERS, check_parameter
from ...fem.solver.fingerprint import fingerprint
from ...surrogates import Curve
from ..errors import InputError, warn
from ..inverse.forward.fe_model import FEModel, fe_model, model_of
from ..inverse.forward.workers import solving
from ..runs import claim_folder
from ..runs.cautions import sentences, write_cautions
from ..runs.finished import Calibration
from ..runs.folder import SOLVES
from ..runs.locking import holding

if TYPE_CHECKING:
    from ...mcmc import Prior
    from ..study import Study
    from .learning import Samples

Values = Mapping[str, float]
# These decide the mesh, or its symmetry.
_MESHING = ("l_f", "phi", "theta")


@dataclass(frozen=True, eq=False)
class Source:
    """Made by `open_source`. Its solves and surrogates are kept in `folder`."""

    path: Path
    folder: Path
    calibration: Calibration | None
    given: "Study | None"
    options: Mapping[str, Any]
    """Those of `solving`."""
    geometry: int = 0
    """Which of its tests' geometries the answers are for, from 0."""
    base: Path | None = None
    """A read-only folder whose solves and surrogates are used too."""
    keeps_solves: bool = True

    @classmethod
    def at(
        cls,
        path: Path,
        calibration: Calibration | None,
        given: "Study | None",
        options: Mapping[str, Any],
    ) -> Self:
        """Its folder is the run's, or lies beside the study file. If that place is read-only, it
        is in the user's cache."""
        home = calibration.run.home if calibration else path.with_suffix(".fractune")
        if _is_writable(home):
            return cls(path, home, calibration, given, options)
        cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
        folder = cache / "fractune" / hashlib.sha256(bytes(home.resolve())).hexdigest()[:16]
        if not _is_writable(folder):
            folder = Path(tempfile.mkdtemp(prefix="fractune-"))
            atexit.register(shutil.rmtree, folder, ignore_errors=True)
        return cls(path, folder, calibration, given, options, base=home)

    @property
    def home(self) -> Path:
        """The run's own folder, or that of a study file, even if it is read-only."""
        return self.base or self.folder

    @property
    def study(self) -> "Study":
        """A run's study is read only when needed, which a saved surrogate is not."""
        if self.given is not None:
            return self.given
        assert self.calibration is not None
        return self.calibration.study

    @cached_property
    def centre(self) -> dict[str, float]:
        """The parameters that vary: at the best fit of a run, or else at their priors' medians."""
        if self.calibration:
            return {n: row["best"] for n, row in self.calibration.summary["parameters"].items()}
        return self.study.medians

    @property
    def priors(self) -> Mapping[str, "Prior"]:
        return self.study.priors

    @property
    def lacking(self) -> str | None:
        """If it cannot make new solves, the remedy."""
        return None

    def label(self, name: str) -> str:
        return with_unit(name)

    @property
    def seed(self) -> int:
        if self.calibration:
            return self.calibration.run.manifest.seed
        return self.study.calibration.seed

    @cached_property
    def posterior(self) -> np.ndarray | None:
        """Draws (count, parameters), if this is a run."""
        if not self.calibration:
            return None
        return np.column_stack([self.calibration.draws[name].ravel() for name in self.centre])

    def doubts(self, command: str) -> list[str]:
        """The calibration's verdicts that bear on this command's answer, and are not good."""
        return sentences(self.calibration, command) if self.calibration else []

    def warn(self, command: str) -> None:
        for doubt in self.doubts(command):
            warn(f"of the calibration in {self.path}: {doubt}", record=False)

    @contextmanager
    def writing(self, output: Path, command: str) -> Iterator[Path]:
        """The folder for a command's files, which the doubts go into too."""
        with claim_folder(output, command, self.path) as folder:
            write_cautions(self.calibration, command, folder)
            yield folder

    def of_geometry(self, which: int | str | None) -> "Source":
        """By its number from 1, its name under [specimens], or the file of one of its tests."""
        if which is None:
            return self
        from ..inverse.observations.geometries import geometries_of

        names = [
            [*[g.table.specimen] * isinstance(g.table.specimen, str), *(r.name for r in g.records)]
            for g in geometries_of(self.study)
        ]
        for index, own in enumerate(names):
            if str(which) in (str(index + 1), *own, *(Path(str(name)).stem for name in own)):
                return replace(self, geometry=index)
        known = ", ".join(f"{number} ({own[0]})" for number, own in enumerate(names, 1))
        raise InputError(f"{self.path} has no geometry {which!r}. Choose from {known}")

    def with_study(self, study: "Study") -> "Source":
        """Another study, whose solves are kept in the same folder."""
        return replace(self, calibration=None, given=study)

    def check(self, values: Values) -> None:
        """Raise InputError for a parameter that the model lacks, or a value that it cannot take."""
        try:
            if values.keys() - self.centre.keys():
                self.study.material({**self.centre, **values})
            for name in values.keys() & PARAMETERS.keys():
                check_parameter(name, values[name])
        except ModelError as error:
            raise InputError(f"{self.path}: {error}") from None

    def model(self) -> FEModel:
        """With data, it is that of the `geometry`, as a calibration solves it. See `solving`."""
        study, runner = self.study, doe.Runner()
        if study.data:
            from ..inverse.observations.geometries import geometries_of

            return model_of(geometries_of(study)[self.geometry], study, runner)
        loading = study.loading()
        if loading.displacement is None or len(loading.path) > 1 or min(loading.path) <= 0:
            raise InputError(
                f"{self.path}: a surrogate learns a specimen that is pulled in one direction. Give "
                "one positive displacement in [loading]"
            )
        floor = min(loading.stop.below, 0.5) if loading.stop else 0.5
        return fe_model(study, runner, max(loading.path), floor=floor)

    @contextmanager
    def stored(self) -> Iterator[doe.Store | None]:
        """Its store of solves, with the folder locked."""
        if not self.keeps_solves:
            yield None
            return
        with holding(self.folder):
            yield doe.Store(self.folder / SOLVES, self.base and doe.Store(self.base / SOLVES))

    @contextmanager
    def solving(self, model: FEModel | None = None) -> Iterator[FEModel]:
        """The model, with workers and the store. The folder is locked meanwhile."""
        from ..study.loader import check_solvable

        study = self.study
        check_solvable(study, study.material(self.centre))
        with self.stored() as store, solving(store, study, **self.options) as (runner, shown):
            yield replace(model or self.model(), runner=runner, progress=shown)

    @contextmanager
    def sampling(self) -> Iterator["Samples"]:
        """As `solving`, to learn from."""
        with self.solving() as model:
            model.progress.phase("solves over the prior")
            yield samples_of(self, model)

    def solve(self, points: Sequence[Values], stretch: float = 1.0) -> list[Curve | str]:
        """Full solves, whose points may set fixed parameters too. They go up to `stretch` times
        the study's displacement."""
        groups, found = defaultdict(list), {}
        for i, point in enumerate(points):
            meshing = [name for name in _MESHING if name in point and name not in self.centre]
            groups[tuple((name, point[name]) for name in meshing)].append(i)
        for key, members in groups.items():
            with self.with_study(fixing(self.study, dict(key))).solving() as model:
                model.progress.phase("full solves")
                curves = stretched(model, stretch).solve([points[i] for i in members])
                found |= dict(zip(members, curves, strict=True))
        return [found[i] for i in range(len(points))]

    def saved(self, kind: str) -> Path:
        """Where a surrogate of this study belongs. Any change to the study gives another name."""
        name = Path("surrogates", f"{kind}-{self._digest}.npz")
        return self.home / name if (self.home / name).exists() else self.folder / name

    @cached_property
    def _digest(self) -> str:
        study, model = self.study, self.model()
        parts = study.model, study.fixed, study.tied, study.priors, study.calibration, self.centre
        text = repr(parts) + repr(model.material(self.centre))
        text += fingerprint(model.specimen, model.loading, model.controls)
        return hashlib.sha256(text.encode()).hexdigest()[:16]


def _is_writable(folder: Path) -> bool:
    """Or can be made."""
    folder = folder.resolve()
    return os.access(next(p for p in (folder, *folder.parents) if os.path.exists(p)), os.W_OK)


def samples_of(source: Source, model: FEModel) -> "Samples":
    from .learning import Samples  # Not at the top, for a quick start from a saved surrogate.

    study, stop = source.study, model.loading.stop
    return Samples(model, study.priors, stop.below if stop else 0.5, study.calibration.regressor)


def with_unit(name: str) -> str:
    return f"{name} ({unit})" if (unit := PARAMETERS[name].unit) else name


def stretched(model: FEModel, factor: float) -> FEModel:
    end = factor * model.loading.path[-1]
    return replace(model, loading=replace(model.loading, displacement=end))


def fixing(study: "Study", values: Values) -> "Study":
    """The study with these parameters fixed, whatever it said of them."""
    priors = {name: prior for name, prior in study.priors.items() if name not in values}
    tied = {name: other for name, other in study.tied.items() if name not in values}
    return replace(study, fixed={**study.fixed, **values}, priors=priors, tied=tied)
