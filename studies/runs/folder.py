"""The run folder of a calibration: its inputs, every solve, and the results."""

import itertools
import json
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ...doe import Store
from ...doe.files import atomic_path
from ..errors import InputError, StudyWarning
from .inputs import Inputs, gather_inputs
from .locking import holding
from .manifest import Manifest, library_versions, path_from, read_listing

MANIFEST = "run.json"
_STUDY = "study.toml"
_SOLVES = "solves"
_FILE_MANAGERS = {"Thumbs.db", "desktop.ini", "lost+found"}


class RunFolder:
    """Made by `start_run` or `open_run`."""

    def __init__(self, path: Path, manifest: Manifest) -> None:
        self.path = path
        self.manifest = manifest
        self.store = Store(path / _SOLVES)

    @property
    def study_file(self) -> Path:
        """A copy of the study file that names the run's own copies of the data and the mesh."""
        return self.path / _STUDY

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Hold an opened run, to add solves or outputs to it."""
        with holding(self.path):
            self.manifest = read_listing(self.path / MANIFEST, Manifest)
            yield

    @contextmanager
    def writing(self, name: str) -> Iterator[Path]:
        """A temporary path, which becomes the output `name` if the block ends well."""
        if name not in self.manifest.outputs:
            if (self.path / name).exists():
                raise InputError(
                    f"{self.path / name} was not written by fractune, and is in the way. "
                    "Move it, and run the same command again"
                )
            # Listed first: a file that a killed command left must not pass for the user's.
            outputs = (*self.manifest.outputs, name)
            self.manifest = self.manifest.model_copy(update={"outputs": outputs})
            self.manifest.write(self.path / MANIFEST)
        with atomic_path(self.path / name) as partial:
            yield partial

    def write_text(self, name: str, text: str) -> None:
        with self.writing(name) as partial:
            partial.write_text(text, encoding="utf-8", newline="\n")


def open_run(folder: str | Path) -> RunFolder:
    """An existing run, for reading. Nothing in it is locked or changed."""
    folder = Path(folder)
    if not (folder / MANIFEST).is_file():
        raise InputError(
            f"{folder} is not a run folder, since it has no {MANIFEST}. "
            "Name the folder that `fractune calibrate -o` wrote"
        )
    return RunFolder(folder, read_listing(folder / MANIFEST, Manifest))


@contextmanager
def start_run(
    folder: str | Path,
    study_file: Path | None,
    *,
    model: str,
    seed: int,
    settings: Mapping[str, Any] | None = None,
) -> Iterator[RunFolder]:
    """Make the folder, or carry on in it, and hold its lock.

    If the study, its files, the seed or `settings` have changed, the results so far move to
    earlier/N, and the solves stay. Another study's folder, or the user's own, is refused.
    """
    folder = Path(folder)
    inputs = gather_inputs(study_file) if study_file else Inputs("", {})
    manifest = Manifest(
        source=path_from(folder, study_file),
        model=model,
        seed=seed,
        study=inputs.text,
        inputs={name: digest for name, (_, digest) in inputs.files.items()},
        settings=json.loads(json.dumps(dict(settings or {}))),
        versions=library_versions(),
    )
    # Once before the lock, so that a refused folder is not left with a lock file.
    _earlier_manifest(folder, manifest)
    with holding(folder):
        if earlier := _earlier_manifest(folder, manifest):
            manifest = _take_over(folder, earlier, manifest)
        run = RunFolder(folder, manifest)
        manifest.write(folder / MANIFEST)
        inputs.copy_to(folder)
        if study_file:
            with atomic_path(run.study_file) as partial:
                partial.write_text(inputs.text, encoding="utf-8")
        yield run


def _earlier_manifest(folder: Path, new: Manifest) -> Manifest | None:
    if (folder / MANIFEST).exists():
        earlier = read_listing(folder / MANIFEST, Manifest)
        if new.source == _STUDY:
            new = new.model_copy(update={"source": earlier.source})
        if difference := earlier.difference_in_kind(new):
            raise InputError(
                f"{folder} holds the results of another study ({difference}). Choose another folder"
            )
        return earlier
    names = sorted(path.name for path in folder.iterdir()) if folder.is_dir() else []
    foreign = [n for n in names if n[0] != "." and n != _SOLVES and n not in _FILE_MANAGERS]
    if foreign:
        raise InputError(
            f"{folder} holds files that are not a fractune run, such as {foreign[0]}. "
            "Choose a new or empty folder"
        )
    return None


def _take_over(folder: Path, earlier: Manifest, new: Manifest) -> Manifest:
    if new.source == _STUDY:
        new = new.model_copy(update={"source": earlier.source})
    if earlier.asks_the_same_as(new):
        return new.model_copy(update={"outputs": earlier.outputs})
    if results := [name for name in earlier.outputs if (folder / name).exists()]:
        shelves = (folder / "earlier" / str(number) for number in itertools.count(1))
        shelf = next(shelf for shelf in shelves if not (shelf / MANIFEST).exists())
        for name in results:
            (shelf / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).replace(shelf / name)
        earlier.write(shelf / MANIFEST)
        warnings.warn(
            f"the study has changed, so its earlier results were moved to {shelf}",
            StudyWarning,
            stacklevel=2,
        )
    return new
