"""`run.json`: what a run folder was made from, and which of its files fractune wrote."""

import hashlib
import json
import os
import platform
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from importlib import metadata
from pathlib import Path, PureWindowsPath
from typing import Annotated, Any, Self, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict

from ...doe.files import atomic_path
from ...fem.solver.fingerprint import SOLVER_VERSION, solver_version
from ..errors import InputError

# Format 2 has the outputs' digests and the solver's version. Release 0.2 must refuse it, since it
# would ignore both.
FORMAT = 2
_LIBRARIES = (
    *("fractune", "numpy", "scipy", "numba", "scikit-fem", "cvxopt", "gmsh", "meshio"),
    *("torch", "gpytorch", "scikit-learn", "arviz"),
)


def _inside(name: str) -> str:
    path = PureWindowsPath(name)
    if not path.parts or path.anchor or ".." in path.parts:
        raise ValueError(f"{name!r} is not inside the folder")
    return name


def _toml(text: str) -> str:
    tomllib.loads(text)
    return text


class Listing(BaseModel):
    """What every output folder records."""

    model_config = ConfigDict(frozen=True)

    format: int = FORMAT
    source: str | None
    """The study file's path, from the folder."""
    outputs: tuple[Annotated[str, AfterValidator(_inside)], ...] = ()
    digests: dict[str, tuple[str, ...]] = {}
    """The SHA-256 of each output. While a file is being replaced it has the old and the new one.
    Releases up to 0.2 recorded none."""

    def edited(self, path: Path, name: str) -> bool:
        """Whether an output has changed since fractune wrote it. `path` is that of this listing."""
        file = path.parent / name
        if not file.is_file():
            return False
        if name in self.digests:
            return sha256(file) not in self.digests[name]
        return file.stat().st_mtime > path.stat().st_mtime

    def with_outputs(self, digests: Mapping[str, str], *, pending: bool = False) -> Self:
        """With these files too. If they are `pending`, the ones that they replace stay valid."""
        own = {n: (*self.digests.get(n, ()) * pending, x) for n, x in digests.items()}
        outputs = tuple(dict.fromkeys((*self.outputs, *digests)))
        return self.model_copy(update={"outputs": outputs, "digests": self.digests | own})

    def write(self, path: Path) -> None:
        with atomic_path(path) as partial:
            partial.write_text(json.dumps(self.model_dump(), indent=2) + "\n", encoding="utf-8")


class Manifest(Listing):
    model: str
    seed: int
    study: Annotated[str, AfterValidator(_toml)]
    """The text of the study file. Empty for a run started from Python without one."""
    inputs: dict[str, str]
    """The SHA-256 of each file under inputs/."""
    settings: dict[str, Any]
    """What else shapes the result, such as options of the command."""
    versions: dict[str, str]

    @property
    def is_of_an_earlier_solver(self) -> bool:
        """Whether today's solver gives other results than this run's did. Releases up to 0.2 did
        not record theirs."""
        tables = tomllib.loads(self.study)
        named = tables.get("specimens", {}).values()
        own = (test.get("specimen") for test in tables.get("data", ()))
        specimens = [x for x in (tables.get("specimen"), *named, *own) if isinstance(x, dict)]
        finite = any(each.get("kinematics") == "finite" for each in specimens)
        return int(self.versions.get("solver", 2)) < solver_version(finite)

    def asks_the_same_as(self, other: "Manifest") -> bool:
        def request(manifest: Manifest) -> str:
            parts = [tomllib.loads(manifest.study), manifest.seed, manifest.settings]
            parts.append(manifest.is_of_an_earlier_solver)
            return json.dumps(parts, sort_keys=True, default=str)

        return request(self) == request(other)

    def difference_in_kind(self, other: "Manifest") -> str | None:
        """What makes the two different studies, if they are not one study revised."""
        if self.model != other.model:
            return f"its model is {self.model}, not {other.model}"
        if self.source == other.source:
            return None
        mine, theirs = tomllib.loads(self.study), tomllib.loads(other.study)
        differs = {key for key in mine | theirs if mine.get(key) != theirs.get(key)}
        if "specimen" in differs:
            return "it has another specimen"
        return (
            "it has other data and other parameters" if {"data", "parameters"} <= differs else None
        )


_Listing = TypeVar("_Listing", bound=Listing)


def read_listing(path: Path, kind: type[_Listing]) -> _Listing:
    try:
        content = json.loads(path.read_bytes())
        refuse_newer(path, content["format"], FORMAT)
        return kind.model_validate(content)
    except InputError:
        raise
    except (ValueError, KeyError, TypeError):
        raise InputError(
            f"{path} is damaged, or is not fractune's. Choose another folder; "
            "solves that you move into its solves/ subfolder are used again"
        ) from None


def refuse_newer(path: Path, found: int, known: int) -> None:
    if found > known:
        message = f"{path} has format {found}, and this release reads up to {known}"
        raise InputError(f"{message}: upgrade fractune")


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def path_from(folder: Path, source: Path | None) -> str | None:
    """Relative, so that it holds when a project is moved whole, and names no user's home."""
    if source is None:
        return None
    try:
        return Path(os.path.relpath(source.resolve(), folder.resolve())).as_posix()
    except ValueError:  # another drive
        return source.resolve().as_posix()


def library_versions() -> dict[str, str]:
    versions = {"python": platform.python_version(), "solver": str(SOLVER_VERSION)}
    for name in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return versions
