"""A study file with the files that it names, in a form that can be kept in a run folder."""

import hashlib
import json
import posixpath
import re
import shutil
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path, PurePath

from ...doe.files import atomic_path
from ...fem.meshes.files import included_files
from ..records import read_text
from .manifest import sha256

# The text is edited in place, so that the user's comments stay.
_NAMED_FILE = re.compile(
    r"""(?P<comment>\#.*)"""
    r"""|(?P<key>\b(?:file|mesh|drawing)["']?\s*=\s*)"""
    r"""(?P<value>"{3}[\s\S]*?"{3}|'{3}[\s\S]*?'{3}|"(?:\\.|[^"\\\n])*"|'[^'\n]*')"""
    r"""|"(?:\\.|[^"\\\n])*"(?!\s*=)|'[^'\n]*'(?!\s*=)"""
)


@dataclass(frozen=True)
class Inputs:
    text: str
    """The study file, naming the copies in place of the originals."""
    files: dict[str, tuple[Path, str]]
    """For each copy's place in the run folder, the original and its SHA-256."""

    def copy_to(self, folder: Path) -> None:
        for name, (original, digest) in self.files.items():
            if not (folder / name).is_file() or sha256(folder / name) != digest:
                with atomic_path(folder / name) as partial:
                    shutil.copyfile(original, partial)


def gather_inputs(study_file: Path, text: str | None = None) -> Inputs:
    """`text` stands for the file's own."""
    files: dict[str, tuple[Path, str]] = {}

    def rename(match: re.Match[str]) -> str:
        if not match["value"]:
            return match[0]
        original = study_file.parent / tomllib.loads(f"path = {match['value']}")["path"]
        if not original.is_file():
            return match[0]
        is_mesh = match["key"].startswith("mesh")
        copies = _copies(original, included_files(original) if is_mesh else {})
        files.update(copies)
        name = next(iter(copies))
        return match["key"] + json.dumps(name, ensure_ascii=False)

    return Inputs(_NAMED_FILE.sub(rename, text or read_text(study_file)), files)


def _copies(main: Path, included: Mapping[PurePath, Path]) -> dict[str, tuple[Path, str]]:
    """The main file first. It lies as deep in their folder as the others reach above it."""
    every = {PurePath(main.name): main, **included}
    digests = [sha256(file) for file in every.values()]
    digest = hashlib.sha256("".join(digests).encode()).hexdigest() if included else digests[0]
    depth = max(place.parts.count("..") for place in every)
    folder = posixpath.join("inputs", digest[:12], *["deck"] * depth)
    return {
        posixpath.normpath(f"{folder}/{place.as_posix()}"): (file, own)
        for (place, file), own in zip(every.items(), digests, strict=True)
    }
