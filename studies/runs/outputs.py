"""The output folder of a command that keeps no run: shared with the user's files, if need be."""

import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ...doe.files import PARTIAL_PREFIX
from ..errors import InputError, RunError
from .locking import holding
from .manifest import Listing, path_from, read_listing


@contextmanager
def claim_folder(
    folder: str | Path, command: str, source: Path | None, outputs: Iterable[str] = ()
) -> Iterator[Path]:
    """An empty folder to write to. Its files move into `folder` when the block ends.

    They replace what the same command wrote there for the same `source`, and nothing else.
    `outputs` are the names or patterns to come, so that a clash is found before the work is done.
    Files written before a `RunError` are kept too, since they show how far the work got.
    """
    folder = Path(folder)
    listing_path = folder / f".fractune-{command}.json"
    new = Listing(source=path_from(folder, source))

    def own_files() -> set[str]:
        old = read_listing(listing_path, Listing) if listing_path.exists() else new
        own = {name for name in old.outputs if (folder / name).exists()}
        if own and old.source != new.source:
            raise InputError(
                f"{folder} holds the results of another study ({old.source}). Choose another folder"
            )
        return own

    def publish() -> None:
        own, names = own_files(), _files(stage, ["*"])
        _refuse_clashes(folder, {name for name in names if (folder / name).exists()} - own)
        new.model_copy(update={"outputs": tuple(sorted(own | names))}).write(listing_path)
        for name in names:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (stage / name).replace(folder / name)
        for name in own - names:
            if (folder / name).resolve().is_relative_to(folder.resolve()):
                (folder / name).unlink()
        new.model_copy(update={"outputs": tuple(sorted(names))}).write(listing_path)

    own = own_files()
    _refuse_clashes(folder, _files(folder, outputs) - own)
    with holding(folder):
        stage = folder / f"{PARTIAL_PREFIX}{uuid.uuid4().hex[:12]}"
        stage.mkdir()
        try:
            yield stage
        except RunError:
            if any(stage.iterdir()):
                publish()
            raise
        else:
            publish()
        finally:
            shutil.rmtree(stage, ignore_errors=True)


def _files(folder: Path, patterns: Iterable[str]) -> set[str]:
    matches = [path for pattern in patterns for path in folder.glob(pattern)]
    inside = [path for match in matches if match.is_dir() for path in match.rglob("*")]
    return {path.relative_to(folder).as_posix() for path in matches + inside if path.is_file()}


def _refuse_clashes(folder: Path, names: set[str]) -> None:
    if names:
        raise InputError(
            f"{folder / min(names)} was not written by this command, and would be overwritten. "
            "Move it, or choose another folder"
        )
