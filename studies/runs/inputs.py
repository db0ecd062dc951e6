"""A study file with the files that it names, in a form that can be kept in a run folder."""

import hashlib
import json
import re
import shutil
import tomllib
from dataclasses import dataclass
from pathlib import Path

from ...doe.files import atomic_path
from ..records import read_text

# The text is edited in place, so that the user's comments stay.
_NAMED_FILE = re.compile(
    r"""(?P<comment>\#.*)"""
    r"""|(?P<key>\b(?:file|mesh)["']?\s*=\s*)"""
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
            if not (folder / name).is_file() or _sha256(folder / name) != digest:
                with atomic_path(folder / name) as partial:
                    shutil.copyfile(original, partial)


def gather_inputs(study_file: Path) -> Inputs:
    files: dict[str, tuple[Path, str]] = {}

    def rename(match: re.Match[str]) -> str:
        if not match["value"]:
            return match[0]
        original = study_file.parent / tomllib.loads(f"path = {match['value']}")["path"]
        if not original.is_file():
            return match[0]
        digest = _sha256(original)
        name = f"inputs/{digest[:12]}/{original.name}"
        files[name] = (original, digest)
        return match["key"] + json.dumps(name, ensure_ascii=False)

    return Inputs(_NAMED_FILE.sub(rename, read_text(study_file)), files)


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
