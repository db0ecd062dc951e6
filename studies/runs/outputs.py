"""The output folder of a command that keeps no run: shared with the user's files, if need be."""

import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ...doe.files import PARTIAL_PREFIX
from ..errors import InputError, RunError, warn
from .locking import holding
from .manifest import Listing, path_from, read_listing, sha256
from .shelves import shelve


@contextmanager
def claim_folder(
    folder: str | Path, command: str, source: Path | None, outputs: Iterable[str] = ()
) -> Iterator[Path]:
    """An empty folder to write to. Its files move into `folder` when the block ends.

    They replace what the same command wrote there for the same `source`, unless it has been edited
    since. `outputs` are the names or patterns to come, so that a clash is found before the work is
    done. Files written before a `RunError` are kept too, since they show how far the work got.
    """
    folder = Path(folder)
    listing_path = folder / f".fractune-{command}.json"
    new = Listing(source=path_from(folder, source))

    def earlier_listing(coming: set[str]) -> tuple[Listing, set[str], set[str]]:
        """With its files that are as they were written, and those that were edited."""
        old = read_listing(listing_path, Listing) if listing_path.exists() else new
        own = {name for name in old.outputs if (folder / name).exists()}
        if own and old.source != new.source:
            raise InputError(
                f"{folder} holds the results of another study ({old.source}). Choose another folder"
            )
        edited = {name for name in own if old.edited(listing_path, name)}
        _refuse(folder, coming - own, "was not written by this command")
        _refuse(folder, coming & edited, f"has been changed since `fractune {command}` wrote it")
        return old, own - edited, edited

    def publish() -> None:
        digests = {name: sha256(stage / name) for name in sorted(_files(stage, ["*"]))}
        old, own, edited = earlier_listing({name for name in digests if (folder / name).exists()})
        own = {name for name in own if (folder / name).resolve().is_relative_to(folder.resolve())}
        # Without a digest an edit cannot be ruled out, as when the folder has been copied.
        unsure = {n for n in own - old.digests.keys() if sha256(folder / n) != digests.get(n)}
        if unsure:
            warn(f"the files of an earlier release were moved to {shelve(folder, unsure)}")
        old = old.model_copy(update={"source": new.source})
        old.with_outputs(digests, pending=True).write(listing_path)
        for name in digests:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (stage / name).replace(folder / name)
        for name in own - unsure - digests.keys():
            (folder / name).unlink()
        for name in sorted(edited):
            warn(f"{folder / name} was edited, so it is kept. It is not part of the new results")
        new.with_outputs(digests).write(listing_path)

    earlier_listing(_files(folder, outputs))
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


def _refuse(folder: Path, names: set[str], reason: str) -> None:
    if names:
        raise InputError(
            f"{folder / min(names)} {reason}, and would be overwritten. Move it, or choose "
            "another folder"
        )
