"""The run folder of a calibration: its inputs, every solve, and the results."""

import json
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ...doe import Store
from ...doe.files import atomic_path
from ..errors import InputError, warn
from ..records import read_text
from .inputs import Inputs, gather_inputs
from .locking import holding
from .manifest import Manifest, library_versions, path_from, read_listing, sha256
from .shelves import EARLIER, shelve

MANIFEST = "run.json"
_STUDY = "study.toml"
SOLVES = "solves"
_FILE_MANAGERS = {"Thumbs.db", "desktop.ini", "lost+found"}


class RunFolder:
    """Made by `start_run` or `open_run`."""

    def __init__(self, path: Path, manifest: Manifest) -> None:
        self.path = path
        self.manifest = manifest
        above = path.resolve().parent
        shelved = above.name == EARLIER and (above.parent / MANIFEST).is_file()
        self.home = above.parent if shelved and not (path / _STUDY).exists() else path
        """Where its inputs and solves are. Results in earlier/N share those of the main run."""
        self.store = Store(self.home / SOLVES)

    @property
    def study_file(self) -> Path:
        """A copy of the study file that names the run's own copies of the data and the mesh."""
        return self.home / _STUDY

    def changed_inputs(self) -> list[str]:
        """The stored inputs that are missing, or differ from what the calibration read."""
        found = [
            name
            for name, digest in self.manifest.inputs.items()
            if not (self.home / name).is_file() or sha256(self.home / name) != digest
        ]
        # run.json has the study's text, so a missing copy does no harm, and nor does a comment.
        has_copy = self.manifest.study and self.home == self.path and self.study_file.exists()
        if has_copy and _tables(self.study_file) != tomllib.loads(self.manifest.study):
            found.append(_STUDY)
        return found

    def edited(self, name: str) -> bool:
        """Whether an output is known to have changed since it was written."""
        return name in self.manifest.digests and self.manifest.edited(self.path / MANIFEST, name)

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Hold an opened run, to add solves or outputs to it."""
        with holding(self.home):
            self.manifest = read_listing(self.path / MANIFEST, Manifest)
            yield

    @contextmanager
    def writing(self, name: str) -> Iterator[Path]:
        """A temporary path, which becomes the output `name` if the block ends well."""
        if name not in self.manifest.outputs and (self.path / name).exists():
            raise InputError(
                f"{self.path / name} was not written by fractune, and is in the way. "
                "Move it, and run the same command again"
            )
        if self.edited(name):
            _keep_edited(self.path, [name])
        with atomic_path(self.path / name) as partial:
            yield partial
            # Listed first: a file that a killed command left must not pass for the user's.
            written = {name: sha256(partial)}
            self.manifest.with_outputs(written, pending=True).write(self.path / MANIFEST)
        self.manifest = self.manifest.with_outputs(written)
        self.manifest.write(self.path / MANIFEST)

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
    text: str | None = None,
) -> Iterator[RunFolder]:
    """Make the folder, or carry on in it, and hold its lock.

    If the study, its files, the seed or `settings` have changed, the results so far move to
    earlier/N, and the solves stay. Another study's folder, or the user's own, is refused.
    """
    folder = Path(folder)
    inputs = gather_inputs(study_file, text) if study_file else Inputs("", {})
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
    foreign = [n for n in names if n[0] != "." and n != SOLVES and n not in _FILE_MANAGERS]
    if foreign:
        raise InputError(
            f"{folder} holds files that are not a fractune run, such as {foreign[0]}. "
            "Choose a new or empty folder"
        )
    return None


def _take_over(folder: Path, earlier: Manifest, new: Manifest) -> Manifest:
    """Put aside whatever the new run would overwrite and could not make again."""
    copy, own = folder / _STUDY, new.source == _STUDY
    edited = [name for name in RunFolder(folder, earlier).changed_inputs() if name in new.inputs]
    if not own and copy.is_file() and _lines(copy.read_bytes()) != _lines(earlier.study.encode()):
        edited.append(_STUDY)
    if own:
        new = new.model_copy(update={"source": earlier.source})
    if earlier.asks_the_same_as(new):
        edited += [name for name in earlier.outputs if earlier.edited(folder / MANIFEST, name)]
        new = new.model_copy(update={"outputs": earlier.outputs, "digests": earlier.digests})
    elif results := [name for name in earlier.outputs if (folder / name).exists()]:
        shelf = shelve(folder, results)
        earlier.write(shelf / MANIFEST)
        what = "solver" if earlier.is_of_an_earlier_solver else "study"
        warn(f"the {what} has changed, so the earlier results were moved to {shelf}", record=False)
    _keep_edited(folder, [name for name in edited if (folder / name).exists()])
    return new


def _lines(text: bytes) -> list[bytes]:
    return [line for line in text.splitlines() if line]


def _tables(study_file: Path) -> dict[str, Any] | None:
    try:
        return tomllib.loads(read_text(study_file))
    except ValueError:
        return None


def _keep_edited(folder: Path, names: list[str]) -> None:
    if names:
        shelf = shelve(folder, names)
        warn(f"changed files were moved to {shelf}: {', '.join(names)}", record=False)
